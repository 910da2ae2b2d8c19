/*
 * A part of a file. Archives and compressed streams get joined with cat, so one file may have
 * several, with zeros between them and junk after the last.
 */
#ifndef ARCHIVE_PART_H
#define ARCHIVE_PART_H

#include "archive/module.h"
#include "archive/pipe.h"

struct part {
    v6fs *fs;
    int fd;
    struct pipe *pipe;   /* what is read instead of `fd`, or NULL */
    bool is_copy;        /* `fd` is a scratch file, and not the one that the library gave */
    uint64_t start, end; /* offsets in the file */
    uint64_t at;         /* where libarchive reads next */
    uint8_t buffer[CHUNK];
};

/* Makes the part the whole of a seekable file. */
int part_whole(struct part *part, v6fs *fs, int fd);
/* Fills the buffer, with zeros for what lies past the end. `offset` counts from the start. */
int part_read(const struct part *part, uint64_t offset, void *buffer, size_t size);
/* Moves the start on by `length` bytes, and then past any zeros. */
int part_advance(struct part *part, uint64_t length);
/* Lets libarchive read the part as if it were a whole file. The result is libarchive's. */
int part_open(struct part *part, struct archive *archive);

static inline uint64_t part_size(const struct part *part)
{
    return (part->pipe ? pipe_end(part->pipe) : part->end) - part->start;
}

/* Whether it starts with the magic number of a tar, cpio or zip archive. */
int part_is_archive(const struct part *part, bool *is);

/* expand.c */

int part_is_compressed(struct part *part, bool *is);
/* Decompresses all the streams that it starts with, and leaves only the junk after them. */
int expand_part(struct part *part, v6fs_writer *write, void *sink);

#endif
