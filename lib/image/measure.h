/* Measuring how fragmented a file system is. */
#ifndef IMAGE_MEASURE_H
#define IMAGE_MEASURE_H

#include "image/census.h"

/* It takes a file at a time, so as to share another pass over them. */
struct measure {
    struct volume *vol;
    struct v6fs_fragmentation use;
    struct block_order order;
    word_set fragmented, out_of_order; /* inodes */
    word_set entered[2], free;
    uint32_t inodes; /* in use */
    uint32_t last_free;
};

/* Order is to be judged against `interleave`. */
void measure_start(struct measure *m, struct volume *vol, struct interleave interleave);
/* It shows each extent to `visit` too, which saves the caller a walk of its own. That may be NULL.
 */
int measure_file(struct measure *m, const struct inode *ip, extent_visitor *visit, void *arg);
/* Adds the sizes and the free space. */
int measure_rest(struct measure *m);
/* All of that, against the interleave that the volume is found to have. */
int measure_all(struct measure *m, struct volume *vol);

#endif
