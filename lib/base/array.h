/* Growing arrays and strings. A zeroed one is empty; free(a.at) releases it. */
#ifndef BASE_ARRAY_H
#define BASE_ARRAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define ARRAY(type)         \
    struct {                \
        type *at;           \
        size_t count, room; \
    }

/* Both are false when memory runs out. */
#define RESERVE(a, n) ((n) <= (a).room || array_grow(&(a).at, &(a).room, (n), sizeof *(a).at))
#define PUSH(a, ...) (RESERVE(a, (a).count + 1) && ((a).at[(a).count++] = (__VA_ARGS__), true))

bool array_grow(void *at, size_t *room, size_t count, size_t size);

/* How many items have a key below `key`. Each starts with its key, a uint64_t, and they ascend. */
#define COUNT_BELOW(a, key) array_search((a).at, (a).count, sizeof *(a).at, key)

size_t array_search(const void *items, size_t count, size_t size, uint64_t key);

struct text {
    char *at; /* terminated, once anything was added */
    size_t count, room;
};

/* These two are false when memory runs out. */
bool text_add(struct text *text, const char *bytes, size_t size);
/* Adds `name` as a component of a path. */
bool text_join(struct text *text, const char *name);
/* Keeps the first `size` bytes. */
void text_cut(struct text *text, size_t size);

/* The two strings in new memory, or NULL. */
char *concat(const char *head, const char *tail);
bool ends_with(const char *text, const char *suffix);
/* What follows the last slash; all of the path if it has none. */
const char *last_component(const char *path);

#endif
