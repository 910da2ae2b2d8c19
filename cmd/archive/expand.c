/* Decompression. libarchive does not verify gzip's CRC, so zlib reads that format. */
#include "archive/part.h"

#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

enum {
    MAGIC_SIZE = 4,
    GZIP_WINDOW = 16 + MAX_WBITS, /* zlib's way to ask for gzip's header and trailer */
    GZIP_LEAST = 20,              /* the size of an empty stream */
    DEFLATE_RATIO_MAX = 1032,
    LIKELY_SIZE_MAX = 64 << 20
};

static bool is_gzip(const uint8_t *magic)
{
    return memcmp(magic, "\x1F\x8B\x08", 3) == 0;
}

static int inflate_all(struct part *part, z_stream *z, v6fs_writer *write, void *sink,
                       uint64_t *length)
{
    uint8_t out[CHUNK];
    int status = Z_OK;

    for (*length = 0; status == Z_OK;) {
        if (!z->avail_in) {
            z->next_in = part->buffer;
            TRY(part_read(part, *length, part->buffer, CHUNK));
            z->avail_in = (uInt)MIN(CHUNK, part_size(part) - *length);
            *length += z->avail_in;
        }
        z->next_out = out;
        z->avail_out = sizeof out;
        status = inflate(z, Z_NO_FLUSH);
        TRY(write(sink, out, sizeof out - z->avail_out));
    }
    *length -= z->avail_in;
    if (status == Z_STREAM_END)
        return 0;
    if (status == Z_MEM_ERROR)
        return archive_failure(part->fs, V6FS_ENOMEM, NULL, NULL);
    return v6fs_fail(part->fs, V6FS_EINPUT, NULL,
                     status == Z_BUF_ERROR ? "truncated: the gzip data ends too soon"
                                           : "corrupt gzip data, or a wrong CRC");
}

/* Both of these expand the part's first stream, and give the `length` that it had. */
static int expand_gzip(struct part *part, v6fs_writer *write, void *sink, uint64_t *length)
{
    z_stream z = {0};
    int error;

    if (inflateInit2(&z, GZIP_WINDOW) != Z_OK)
        return archive_failure(part->fs, V6FS_ENOMEM, NULL, NULL);
    error = inflate_all(part, &z, write, sink, length);
    inflateEnd(&z);
    return error;
}

static struct archive *new_expander(void)
{
    struct archive *archive = archive_read_new();

