#include "device/cache.h"

#include <stdlib.h>

#include "base/host.h"

/* Memory that is touched for the first time costs more than a read, so most lines are short. */
enum {
    LONG_LINES = 2,
    SHORT_ROOM = 8,
    UNCACHED = 48 /* a read of more blocks goes straight to the caller, with no second copy */
};

bool cache_open(struct cache *cache)
{
    size_t blocks = LONG_LINES * CACHE_RUN + (CACHE_LINES - LONG_LINES) * SHORT_ROOM;
    uint8_t *next = page_alloc(blocks * BLOCK);

    *cache = (struct cache){.memory = next};
    for (size_t i = 0; next && i < CACHE_LINES; i++) {
        cache->lines[i].bytes = next;
        next += (size_t)(i < LONG_LINES ? CACHE_RUN : SHORT_ROOM) * BLOCK;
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

/* The buffer of the right size that has gone unused for longest. */
static struct line *spare(struct cache *cache, uint32_t count)
{
    if (count > SHORT_ROOM)
        return oldest(cache->lines, LONG_LINES);
    return oldest(cache->lines + LONG_LINES, CACHE_LINES - LONG_LINES);
}

/* Picks the buffer for a read. Sequential reads double the read-ahead, reusing the same buffer. */
static struct line *choose(struct cache *cache, uint32_t first, uint32_t *count)
{
    for (struct line *line = cache->lines; line < cache->lines + CACHE_LINES; line++) {
        if (line->count && first - (line->first + line->count) < CACHE_GAP) {
            *count = MAX(*count, MIN(MAX(2 * line->count, 4), CACHE_RUN));
            if (line < cache->lines + LONG_LINES || *count <= SHORT_ROOM)
                return line;
            line->count = 0;
            break;
        }
    }
    return spare(cache, *count);
}

static int load(struct cache *cache, struct device *device, struct line *line, uint32_t first,
                uint32_t count)
{
    line->count = 0;
    TRY(read_blocks(device, first, count, line->bytes));
    *line = (struct line){first, count, ++cache->clock, line->bytes};
    return 0;
}

static int fill(struct cache *cache, struct device *device, uint32_t first, uint32_t needed,
                struct line **line)
{
    uint32_t count = needed;

    *line = choose(cache, first, &count);
    /* A bad sector further on must not cost the blocks that are wanted. */
    if (count == needed || load(cache, device, *line, first, count))
        return load(cache, device, *line, first, needed);
    return 0;
}

void cache_load(struct cache *cache, struct device *device, uint32_t first, uint32_t count)
{
    count = MIN(count, CACHE_RUN);
    if (!find(cache, first))
        (void)load(cache, device, spare(cache, count), first, count);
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
