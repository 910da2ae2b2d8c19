/* Finding each archive in a file. libarchive reads one, and says nothing of any other. */
#include "archive/unpack.h"

#include "base/hash.h"
#include "base/host.h"
#include "base/newfile.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    TAR_RECORD = 20 * V6FS_BLOCK_SIZE,
    ZIP_END_SIZE = 22, /* of the record that ends a zip file, less its comment */
    EXPANDED_MAX = 512 << 20
};

struct series {
    struct part rest;
    uint64_t expanded; /* bytes, over all its compressed tails */
};

/*
 * The compressed tail that was expanded last. It outlasts the listing, since a tree lists its
 * source twice. So no visitor may unpack another archive.
 */
static struct {
    int fd;       /* of a scratch file, or -1 */
    uint64_t sum; /* of the compressed bytes */
    bool whole;
} tail = {.fd = -1};

/*
 * A zip file is read from its end, so that has to be found first: an end record whose directory
 * lies just before it, counting from the part's start. Without one, the part stays as it is.
 */
static int cut_after_zip(struct part *part)
{
    const uint8_t *bytes = part->buffer;

    for (uint64_t at = 0; at < part_size(part); at += CHUNK - ZIP_END_SIZE) {
        TRY(part_read(part, at, part->buffer, CHUNK));
        if (!at && memcmp(bytes, "PK", 2) != 0)
            break;
        for (size_t i = 0; i < CHUNK - ZIP_END_SIZE; i++) {
            const uint8_t *p = bytes + i;

            if (memcmp(p, "PK\5\6", 4) == 0 && (uint64_t)get32(p + 12) + get32(p + 16) == at + i) {
                part->end = MIN(part->end, part->start + at + i + ZIP_END_SIZE + get16(p + 20));
                return 0;
            }
        }
    }
    return 0;
}

/* Old tars fill their last record with what is left of the one before, headers and all. */
static int add_stale_padding(struct part *part, uint64_t *length)
{
    size_t size = (size_t)((TAR_RECORD - *length % TAR_RECORD) % TAR_RECORD);

    if (*length < TAR_RECORD)
        return 0;
    TRY(part_read(part, *length - TAR_RECORD, part->buffer, (size_t)2 * TAR_RECORD));
    if (memcmp(part->buffer, part->buffer + TAR_RECORD, size) == 0)
        *length += size;
    return 0;
}

/* Unpacks the archive that `rest` starts with, and moves past it. */
static int unpack_first(struct part *rest, v6fs_visitor *visit, void *arg)
{
    uint64_t end = rest->end;
    uint64_t length;

    TRY(cut_after_zip(rest));
    TRY(unpack_part(rest, visit, arg, &length));
    rest->end = end;
    TRY(add_stale_padding(rest, &length));
    return part_advance(rest, length);
}

static int write_scratch(void *arg, const void *bytes, size_t size)
{
    struct series *s = arg;
    int cause;

    s->expanded += size;
    if (s->expanded > EXPANDED_MAX)
        return v6fs_fail(s->rest.fs, V6FS_ELIMIT, NULL,
                         "too large: more than 512 MiB once expanded");
    cause = write_on(tail.fd, bytes, size, &size);
    return cause ? v6fs_fail(s->rest.fs, V6FS_EHOST, "scratch file", strerror(cause)) : 0;
}

static int hash_part(struct part *part, uint64_t *sum)
{
    struct hash hash;

    hash_start(&hash);
    for (uint64_t at = 0; at < part_size(part); at += CHUNK) {
        TRY(part_read(part, at, part->buffer, CHUNK));
        hash_add(&hash, part->buffer, (size_t)MIN(CHUNK, part_size(part) - at));
    }
    *sum = hash_value(&hash);
    return 0;
}

/* Makes `tail` the expansion of the series' rest, whose hash is `sum`. */
static int expand_tail(struct series *s, uint64_t sum)
{
    int earlier = tail.fd;
    int cause = scratch_open(getenv("TMPDIR"), &tail.fd);
    int error = cause ? v6fs_fail(s->rest.fs, V6FS_EHOST, "scratch file", strerror(cause))
                      : expand_part(&s->rest, write_scratch, s);

    if (earlier >= 0)
        close(earlier);
    tail.sum = sum;
    tail.whole = !error;
    return error;
}

/* A compressed archive may follow one that is not, as in a Linux initramfs. */
static int expand_rest(struct series *s)
{
    uint64_t sum;

    TRY(hash_part(&s->rest, &sum));
    if (!tail.whole || tail.sum != sum)
        TRY(expand_tail(s, sum));
    s->rest.is_copy = true;
    return part_whole(&s->rest, s->rest.fs, tail.fd);
}

static int unpack_series(struct series *s, v6fs_visitor *visit, void *arg)
{
    uint8_t head[V6FS_BLOCK_SIZE];
    bool more = true;

    if (!part_size(&s->rest))
        return v6fs_fail(s->rest.fs, V6FS_EINPUT, NULL, "empty, and so no archive");
    TRY(part_read(&s->rest, 0, head, sizeof head));
    for (bool first = true; more; first = false) {
        int error = unpack_first(&s->rest, visit, arg);

        if (error && !first)
            return v6fs_fail(s->rest.fs, error, "in an archive after the first",
                             v6fs_message(s->rest.fs));
        TRY(error);
        TRY(part_is_compressed(&s->rest, &more));
        if (more)
            TRY(expand_rest(s));
        TRY(part_is_archive(&s->rest, &more));
        /* To libarchive, any file that starts with zeros is an empty tar, as many a disk does. */
        if (first && !more && part_size(&s->rest) && all_zero(head, sizeof head))
            return v6fs_fail(s->rest.fs, V6FS_EINPUT, NULL,
                             "no archive, and no medium of a known kind");
    }
    return 0;
}

int unpack_archive(v6fs *fs, int fd, v6fs_visitor *visit, void *arg)
{
    struct series s = {0};

    TRY(part_whole(&s.rest, fs, fd));
    if (getenv("SOURCE_DATE_EPOCH"))
        ignore_time_zone();
    return unpack_series(&s, visit, arg);
}
