#include "archive/part.h"

#include "base/host.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

int part_whole(struct part *part, v6fs *fs, int fd)
{
    off_t size = lseek(fd, 0, SEEK_END);

    part->fs = fs;
    part->fd = fd;
    part->pipe = NULL;
    part->start = part->end = 0;
    if (size < 0)
        return v6fs_fail(fs, V6FS_EHOST, NULL, strerror(errno));
    part->end = (uint64_t)size;
    return 0;
}

int part_read(const struct part *part, uint64_t offset, void *buffer, size_t size)
{
    size_t there = (size_t)MIN(size, part_size(part) - MIN(offset, part_size(part)));
    int cause = 0;

    if (part->pipe)
        TRY(pipe_read(part->pipe, part->start + offset, buffer, there, &there));
    else
        cause = read_padded(part->fd, part->start + offset, buffer, there);
    memset((uint8_t *)buffer + there, 0, size - there);
    return cause ? v6fs_fail(part->fs, V6FS_EHOST, NULL, strerror(cause)) : 0;
}

int part_advance(struct part *part, uint64_t length)
{
    part->start += MIN(length, part_size(part));
    while (part_size(part)) {
        uint8_t bytes[4096];
        size_t size = (size_t)MIN(sizeof bytes, part_size(part));
        size_t zeros = 0;

        TRY(part_read(part, 0, bytes, size));
        size = (size_t)MIN(size, part_size(part)); /* a pipe may have ended */
        while (zeros < size && !bytes[zeros])
            zeros++;
        part->start += zeros;
        if (zeros < size)
            break;
    }
    return 0;
}

static la_ssize_t read_next(struct archive *archive, void *arg, const void **bytes)
{
    struct part *part = arg;
    size_t size = (size_t)MIN(sizeof part->buffer, part->end - MIN(part->at, part->end));
    int cause;

    if (part->pipe)
        cause = pipe_read(part->pipe, part->at, part->buffer, size, &size) ? EIO : 0;
    else
        cause = read_at(part->fd, part->at, part->buffer, size, &size);
    if (cause) {
        archive_set_error(archive, cause, "%s", strerror(cause));
        return ARCHIVE_FATAL;
    }
    *bytes = part->buffer;
    part->at += size;
    return (la_ssize_t)size;
}

static la_int64_t seek(struct archive *archive, void *arg, la_int64_t offset, int whence)
{
    struct part *part = arg;
    uint64_t from = whence == SEEK_SET ? part->start : whence == SEEK_END ? part->end : part->at;
    uint64_t to = from + (uint64_t)offset;

    (void)archive;
    if (to < part->start || to > INT64_MAX)
        return ARCHIVE_FATAL;
    part->at = to;
    return (la_int64_t)(to - part->start);
}

/* It stops at the end, which is how libarchive finds out that an entry is cut short. */
static la_int64_t skip(struct archive *archive, void *arg, la_int64_t request)
{
    struct part *part = arg;
    uint64_t length = MIN((uint64_t)request, part->end - MIN(part->at, part->end));

    (void)archive;
    part->at += length;
    return (la_int64_t)length;
}

int part_open(struct part *part, struct archive *archive)
{
    part->at = part->start;
    archive_read_set_seek_callback(archive, seek);
    return archive_read_open2(archive, part, NULL, read_next, skip, NULL);
}

/* A tar from before ustar has only its checksum to show. */
static bool is_tar_header(const uint8_t *p)
{
    enum {
        SUM_FIELD = 148
    };
    char field[9] = "";
    unsigned long sum = 0;

    for (size_t i = 0; i < V6FS_BLOCK_SIZE; i++)
        sum += i < SUM_FIELD || i >= SUM_FIELD + 8 ? p[i] : ' ';
    memcpy(field, p + SUM_FIELD, 8);
    return memcmp(p + 257, "ustar", 5) == 0 || strtoul(field, NULL, 8) == sum;
}

int part_is_archive(const struct part *part, bool *is)
{
    static const char *const magics[] = {"07070", "\xC7\x71", "\x71\xC7", "PK\3\4"};
    uint8_t head[V6FS_BLOCK_SIZE];

    TRY(part_read(part, 0, head, sizeof head));
    *is = is_tar_header(head);
    for (size_t i = 0; i < COUNT(magics); i++)
        *is |= memcmp(head, magics[i], strlen(magics[i])) == 0;
    return 0;
}
