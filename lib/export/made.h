/*
 * The names that a copy has made on the host. Some hosts (macOS, exFAT) take two names for one if
 * they differ only in case, and a second file must not then replace the first.
 */
#ifndef EXPORT_MADE_H
#define EXPORT_MADE_H

#include "base/arena.h"
#include "base/array.h"
#include "base/context.h"
#include "base/table.h"

/* A zeroed one is empty. Paths are like /a/b. */
struct made {
    struct table paths;
    struct table likes; /* groups of paths that some host might take for one */
    struct text key;
    struct arena memory;
};

int made_add(struct context *cx, struct made *made, const char *path);
bool made_has(const struct made *made, const char *path);
/*
 * For a path that the host says is taken, in its directory `dir`. Sets *first to the earlier name
 * that has taken it, as /name; NULL if the file there is no work of this copy, or has this very
 * path.
 */
int made_collision(struct context *cx, struct made *made, int dir, const char *path,
                   const char **first);
void made_free(struct made *made);

#endif
