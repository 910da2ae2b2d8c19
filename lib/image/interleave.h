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
    STEPS_MAX = 12000 /* a sample is as good as all, and keeps a large disk quick */
};

/* Pairs of blocks of which the second was, most likely, allocated just after the first. */
struct steps {
    uint32_t count;
    struct {
        uint16_t from, to;
    } at[STEPS_MAX];
};

/* Adds what an inode's own addresses show, which is all that a dump tape has. */
void steps_of_inode(struct steps *steps, const struct inode *ip);
/* The interleave that explains the steps; zeros if none does. */
struct interleave steps_interleave(const struct steps *steps, uint32_t isize, uint32_t fsize);

/* The volume's interleave, or zeros. It may be damaged, but its sizes must be possible ones. */
int find_interleave(struct volume *vol, struct interleave *interleave);

#endif
