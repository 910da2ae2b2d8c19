/* Writing blocks to tape: on reels, in records, raw or in a SIMH container. */
#ifndef TAPE_REELS_H
#define TAPE_REELS_H

#include "base/behind.h"
#include "base/context.h"
#include "base/newfile.h"

enum {
    REELS_ROOM = 256, /* blocks are written so many at a time, which suits the host */
    BLOCKING_MAX = 126,
    REELS_MAX = 500
};

struct reels {
    struct context *cx;
    const struct v6fs_tape *tape;
    uint64_t expected;           /* blocks, at least */
    ARRAY(struct newfile) files; /* none takes its name until all are whole */
    const char *name;
    int fd;         /* of the reel at hand, or -1 */
    unsigned count; /* of the reels begun */
    bool simh;
    uint32_t record;  /* blocks a write; 0 for any number */
    uint32_t on_reel; /* blocks written to the one at hand */
    uint8_t *buffer;
    uint32_t pending; /* the blocks in it */
    uint8_t *framed;  /* room for the same as SIMH records */
    struct behind behind;
    uint64_t position; /* blocks taken so far */
};

/* Call reels_close() even if it fails. */
int reels_open(struct reels *reels, struct context *cx, const struct v6fs_tape *tape,
               uint64_t expected);
/* A buffer to fill with the next `count` blocks, which must not be more than reels_most(). */
int reels_room(struct reels *reels, uint32_t count, uint8_t **bytes);
/* The blocks that are left before the next write. */
uint32_t reels_most(const struct reels *reels);
/* Pads them with zeros to whole blocks. */
int reels_write(struct reels *reels, const uint8_t *bytes, size_t size);
int reels_finish(struct reels *reels);
void reels_close(struct reels *reels);

#endif
