/*
 * Input that is read from start to end: a file, a pipe, a tape drive. This part buffers and
 * decompresses its bytes. records.h hands them out, without the framing of a tape container.
 */
#ifndef DEVICE_STREAM_H
#define DEVICE_STREAM_H

#include "device/device.h"

enum {
    SIMH_RECORD_MAX = 65536,
    /* A tape drive needs room for a whole record, whatever is still held. */
    STREAM_BUFFER = 4 * SIMH_RECORD_MAX
};

/* A record of a tape. One that has lost bytes still takes the room that it should have had. */
struct record {
    uint64_t offset;  /* of its data in the container */
    uint32_t file;    /* of the tape, from 1; 0 for no record */
    uint32_t length;  /* as the container states it */
    uint32_t present; /* how many of those bytes are handed out */
    uint32_t room;    /* the same, with the zeros that make up for lost ones; 0 for a label */
    const char *flaw; /* NULL, or why its data cannot be trusted */
};

enum container {
    NO_CONTAINER,
    SIMH_CONTAINER, /* or E11's, which differs only in the padding of odd records */
    TPC_CONTAINER
};

/* Where a stream is in a tape container. */
struct tape_place {
    enum container container;
    struct record record; /* the current one */
    uint32_t taken;       /* bytes of it that were handed out */
    uint32_t usual;       /* the length of the last good record */
    uint32_t files;       /* begun so far */
    bool after_header;    /* the last record was a label that announces a file */
    bool out_of_step;     /* the last record did not end where it should have */
};

struct stream {
    struct context *cx;
    int fd;                /* the stream's own */
    struct device *device; /* what it reads instead, or NULL */
    uint8_t *buffer;
    size_t next, end;
    bool at_end;      /* of the medium */
    bool salvage;     /* a broken container is a fault, not the end of the call */
    const char *name; /* what such a fault starts with; or NULL */
    struct tape_place tape;
    uint64_t position;     /* bytes handed out */
    uint64_t fetched;      /* bytes read into the buffer */
    uint64_t flawed_until; /* the position at which the last flawed record ends */
};

/* Takes `fd` over. After either, call stream_close() even if it fails. */
int stream_open(struct stream *stream, struct context *cx, int fd);
int stream_open_device(struct stream *stream, struct device *device);
void stream_close(struct stream *stream);
/* Replaces a compressed stream with its contents, and says whether it was one. */
int stream_expand(struct stream *stream, bool *compressed);
/* Copies the rest to a scratch file and reads on from there; `fd` is then seekable. */
int stream_spool(struct stream *stream);
/* Drains a pipe into a scratch file, so that its writer can finish, and reads on as before. */
int stream_detach(struct stream *stream);

/* Tells the context's message as a fault of this stream. */
void stream_fault(const struct stream *stream);

/* Reads until the buffer holds `want` bytes, which is STREAM_BUFFER at most, or until the end. */
int stream_fill(struct stream *stream, size_t want);
/* Drops `size` bytes, or as many as there are. */
int stream_pass(struct stream *stream, size_t size);

static inline size_t stream_held(const struct stream *stream)
{
    return stream->end - stream->next;
}

#endif
