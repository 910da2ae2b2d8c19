/*
 * Writing a large file from a second thread, while the caller makes the next bytes. An error comes
 * late, from a later call, and from every call after that. So this is only for a new file that
 * takes no name unless all went well. Functions return 0 or an errno value.
 */
#ifndef BASE_BEHIND_H
#define BASE_BEHIND_H

#include <stddef.h>
#include <stdint.h>

/* The library needs only libc, so there is a thread only where libc has them. */
#if defined(__linux__) && !defined(V6_POSIX_ONLY) && (!defined(__GLIBC__) || __GLIBC_MINOR__ >= 34)
#define WRITES_BEHIND
#endif

/* A zeroed one is ready for use. */
struct behind {
    struct writer *writer; /* the thread, while there is one */
    unsigned writes;       /* since the last wait */
    int error;
};

/* Bytes to be written: `size` at the start of a buffer from page_alloc(`room`). */
struct parcel {
    int fd;
    uint64_t offset;
    uint8_t *bytes;
    size_t size, room;
};

/* Takes the parcel's buffer, and may leave another of the same room in its place. */
int behind_write(struct behind *behind, struct parcel *parcel);
/* Corrects what was just read from the file with what may not have reached it yet. */
void behind_overlay(const struct behind *behind, uint64_t offset, uint8_t *buffer, size_t size);
/* Ends the thread once all is written. Call it before the file is changed otherwise, or closed. */
int behind_wait(struct behind *behind);

#endif
