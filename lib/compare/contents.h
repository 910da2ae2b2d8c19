/* Comparing the bytes of two files, each of which is in an image, on the host or in a spool. */
#ifndef COMPARE_CONTENTS_H
#define COMPARE_CONTENTS_H

#include "import/tree.h"

/*
 * The items have one size. *same is how many bytes agree before the first that does not. After a
 * failure, *side is the side whose handle has the message.
 */
int compare_contents(v6fs_tree *const trees[2], struct item *const items[2], uint64_t *same,
                     int *side);

#endif
