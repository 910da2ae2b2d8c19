/* A pipe whose latest bytes can be read again: a decompressor reads past its stream's end. */
#ifndef ARCHIVE_PIPE_H
#define ARCHIVE_PIPE_H

#include "v6fs.h"

#include <stdbool.h>

enum {
    PIPE_STEP = 64 * 1024,         /* read at a time */
    PIPE_LOOK_BACK = 3 * PIPE_STEP /* still held when the buffer has filled */
};

struct pipe {
    v6fs *fs;
    const struct v6fs_entry *from;
    int error; /* the first failure to read it, which libarchive would not pass on */
    bool ended;
    uint64_t first; /* the offset of `bytes` */
    size_t count;
    uint8_t bytes[8 * PIPE_STEP];
};

/* As far as is known: a pipe that has not ended may be of any length. */
static inline uint64_t pipe_end(const struct pipe *pipe)
{
    return pipe->ended ? pipe->first + pipe->count : INT64_MAX;
}

/* *done falls short of `size` only at the end. */
int pipe_read(struct pipe *pipe, uint64_t at, void *buffer, size_t size, size_t *done);
/* Copies all from `at` on to the same offsets of a new scratch file. Close *fd even if it fails. */
int pipe_spool(struct pipe *pipe, uint64_t at, int *fd);

#endif
