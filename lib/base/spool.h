/*
 * A spool is a nameless scratch file for input that cannot be read twice, such as a pipe. Runs of
 * zeros are not written, so they take no space on the host.
 */
#ifndef BASE_SPOOL_H
#define BASE_SPOOL_H

#include "base/context.h"

enum {
    SPOOL_MAX = 512 << 20 /* what a user of a spool should allow: 16 times the largest image */
};

struct spool {
    struct context *cx;
    int fd;
    uint64_t size; /* where the next bytes go; raise it to skip zeros */
};

/* Call spool_close() even if it fails, unless you have taken `fd` over. */
int spool_open(struct spool *spool, struct context *cx);
/* Does nothing to a zeroed spool. */
void spool_close(struct spool *spool);
int spool_append(struct spool *spool, const void *bytes, size_t size);
int spool_read(const struct spool *spool, uint64_t at, void *buffer, size_t size);
/* Gives the file its full size, so that `fd` can be read without the spool. */
int spool_finish(const struct spool *spool);

#endif
