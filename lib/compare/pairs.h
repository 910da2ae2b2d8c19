/* Two trees side by side: every name that either has, in name order. */
#ifndef COMPARE_PAIRS_H
#define COMPARE_PAIRS_H

#include "import/tree.h"

/* One path. Each array has an element for each side, which is NULL where the side lacks it. */
struct pair {
    struct item *items[2];
    const struct branch *branches[2]; /* both NULL for the top */
};

/* A zeroed one is empty. */
struct pairs {
    ARRAY(struct pair) all;
    struct table families; /* of the files with several names, by item */
    struct arena memory;
};

/*
 * Lists a directory before its entries. Each item's `names` becomes the number of its names that
 * both sides have.
 */
int pairs_make(struct pairs *pairs, v6fs_tree *const trees[2]);
void pairs_free(struct pairs *pairs);
/* Another name of the pair's file on this side, which is no name of the other side's; or NULL. */
const struct branch *unmatched_link(const struct pairs *pairs, const struct pair *pair, int side);

#endif
