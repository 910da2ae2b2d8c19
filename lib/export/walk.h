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

/* first_names.c */

/* A zeroed one is empty. */
struct first_names {
    struct table table;
    struct arena memory;
};

/* Sets *first to the file's earlier path, or else to NULL and remembers this one. */
int first_name(struct context *cx, struct first_names *names, const struct v6fs_stat *st,
               const char *path, const char **first);
void first_names_free(struct first_names *names);

#endif
