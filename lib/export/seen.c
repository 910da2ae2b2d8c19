/* What a walk or a copy remembers of the files and names that it has met. */
#include "export/walk.h"

#include "base/hash.h"

static bool has_key(const void *seen, const void *key)
{
    return ((const struct sighting *)seen)->key == *(const uint64_t *)key;
}

struct sighting *seen_find(const struct sightings *all, uint64_t key)
{
    return table_find(&all->table, hash_of(&key, sizeof key), has_key, &key);
}

struct sighting *seen_add(struct sightings *all, uint64_t key, const char *text)
{
    struct sighting *seen = seen_find(all, key);

    if (!seen) {
        seen = arena_take(&all->memory, sizeof *seen + strlen(text) + 1);
        if (!seen || !table_add(&all->table, hash_of(&key, sizeof key), seen))
            return NULL;
        *seen = (struct sighting){.key = key};
        memcpy(seen->text, text, strlen(text) + 1);
    }
    seen->count++;
    return seen;
}

void seen_free(struct sightings *all)
{
    free(all->table.slots);
    arena_free(&all->memory);
}

int first_name(struct context *cx, struct sightings *names, const struct v6fs_stat *st,
               const char *path, const char **first)
{
    const struct sighting *seen;

    *first = NULL;
    if (st->nlink < 2 || st->type == V6FS_DIRECTORY)
        return 0;
    seen = seen_add(names, st->ino, path);
    if (seen && seen->count > 1)
        *first = seen->text;
    return seen ? 0 : FAIL_MEMORY(cx);
}
