#include "device/cache.h"

#include <stdlib.h>

#include "base/host.h"

/* Memory that is touched for the first time costs more than a read, so most lines are short. */
enum {
    LONG_LINES = 2,
    LONG_ROOM = 64,
    SHORT_ROOM = 8,
    NEAR = 32, /* so many blocks cost about as much to copy as a call does, where calls are slow */
    UNCACHED = 48 /* a read of more blocks goes straight to the caller, with no second copy */
};

bool cache_open(struct cache *cache)
{
    size_t blocks = LONG_LINES * LONG_ROOM + (CACHE_LINES - LONG_LINES) * SHORT_ROOM;
    uint8_t *next = page_alloc(blocks * BLOCK);

    *cache = (struct cache){.memory = next};
    for (size_t i = 0; next && i < CACHE_LINES; i++) {
        cache->lines[i].bytes = next;
        next += (size_t)(i < LONG_LINES ? LONG_ROOM : SHORT_ROOM) * BLOCK;
    }
    return next;
}

void cache_close(struct cache *cache)
{
    free(cache->memory);
}

void cache_forget(struct cache *cache, uint32_t first, uint32_t count)
{
    for (struct line *line = cache->lines; line < cache->lines + CACHE_LINES; line++)
        if (line->first < first + count && first < line->first + line->count)
            line->count = 0;
}

static struct line *find(struct cache *cache, uint32_t block)
{
    for (struct line *line = cache->lines; line < cache->lines + CACHE_LINES; line++) {
        if (block - line->first < line->count) {
            line->used = ++cache->clock;
            return line;
        }
    }
    return NULL;
}

static struct line *oldest(struct line *lines, size_t count)
{
    struct line *found = lines;

    for (size_t i = 1; i < count; i++)
        found = lines[i].used < found->used ? &lines[i] : found;
    return found;
}

/* Picks the buffer for a read. Sequential reads double the read-ahead, reusing the same buffer. */
static struct line *choose(struct cache *cache, uint32_t first, uint32_t *count)
{
    for (struct line *line = cache->lines; line < cache->lines + CACHE_LINES; line++) {
        if (line->count && first - (line->first + line->count) < NEAR) {
            *count = MAX(*count, MIN(MAX(2 * line->count, 4), LONG_ROOM));
            if (line < cache->lines + LONG_LINES || *count <= SHORT_ROOM)
                return line;
            line->count = 0;
            break;
        }
    }
    if (*count > SHORT_ROOM)
        return oldest(cache->lines, LONG_LINES);
    return oldest(cache->lines + LONG_LINES, CACHE_LINES - LONG_LINES);
}

static int fill(struct cache *cache, struct device *device, uint32_t first, uint32_t needed,
                struct line **filled)
{
    uint32_t count = needed;
    struct line *line = *filled = choose(cache, first, &count);

    line->count = 0;
    /* A bad sector further on must not cost the blocks that are wanted. */
    if (count == needed || read_blocks(device, first, count, line->bytes))
        TRY(read_blocks(device, first, count = needed, line->bytes));
    *line = (struct line){first, count, ++cache->clock, line->bytes};
    return 0;
}

int cache_peek(struct cache *cache, struct device *device, uint32_t block, uint32_t group,
               const uint8_t **bytes)
{
    struct line *line = find(cache, block);

    if (!line)
        TRY(fill(cache, device, block - block % group, group, &line));
    *bytes = line->bytes + (size_t)(block - line->first) * BLOCK;
    return 0;
}

int cache_read(struct cache *cache, struct device *device, uint32_t at, uint8_t *buffer,
               size_t size)
{
    while (size) {
        struct line *line = find(cache, at / BLOCK);
        size_t needed = (at % BLOCK + size + BLOCK - 1) / BLOCK;
        size_t n;

        if (!line && needed > UNCACHED)
            return device_read(device, at, buffer, size);
        if (!line)
            TRY(fill(cache, device, at / BLOCK, (uint32_t)needed, &line));
        n = MIN(size, (line->first + line->count) * BLOCK - at);
        memcpy(buffer, line->bytes + (at - line->first * BLOCK), n);
        buffer += n;
        at += (uint32_t)n;
        size -= n;
    }
    return 0;
}
