/* An image as a source of entries. */
#ifndef EXPORT_WALK_H
#define EXPORT_WALK_H

#include "base/arena.h"
#include "base/table.h"
#include "calls/handle.h"
#include "image/walk.h"

/* glob.c */

typedef int path_visitor(void *arg, const char *path, const struct node *node);
/* Visits what `pattern` names, in order, by paths that start with / and have no . or .. in them. */
int glob_paths(v6fs *fs, const char *pattern, path_visitor *visit, void *arg);

/* seen.c */

/* A key that has been met, with a text to remember it by. */
struct sighting {
    uint64_t key;
    size_t count; /* how often it was added */
    char text[];  /* as it was the first time */
};

/* A zeroed one is empty. */
struct sightings {
    struct table table;
    struct arena memory;
};

struct sighting *seen_find(const struct sightings *all, uint64_t key);
/* NULL when memory runs out. */
struct sighting *seen_add(struct sightings *all, uint64_t key, const char *text);
void seen_free(struct sightings *all);
/* Sets *first to the file's earlier path, or else to NULL and remembers this one. */
int first_name(struct context *cx, struct sightings *names, const struct v6fs_stat *st,
               const char *path, const char **first);

#endif
