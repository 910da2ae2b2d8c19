/* Many small allocations that are all freed at once. A zeroed arena is empty. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stddef.h>

struct arena {
    struct arena_chunk *chunk;
    size_t used, room;
};

/* Not zeroed. NULL when memory runs out. */
void *arena_take(struct arena *arena, size_t size);
char *arena_string(struct arena *arena, const char *text);
void arena_free(struct arena *arena);

#endif
