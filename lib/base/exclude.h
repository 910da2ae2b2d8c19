/*
 * Patterns that leave files out, as tar's --exclude does. A pattern has shell wildcards, which
 * match slashes too. It may match at any depth, unless it starts with / or ./, which mean the top.
 * All that is below an excluded directory is excluded. A zeroed set excludes nothing.
 */
#ifndef BASE_EXCLUDE_H
#define BASE_EXCLUDE_H

#include "base/array.h"

struct excludes {
    ARRAY(char *) patterns; /* each rewritten to match a whole `subject` */
    struct text subject;    /* the path at hand, as /a/b/ */
};

/* These are false when memory runs out. */
bool excludes_add(struct excludes *excludes, const char *pattern);
/* `path` is from the top, with or without a leading / or ./. The top itself is never excluded. */
bool excludes_match(struct excludes *excludes, const char *path, bool *excluded);
/* The same for a host's `path` in `dir`, by only those patterns that start with `dir` and go on. */
bool excludes_match_below(struct excludes *excludes, const char *dir, const char *path,
                          bool *excluded);
void excludes_free(struct excludes *excludes);

#endif
