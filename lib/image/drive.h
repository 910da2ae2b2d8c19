/*
 * What a pack says of its drive, outside the file system: SIMH's footer, and the table of bad
 * sectors on the last track of an RL01 or RL02. A new file system of `fsize` blocks keeps each of
 * them if it can, and otherwise the user is told.
 */
#ifndef IMAGE_DRIVE_H
#define IMAGE_DRIVE_H

#include "image/image.h"

/* Has the commit cut the pack down, if `fsize` is a smaller drive's size than the footer's. */
int cut_foreign_footer(struct image *image, uint32_t fsize);
/* Carries an RL pack's table over to the file that replaces it, or warns that it goes. */
int keep_bad_sector_table(struct image *image, uint32_t fsize);
/* Warns if this is a bootable RK05 whose file system reaches into the kernel's swap space. */
int warn_of_swap(struct image *image);

#endif
