/* Input that is read from start to end: a file, a pipe, a tape drive, a SIMH tape container. */
#ifndef DEVICE_STREAM_H
#define DEVICE_STREAM_H

#include "base/context.h"

enum {
    SIMH_RECORD_MAX = 65536
};

/* A record of a tape. One that has lost bytes still takes the room that it should have had. */
struct record {
    uint64_t offset;  /* of its data in the container */
    uint32_t length;  /* as the container states it */
    uint32_t present; /* how many of those bytes are handed out */
    uint32_t room;    /* the same, with the zeros that make up for lost ones; 0 for no record */
    const char *flaw; /* NULL, or why its data cannot be trusted */
};

struct stream {
    struct context *cx;
    int fd; /* the stream's own */
    uint8_t *buffer;
    size_t next, end;
    bool simh;             /* hand out the data of the records alone */
    bool at_end;           /* of the medium */
    bool salvage;          /* a broken container is a fault, not the end of the call */
    struct record record;  /* the current one */
    uint32_t taken;        /* bytes of it that were handed out */
    uint32_t usual;        /* the length of the last good record */
    uint64_t position;     /* bytes handed out */
    uint64_t fetched;      /* bytes read from `fd` */
    uint64_t flawed_until; /* the position at which the last flawed record ends */
};

/* Takes `fd` over: call stream_close() even after a failure. */
int stream_open(struct stream *stream, struct context *cx, int fd);
void stream_close(struct stream *stream);
/* Replaces a compressed stream with its contents, and says whether it was one. */
int stream_expand(struct stream *stream, bool *compressed);
/* From here on reads the records of a SIMH tape, if that is what the stream holds. */
int stream_detect_simh(struct stream *stream);
/* Copies the rest to a scratch file and reads on from there; `fd` is then seekable. */
int stream_spool(struct stream *stream);
/* Drains a pipe into a scratch file, so that its writer can finish, and reads on as before. */
int stream_detach(struct stream *stream);
/* *done falls short only at the end. */
int stream_read(struct stream *stream, void *buffer, size_t size, size_t *done);
/* Describes the next record, and passes over its data. A flaw is no error. */
int stream_take_record(struct stream *stream, struct record *record);
/* The next bytes, of a block at most, without passing them; NULL if they do not lie together. */
int stream_peek(struct stream *stream, size_t size, const uint8_t **bytes);

/* Whether bytes that start so are compressed, by the format's name; NULL if not. */
const char *compression_of(const uint8_t *bytes, size_t size);

#endif
