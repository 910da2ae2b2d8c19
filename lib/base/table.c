#include "base/table.h"

#include <stdlib.h>

void *table_find(const struct table *table, uint64_t hash, table_match *match, const void *key)
{
    size_t mask = table->room - 1;

    if (!table->room)
        return NULL;
    for (size_t i = (uint32_t)hash & mask; table->slots[i].item; i = (i + 1) & mask)
        if (table->slots[i].hash == (uint32_t)hash && match(table->slots[i].item, key))
            return table->slots[i].item;
    return NULL;
}

static void insert(struct table *table, struct table_slot slot)
{
    size_t mask = table->room - 1;
    size_t i = slot.hash & mask;

    while (table->slots[i].item)
        i = (i + 1) & mask;
    table->slots[i] = slot;
    table->count++;
}

static bool grow(struct table *table)
{
    struct table grown = {.room = table->room ? table->room * 2 : 64};

    grown.slots = calloc(grown.room, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    for (size_t i = 0; i < table->room; i++)
        if (table->slots[i].item)
            insert(&grown, table->slots[i]);
    free(table->slots);
    *table = grown;
    return true;
}

bool table_add(struct table *table, uint64_t hash, void *item)
{
    if (table->count >= table->room / 4 * 3 && !grow(table))
        return false;
    insert(table, (struct table_slot){item, (uint32_t)hash});
    return true;
}