    if (!archive)
        return NULL;
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_compress(archive);
    archive_read_support_filter_lz4(archive);
    archive_read_support_filter_lzip(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    return archive;
}

/* If the pipe has failed, the data is not to blame, and the message says so already. */
static int cannot_expand(const struct part *part, struct archive *archive)
{
    if (part->pipe && part->pipe->error)
        return part->pipe->error;
    return archive_failure(part->fs, V6FS_EINPUT, "truncated or corrupt compressed data", archive);
}

static int copy_raw(struct part *part, struct archive *archive, v6fs_writer *write, void *sink)
{
    struct archive_entry *entry;
    uint8_t buffer[CHUNK];
    int status = part_open(part, archive);
    la_ssize_t n;

    if (status == ARCHIVE_OK)
        status = archive_read_next_header(archive, &entry);
    if (status != ARCHIVE_OK)
        return status == ARCHIVE_EOF ? 0 : cannot_expand(part, archive);
    while ((n = archive_read_data(archive, buffer, sizeof buffer)) > 0)
        TRY(write(sink, buffer, (size_t)n));
    return n ? cannot_expand(part, archive) : 0;
}

/* What is not compressed at all is copied, up to the end of the part. */
static int expand_other(struct part *part, v6fs_writer *write, void *sink, uint64_t *length)
{
    struct archive *archive = new_expander();
    int error = archive ? copy_raw(part, archive, write, sink)
                        : archive_failure(part->fs, V6FS_ENOMEM, NULL, NULL);

    if (!error)
        *length = (uint64_t)MAX(archive_filter_bytes(archive, -1), 1);
    /* The lz4 reader takes the next magic number before it sees that it is not its own. */
    if (!error && archive_filter_code(archive, 0) == ARCHIVE_FILTER_LZ4 && *length > MAGIC_SIZE &&
        *length < part_size(part))
        *length -= MAGIC_SIZE;
    archive_read_free(archive);
    return error;
}

int part_is_compressed(struct part *part, bool *is)
{
    uint8_t magic[MAGIC_SIZE];
    struct archive *archive;

    TRY(part_read(part, 0, magic, sizeof magic));
    *is = is_gzip(magic);
    if (*is || !part_size(part))
        return 0;
    archive = new_expander();
    if (!archive)
        return archive_failure(part->fs, V6FS_ENOMEM, NULL, NULL);
    /* Any bytes open as raw data, so only a decompressor can have failed. */
    *is = part_open(part, archive) != ARCHIVE_OK || archive_filter_count(archive) > 1;
    archive_read_free(archive);
    return 0;
}

/* Whether it starts as the stream before it did, but for one byte, or for being cut short. */
static int starts_as_stream(const struct part *part, const uint8_t *magic, bool *does)
{
    size_t size = (size_t)MIN(MAGIC_SIZE, part_size(part));
    uint8_t head[MAGIC_SIZE];
    unsigned wrong = 0;

    TRY(part_read(part, 0, head, size));
    for (size_t i = 0; i < size; i++)
        wrong += head[i] != magic[i];
    *does = wrong <= (size == MAGIC_SIZE ? 1U : 0U);
    return 0;
}

/* A gzip stream ends with the size of its contents, which neither text nor padding resembles. */
static int ends_as_gzip(const struct part *part, bool *does)
{
    uint64_t size = part_size(part);
    uint8_t last[4];

    *does = false;
    if (size < GZIP_LEAST)
        return 0;
    TRY(part_read(part, size - sizeof last, last, sizeof last));
    *does =
        get32(last) >= size / 2 && get32(last) <= MIN(size * DEFLATE_RATIO_MAX, LIKELY_SIZE_MAX);
    return 0;
}

/* A stream whose header is damaged must not pass for junk. `magic` began the stream before. */
static int check_junk(const struct part *part, const uint8_t *magic)
{
    bool is_stream;

    TRY(starts_as_stream(part, magic, &is_stream));
    if (!is_stream && is_gzip(magic))
        TRY(ends_as_gzip(part, &is_stream));
    if (!is_stream)
        return 0;
    return fail_formatted(part->fs, V6FS_EINPUT,
                          "corrupt %s data: the member at byte %llu has a bad header",
                          is_gzip(magic) ? "gzip" : "compressed", (unsigned long long)part->start);
}

/* To tell what follows a stream takes a file, unless that is more of gzip's. */
static int leave_pipe(struct part *part)
{
    uint8_t magic[MAGIC_SIZE];

    TRY(part_read(part, 0, magic, sizeof magic));
    if (!part->pipe || !part_size(part) || is_gzip(magic))
        return 0;
    TRY(pipe_spool(part->pipe, part->start, &part->fd));
    part->end = pipe_end(part->pipe);
    part->pipe = NULL;
    return 0;
}

int expand_part(struct part *part, v6fs_writer *write, void *sink)
{
    uint8_t magic[MAGIC_SIZE];

    for (bool more = true; more;) {
        uint64_t length = 0;

        TRY(part_read(part, 0, magic, sizeof magic));
        TRY(is_gzip(magic) ? expand_gzip(part, write, sink, &length)
                           : expand_other(part, write, sink, &length));
        TRY(part_advance(part, length));
        TRY(leave_pipe(part));
        TRY(part_is_compressed(part, &more));
        if (!more)
            TRY(part_is_archive(part, &more));
    }
    return part_size(part) ? check_junk(part, magic) : 0;
}

int expand_file(v6fs *fs, int fd, v6fs_writer *write, void *sink, uint64_t *junk)
{
    struct part part;

    TRY(part_whole(&part, fs, fd));
    TRY(expand_part(&part, write, sink));
    *junk = part_size(&part);
    return 0;
}

int expand_pipe(v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write, void *sink,
                uint64_t *junk)
{
    struct pipe *pipe = calloc(1, sizeof *pipe);
    struct part part = {.fs = fs, .fd = -1, .pipe = pipe, .end = INT64_MAX};
    int error;

    if (!pipe)
        return archive_failure(fs, V6FS_ENOMEM, NULL, NULL);
    pipe->fs = fs;
    pipe->from = from;
    error = expand_part(&part, write, sink);
    *junk = part_size(&part);
    if (part.fd >= 0)
        close(part.fd);
    free(pipe);
    return error;
}
