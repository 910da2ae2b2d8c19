#include "device/stream.h"

#include "base/host.h"
#include "base/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MAGIC_SIZE = 6
};

/* The name of the compression that these bytes start, or NULL. */
static const char *compression_of(const uint8_t *bytes, size_t size)
{
    static const char *const formats[][2] = {
        {"\x1F\x8B\x08", "gzip"},
        {"\xFD\x37zXZ", "xz"},
        {"BZh", "bzip2"},
        {"\x28\xB5\x2F\xFD", "zstd"},
        {"\x50\x2A\x4D\x18", "zstd"},
        {"\x04\x22\x4D\x18", "lz4"},
        {"LZIP", "lzip"},
        {"\x1F\x9D", "compress"},
    };

    for (size_t i = 0; i < COUNT(formats); i++)
        if (size >= MAGIC_SIZE && memcmp(bytes, formats[i][0], strlen(formats[i][0])) == 0)
            return formats[i][1];
    return NULL;
}

int stream_open(struct stream *stream, struct context *cx, int fd)
{
    *stream = (struct stream){.cx = cx, .fd = fd};
    if (fd < 0)
        return FAIL_HOST(cx, errno, NULL);
    stream->buffer = page_alloc(STREAM_BUFFER);
    return stream->buffer ? 0 : FAIL_MEMORY(cx);
}

int stream_open_device(struct stream *stream, struct device *device)
{
    *stream = (struct stream){.cx = device->cx, .fd = -1, .device = device};
    stream->buffer = page_alloc(STREAM_BUFFER);
    return stream->buffer ? 0 : FAIL_MEMORY(device->cx);
}

void stream_close(struct stream *stream)
{
    if (stream->cx && stream->fd >= 0)
        close(stream->fd);
    free(stream->buffer);
    *stream = (struct stream){0};
}

/* Reads on into the buffer. A read that is interrupted gives nothing, and is not the end. */
static int fetch(struct stream *stream, size_t *done)
{
    uint8_t *to = stream->buffer + stream->end;
    size_t room = STREAM_BUFFER - stream->end;
    ssize_t n;

    if (stream->device) {
        *done = (size_t)MIN(room, device_length(stream->device) - stream->fetched);
        stream->at_end = *done == 0;
        return device_read(stream->device, stream->fetched, to, *done);
    }
    n = read(stream->fd, to, room);
    *done = n > 0 ? (size_t)n : 0;
    stream->at_end = n == 0;
    return n < 0 && errno != EINTR ? FAIL_HOST(stream->cx, errno, NULL) : 0;
}

int stream_fill(struct stream *stream, size_t want)
{
    if (stream_held(stream) >= want)
        return 0;
    memmove(stream->buffer, stream->buffer + stream->next, stream_held(stream));
    stream->end = stream_held(stream);
    stream->next = 0;
    while (stream->end < want && !stream->at_end) {
        size_t done;

        TRY(progress(stream->cx, "reading", stream->position, 0));
        TRY(fetch(stream, &done));
        stream->end += done;
        stream->fetched += done;
    }
    return 0;
}

int stream_pass(struct stream *stream, size_t size)
{
    for (size_t n = 1; size && n; size -= n) {
        TRY(stream_fill(stream, 1));
        n = MIN(size, stream_held(stream));
        stream->next += n;
    }
    return 0;
}

static int spool_write(void *arg, const void *bytes, size_t size)
{
    struct spool *spool = arg;

    if (size > SPOOL_MAX - spool->size)
        return FAIL(spool->cx, V6FS_ELIMIT,
                    "too large: more than 512 MiB once expanded; unpack it to a file first");
    TRY(spool_append(spool, bytes, size));
    return progress(spool->cx, "unpacking", spool->size, 0);
}

static int copy_rest(struct stream *stream, struct spool *spool)
{
    size_t n;

    do {
        TRY(stream_fill(stream, 1));
        n = MIN(stream_held(stream),
                (size_t)32 * 1024); /* small enough for runs of zeros to show */
        TRY(spool_write(spool, stream->buffer + stream->next, n));
        stream->next += n;
    } while (n);
    return 0;
}

/* An entry's `read`, for one that reads straight on. */
static int read_rest(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    struct stream *stream = source;

    *done = 0;
    if (offset > SPOOL_MAX)
        return FAIL(stream->cx, V6FS_ELIMIT, "too large: more than 512 MiB");
    for (size_t n = 1; n && *done < size; *done += n) {
        TRY(stream_fill(stream, 1));
        n = MIN(size - *done, stream_held(stream));
        memcpy((uint8_t *)buffer + *done, stream->buffer + stream->next, n);
        stream->next += n;
    }
    return 0;
}

void stream_fault(const struct stream *stream)
{
    if (stream->name)
        prefix_message(stream->cx, "%s", stream->name);
    fault(stream->cx, "%s", stream->cx->message);
}

/* The stream holds no bytes if its file has been rewound. */
static int expand_rest(struct stream *stream, struct spool *spool)
{
    struct context *cx = stream->cx;
    struct v6fs_entry rest = {.st.size = V6FS_SIZE_UNKNOWN, .read = read_rest, .source = stream};
    int error = stream_held(stream)
                    ? cx->expand_pipe(cx->config.arg, cx->handle, &rest, spool_write, spool)
                    : cx->config.expand(cx->config.arg, cx->handle, stream->fd, spool_write, spool);

    if (error != V6FS_EINPUT || !stream->salvage)
        return error;
    stream_fault(stream);
    return 0;
}

/* Makes the stream read a scratch file that `pour` fills from it. */
static int respool(struct stream *stream, int (*pour)(struct stream *, struct spool *))
{
    struct context *cx = stream->cx;
    struct spool spool;
    int error;

    TRY(spool_open(&spool, cx));
    error = pour(stream, &spool);
    if (!error)
        error = spool_finish(&spool);
    if (!stream->device)
        close(stream->fd);
    *stream = (struct stream){.cx = cx,
                              .fd = spool.fd,
                              .buffer = stream->buffer,
                              .salvage = stream->salvage,
                              .name = stream->name};
    return error;
}

int stream_spool(struct stream *stream)
{
    return respool(stream, copy_rest);
}

int stream_detach(struct stream *stream)
{
    struct stream before = *stream;
    struct stat st;

    if (fstat(stream->fd, &st) || !S_ISFIFO(st.st_mode))
        return 0;
    TRY(stream_spool(stream));
    stream->tape = before.tape;
    stream->flawed_until = before.flawed_until;
    stream->position = before.position;
    return 0;
}

int stream_expand(struct stream *stream, bool *compressed)
{
    const char *format;
    bool rewinds;

    TRY(stream_fill(stream, MAGIC_SIZE));
    format = compression_of(stream->buffer + stream->next, stream_held(stream));
    *compressed = format != NULL;
    if (!format)
        return 0;
    rewinds = lseek(stream->fd, 0, SEEK_CUR) == (off_t)stream_held(stream);
    if (!rewinds && stream->cx->expand_pipe)
        return respool(stream, expand_rest);
    if (!stream->cx->config.expand)
        return FAIL(stream->cx, V6FS_EINPUT, "compressed with %s: decompress it first", format);
    /* `expand` wants a file from its start, and some of a pipe is gone by now. */
    if (!rewinds)
        TRY(stream_spool(stream));
    stream->next = stream->end;
    if (lseek(stream->fd, 0, SEEK_SET) < 0)
        return FAIL_HOST(stream->cx, errno, NULL);
    return respool(stream, expand_rest);
}
