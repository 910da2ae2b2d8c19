#include "device/stream.h"

#include "base/bytes.h"
#include "base/host.h"
#include "base/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    /* A tape drive needs room for a whole record, whatever is still held. */
    BUFFER_SIZE = 4 * SIMH_RECORD_MAX,
    MAGIC_SIZE = 6
};

static const uint32_t END_OF_MEDIUM = 0xFFFFFFFF;
static const uint32_t ERASE_GAP = 0xFFFFFFFE;
static const uint32_t BAD_RECORD = 0x80000000;

const char *compression_of(const uint8_t *bytes, size_t size)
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
    stream->buffer = malloc(BUFFER_SIZE);
    return stream->buffer ? 0 : FAIL_MEMORY(cx);
}

void stream_close(struct stream *stream)
{
    if (stream->cx && stream->fd >= 0)
        close(stream->fd);
    free(stream->buffer);
    *stream = (struct stream){0};
}

static size_t held(const struct stream *stream)
{
    return stream->end - stream->next;
}

/* Reads until `want` bytes are held, or the end. */
static int fill(struct stream *stream, size_t want)
{
    if (held(stream) >= want)
        return 0;
    memmove(stream->buffer, stream->buffer + stream->next, held(stream));
    stream->end = held(stream);
    stream->next = 0;
    while (stream->end < want && !stream->at_end) {
        ssize_t n;

        TRY(progress(stream->cx, "reading", stream->position, 0));
        n = read(stream->fd, stream->buffer + stream->end, BUFFER_SIZE - stream->end);
        if (n < 0 && errno != EINTR)
            return FAIL_HOST(stream->cx, errno, NULL);
        stream->at_end = n == 0;
        stream->end += n > 0 ? (size_t)n : 0;
    }
    return 0;
}

static int stop(struct stream *stream)
{
    stream->at_end = true;
    stream->next = stream->end;
    stream->record = stream->left = 0;
    return 0;
}

static int bad_record(struct stream *stream, const char *what)
{
    set_message(stream->cx, "block %llu: the tape's record %s",
                (unsigned long long)(stream->position / V6FS_BLOCK_SIZE), what);
    if (!stream->salvage)
        return V6FS_EINPUT;
    fault(stream->cx, "%s", stream->cx->message);
    return 0;
}

/* Passes the padding and the second length, which close a record. */
static int close_record(struct stream *stream)
{
    size_t pad = stream->record % 2;

    TRY(fill(stream, pad + 4));
    if (held(stream) < pad + 4)
        return stop(stream);
    stream->next += pad + 4;
    if ((get32(stream->buffer + stream->next - 4) & ~BAD_RECORD) != stream->record)
        TRY(bad_record(stream, "has two lengths that differ"));
    stream->record = 0;
    return 0;
}

/* Finds the next record with data. Tape marks and gaps hold none. */
static int next_record(struct stream *stream)
{
    uint32_t length = 0;

    if (stream->record)
        TRY(close_record(stream));
    while (length == 0 || length == ERASE_GAP) {
        TRY(fill(stream, 4));
        if (held(stream) < 4 || get32(stream->buffer + stream->next) == END_OF_MEDIUM)
            return stop(stream);
        length = get32(stream->buffer + stream->next);
        stream->next += 4;
    }
    if (length & BAD_RECORD)
        TRY(bad_record(stream, "is marked bad"));
    stream->record = stream->left = length & ~BAD_RECORD;
    return 0;
}

/* Up to `size` of the next bytes, in place: they last until the next call. */
static int borrow(struct stream *stream, size_t size, const uint8_t **bytes, size_t *done)
{
    *done = 0;
    while (stream->simh && !stream->left && (held(stream) || !stream->at_end))
        TRY(next_record(stream));
    TRY(fill(stream, MIN(size, V6FS_BLOCK_SIZE)));
    *bytes = stream->buffer + stream->next;
    *done = MIN(size, held(stream));
    if (stream->simh) {
        *done = MIN(*done, stream->left);
        stream->left -= (uint32_t)*done;
    }
    stream->next += *done;
    stream->position += *done;
    return 0;
}

int stream_peek(struct stream *stream, size_t size, const uint8_t **bytes)
{
    size_t done;

    TRY(borrow(stream, size, bytes, &done));
    stream->next -= done;
    stream->position -= done;
    stream->left += stream->simh ? (uint32_t)done : 0;
    *bytes = done == size ? *bytes : NULL;
    return 0;
}

int stream_read(struct stream *stream, void *buffer, size_t size, size_t *done)
{
    size_t n = 1;

    for (*done = 0; *done < size && n; *done += n) {
        const uint8_t *bytes;

        TRY(borrow(stream, size - *done, &bytes, &n));
        memcpy((uint8_t *)buffer + *done, bytes, n);
    }
    return 0;
}

int stream_detect_simh(struct stream *stream)
{
    uint32_t length;
    size_t second;

    TRY(fill(stream, 4));
    length = held(stream) < 4 ? 0 : get32(stream->buffer + stream->next) & ~BAD_RECORD;
    if (length == 0 || length > SIMH_RECORD_MAX)
        return 0;
    second = 4 + length + length % 2;
    TRY(fill(stream, second + 4));
    stream->simh =
        held(stream) >= second + 4 &&
        memcmp(stream->buffer + stream->next, stream->buffer + stream->next + second, 4) == 0;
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
    uint8_t chunk[32 * 1024];
    size_t n;

    do {
        TRY(stream_read(stream, chunk, sizeof chunk, &n));
        TRY(spool_write(spool, chunk, n));
    } while (n);
    return 0;
}

static int expand_rest(struct stream *stream, struct spool *spool)
{
    struct context *cx = stream->cx;
    int error = cx->config.expand(cx->config.arg, cx->handle, stream->fd, spool_write, spool);

    if (error != V6FS_EINPUT || !stream->salvage)
        return error;
    fault(cx, "%s", cx->message);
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
    close(stream->fd);
    *stream = (struct stream){
        .cx = cx, .fd = spool.fd, .buffer = stream->buffer, .salvage = stream->salvage};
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
    stream->simh = false;
    TRY(stream_spool(stream));
    stream->simh = before.simh;
    stream->record = before.record;
    stream->left = before.left;
    stream->position = before.position;
    return 0;
}

int stream_expand(struct stream *stream, bool *compressed)
{
    const char *format;

    TRY(fill(stream, MAGIC_SIZE));
    format = compression_of(stream->buffer + stream->next, held(stream));
    *compressed = format != NULL;
    if (!format)
        return 0;
    if (!stream->cx->config.expand)
        return FAIL(stream->cx, V6FS_EINPUT, "compressed with %s: decompress it first", format);
    /* The decompressor wants a file from its start, and some of a pipe is gone by now. */
    if (lseek(stream->fd, 0, SEEK_CUR) != (off_t)held(stream))
        TRY(stream_spool(stream));
    if (lseek(stream->fd, 0, SEEK_SET) < 0)
        return FAIL_HOST(stream->cx, errno, NULL);
    return respool(stream, expand_rest);
}
