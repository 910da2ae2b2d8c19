/*
 * A kernel that boots sets its clock by the superblock's time, and V6 can print no date after
 * November 1999. So a change leaves a time that V6 can print, rather than write one that it cannot.
 * The true time then goes in a note among the superblock's unused words, for restor to judge by.
 */
#ifndef IMAGE_CLOCK_H
#define IMAGE_CLOCK_H

#include "image/image.h"

/* Records that the file system changes now. */
int stamp_time(struct image *image);
/* The time in the note; 0 if there is none. */
int read_time_note(struct volume *vol, uint32_t *time);
/* A time of 0 removes the note. */
int write_time_note(struct volume *vol, uint32_t time);
/* Sets the superblock's time, and keeps the next commit from stamping it. */
void set_clock(struct image *image, uint32_t time);

static inline bool is_printable_time(uint32_t time)
{
    return time < 943718400; /* where ctime's count of eight-hour periods overflows */
}

#endif
