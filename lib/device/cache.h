/*
 * Reading ahead. A call to the host costs as much as copying many blocks, so where reads come in
 * order, as they do from the ilist and from files that lie in order, one call serves several.
 */
#ifndef DEVICE_CACHE_H
#define DEVICE_CACHE_H

#include "device/device.h"

enum {
    CACHE_LINES = 6,
    CACHE_RUN = 64, /* the most blocks that a line holds */
    CACHE_GAP = 24  /* so many cost about as much to copy as a call does, where calls are slow */
};

struct cache {
    struct line {
        uint32_t first, count;
        uint32_t used; /* when, by the clock */
        uint8_t *bytes;
    } lines[CACHE_LINES];
    uint32_t clock;
    uint8_t *memory;
};

/* False when memory runs out. Call cache_close() either way. */
bool cache_open(struct cache *cache);
void cache_close(struct cache *cache);
/* After the blocks have been written. */
void cache_forget(struct cache *cache, uint32_t first, uint32_t count);

/* Reads just these blocks, or as many as fit. A failure is left for whoever needs one of them. */
void cache_load(struct cache *cache, struct device *device, uint32_t first, uint32_t count);
/* Shows one block until the next call. A miss reads its aligned group of `group` blocks. */
int cache_peek(struct cache *cache, struct device *device, uint32_t block, uint32_t group,
               const uint8_t **bytes);
int cache_read(struct cache *cache, struct device *device, uint32_t at, uint8_t *buffer,
               size_t size);

#endif
