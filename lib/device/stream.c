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
        stream->fetched += n > 0 ? (size_t)n : 0;
    }
    return 0;
}

static int stop(struct stream *stream)
{
    stream->at_end = true;
    stream->next = stream->end;
    stream->record = (struct record){0};
    stream->taken = 0;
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

/* Passes `size` bytes of the container, or as many as it has. */
static int pass(struct stream *stream, size_t size)
{
    for (size_t n = 1; size && n; size -= n) {
        TRY(fill(stream, 1));
        n = MIN(size, held(stream));
        stream->next += n;
    }
    return 0;
}

/* Passes what is left of the record, and its second length. *agree: that equals the first. */
static int close_record(struct stream *stream, bool *agree)
{
    struct record record = stream->record;

    *agree = true;
    TRY(pass(stream, record.length - MIN(stream->taken, record.present) + record.length % 2));
    TRY(fill(stream, 4));
    if (held(stream) < 4)
        return stop(stream);
    *agree = (get32(stream->buffer + stream->next) & ~BAD_RECORD) == record.length;
    stream->next += 4;
    stream->record = (struct record){0};
    stream->taken = 0;
    return 0;
}

/* Whether another record follows this one directly. The last of a file is often short by right. */
static int has_successor(struct stream *stream, uint32_t length, bool *has)
{
    size_t after = (size_t)length + length % 2 + 4;
    uint32_t next;

    TRY(fill(stream, after + 4));
    next = held(stream) < after + 4 ? 0 : get32(stream->buffer + stream->next + after);
    *has = next != 0 && next != END_OF_MEDIUM;
    return 0;
}

/* Decides how much room a record takes. One that was misread gets that of the record before. */
static int measure_record(struct stream *stream, uint32_t length, bool flagged)
{
    struct record *record = &stream->record;
    uint32_t usual = stream->usual % BLOCK ? 0 : stream->usual;
    bool ragged = length % BLOCK != 0 || length == 0;
    bool misread = usual && (length < usual ? flagged || ragged : flagged && ragged) &&
                   length <= SIMH_RECORD_MAX;

    *record =
        (struct record){.offset = stream->fetched - held(stream), .length = length, .room = length};
    if (misread)
        TRY(has_successor(stream, length, &misread));
    if (misread)
        record->room = usual;
    else if (flagged && ragged)
        record->room = length - length % BLOCK + BLOCK;
    record->present = MIN(length, record->room);
    if (flagged || misread)
        record->flaw = flagged ? "is marked bad" : "is short";
    else
        stream->usual = length;
    return 0;
}

/* Finds the next record. Tape marks and gaps hold no data. */
static int open_record(struct stream *stream)
{
    uint32_t length = 0;

    while (length == 0 || length == ERASE_GAP) {
        TRY(fill(stream, 4));
        if (held(stream) < 4 || get32(stream->buffer + stream->next) == END_OF_MEDIUM)
            return stop(stream);
        length = get32(stream->buffer + stream->next);
        stream->next += 4;
        stream->usual = length ? stream->usual : 0;
    }
    return measure_record(stream, length & ~BAD_RECORD, length & BAD_RECORD);
}

int stream_take_record(struct stream *stream, struct record *record)
{
    bool agree;

    TRY(open_record(stream));
    *record = stream->record;
    if (!record->room)
        return 0;
    TRY(close_record(stream, &agree));
    if (!agree)
        return bad_record(stream, "has two lengths that differ");
    /* The container may end in the middle of the record. */
    if (stream->fetched - record->offset < record->present)
        record->room = record->present = (uint32_t)(stream->fetched - record->offset);
    stream->position += record->room;
    return 0;
}

/* Goes from a record that is used up to the next one. */
static int next_record(struct stream *stream)
{
    bool agree = true;

    if (stream->record.room)
        TRY(close_record(stream, &agree));
    if (!agree)
        TRY(bad_record(stream, "has two lengths that differ"));
    TRY(open_record(stream));
    if (!stream->record.flaw)
        return 0;
    stream->flawed_until = stream->position + stream->record.room;
    return bad_record(stream, stream->record.flaw);
}

/* Up to `size` of the next bytes, in place and without passing them. */
static int look(struct stream *stream, size_t size, const uint8_t **bytes, size_t *done)
{
    static const uint8_t zeros[BLOCK];
    const struct record *record = &stream->record;

    *done = 0;
    while (stream->simh && stream->taken == record->room && (held(stream) || !stream->at_end))
        TRY(next_record(stream));
    if (stream->simh && stream->taken >= record->present) {
        *bytes = zeros;
        *done = MIN(MIN(size, sizeof zeros), record->room - stream->taken);
        return 0;
    }
    TRY(fill(stream, MIN(size, BLOCK)));
    *bytes = stream->buffer + stream->next;
    *done = MIN(size, held(stream));
    if (stream->simh)
        *done = MIN(*done, record->present - stream->taken);
    return 0;
}

/* Passes bytes that look() has shown. */
static void advance(struct stream *stream, size_t size)
{
    if (!stream->simh || stream->taken < stream->record.present)
        stream->next += size;
    if (stream->simh)
        stream->taken += (uint32_t)size;
    stream->position += size;
}

int stream_peek(struct stream *stream, size_t size, const uint8_t **bytes)
{
    size_t done;

    TRY(look(stream, size, bytes, &done));
    *bytes = done == size ? *bytes : NULL;
    return 0;
}

int stream_read(struct stream *stream, void *buffer, size_t size, size_t *done)
{
    size_t n = 1;

    for (*done = 0; *done < size && n; *done += n) {
        const uint8_t *bytes;

        TRY(look(stream, size - *done, &bytes, &n));
        memcpy((uint8_t *)buffer + *done, bytes, n);
        advance(stream, n);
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
    stream->taken = before.taken;
    stream->usual = before.usual;
    stream->flawed_until = before.flawed_until;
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
