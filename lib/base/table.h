/* A hash table of pointers. The items and their keys are the caller's. */
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct table_slot {
    void *item;
    uint32_t hash;
};

/* A zeroed one is empty; free(table.slots) releases it. */
struct table {
    struct table_slot *slots;
    size_t count, room;
};

typedef bool table_match(const void *item, const void *key);

/* The item with this hash that matches `key`, or NULL. */
void *table_find(const struct table *table, uint64_t hash, table_match *match, const void *key);
/* False when memory runs out. */
bool table_add(struct table *table, uint64_t hash, void *item);

#endif
