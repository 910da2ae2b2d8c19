/*
 * Telling which interleave a disk was made with. No field says so, but it shows in the order of
 * the blocks in files and in the free chain.
 */
#ifndef IMAGE_INTERLEAVE_H
#define IMAGE_INTERLEAVE_H

#include "fs/file.h"

/* The order in which a chain that chain_build() has just made hands out its blocks. */
struct block_order {
    struct interleave interleave;
    uint32_t from, to;        /* the blocks that lie in whole cycles; the rest just ascend */
    uint16_t rank[CYCLE_MAX]; /* of each block of a cycle, within it */
};

void order_start(struct block_order *order, uint32_t isize, uint32_t fsize,
                 struct interleave interleave);
/* Numbers the blocks anew, so that those which are handed out in turn count up by one. */
uint32_t order_rank(const struct block_order *order, uint32_t block);

enum {
    STEPS_MAX = 12000, /* a sample is as good as all, and keeps a large disk quick */
    FILE_STEPS_MAX = STEPS_MAX * 2 / 3 /* the rest of it comes from the free chain */
};

/* Pairs of blocks of which the second was, most likely, allocated just after the first. */
struct steps {
    uint32_t count;
    uint32_t last; /* the block before, in the same file or in the chain; 0 if there is none */
    struct {
        uint16_t from, to;
    } at[STEPS_MAX];
};

/* Steps on through `count` blocks from `block`, up to `most` steps in all. Block 0 is a break. */
void steps_add(struct steps *steps, uint32_t block, uint32_t count, uint32_t most);
/* Adds what an inode's own addresses show, which is all that a dump tape has. */
void steps_of_inode(struct steps *steps, const struct inode *ip);
/* The interleave that explains the steps; zeros if none does. */
struct interleave steps_interleave(const struct steps *steps, uint32_t isize, uint32_t fsize);

#endif
