/* The first name under which each file with several was seen. */
#include "export/walk.h"

#include "base/hash.h"

struct first {
    v6fs_ino ino;
    const char *path;
};

static bool is_file(const void *item, const void *key)
{
    return ((const struct first *)item)->ino == *(const v6fs_ino *)key;
}

int first_name(struct context *cx, struct first_names *names, const struct v6fs_stat *st,
               const char *path, const char **first)
{
    uint64_t hash = hash_of(&st->ino, sizeof st->ino);
    struct first *known = table_find(&names->table, hash, is_file, &st->ino);

    *first = known ? known->path : NULL;
    if (known || st->nlink < 2 || st->type == V6FS_DIRECTORY)
        return 0;
    known = arena_take(&names->memory, sizeof *known);
    if (known)
        *known = (struct first){st->ino, arena_string(&names->memory, path)};
    return known && known->path && table_add(&names->table, hash, known) ? 0 : FAIL_MEMORY(cx);
}

void first_names_free(struct first_names *names)
{
    free(names->table.slots);
    arena_free(&names->memory);
}
