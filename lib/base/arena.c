#include "base/arena.h"

#include "base/bytes.h"

#include <stdlib.h>

enum {
    CHUNK_SIZE = 64 * 1024
};

struct arena_chunk {
    struct arena_chunk *older;
    uint64_t space[];
};

void *arena_take(struct arena *arena, size_t size)
{
    size_t units = (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);

    if (!arena->chunk || units > arena->room - arena->used) {
        size_t room = MAX(units, CHUNK_SIZE / sizeof(uint64_t));
        struct arena_chunk *chunk = malloc(sizeof *chunk + room * sizeof(uint64_t));

        if (!chunk)
            return NULL;
        chunk->older = arena->chunk;
        *arena = (struct arena){.chunk = chunk, .room = room};
    }
    arena->used += units;
    return arena->chunk->space + arena->used - units;
}

char *arena_string(struct arena *arena, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = arena_take(arena, size);

    return copy ? memcpy(copy, text, size) : NULL;
}

void arena_free(struct arena *arena)
{
    while (arena->chunk) {
        struct arena_chunk *older = arena->chunk->older;

        free(arena->chunk);
        arena->chunk = older;
    }
}
