/*
 * A volume is one open file system: its superblock, the inodes of its ilist, and the two
 * allocators.
 *
 * Every function here that changes a volume trusts its free chain and link counts, as the kernel
 * does. The layer above opens the volume, and first proves that this is safe.
 */
#ifndef FS_VOLUME_H
#define FS_VOLUME_H

#include "fs/format.h"
#include "transaction/txn.h"

struct volume {
    struct context *cx;
    struct txn *txn;     /* its blocks */
    struct filsys super; /* kept in memory, as the kernel keeps it (memo, section III) */

    /* The editions differ in one address of a large file: see map.c. The disk does not say. */
    unsigned edition; /* 5 or 6; 0 if no file depends on it yet */
    bool disputed;    /* the files disagree, so none that depends on it can be used */

    /* The allocators keep these two up to date, once they have been counted. */
    uint32_t free_blocks, free_inodes;
    uint32_t scan_from;     /* no inode below this is free */
    bool sequential;        /* hand out inumbers in order and leave the cache empty, as mkfs does */
    const uint8_t *suspect; /* a bit for each inode that must be neither freed nor handed out */
};

/* The first block after the ilist. */
static inline uint32_t first_data(const struct volume *vol)
{
    return ILIST_BLOCK + (uint32_t)vol->super.isize;
}

/* The highest inumber that the ilist has room for. */
static inline uint32_t last_inumber(const struct volume *vol)
{
    return (uint32_t)vol->super.isize * INODES_PER_BLOCK;
}

/* The highest inumber that may be handed out. */
static inline uint32_t last_usable(const struct volume *vol)
{
    return MIN(last_inumber(vol), INUMBER_MAX);
}

/* Whether a file or the free chain may name this block. */
static inline bool in_data_area(const struct volume *vol, uint32_t block)
{
    return block >= first_data(vol) && block < vol->super.fsize;
}

/* Whether there is an inode of this number. */
static inline bool in_ilist(const struct volume *vol, uint32_t inumber)
{
    return inumber >= ROOT && inumber <= last_inumber(vol);
}

/* inode.c */
int iget(struct volume *vol, uint32_t inumber, struct inode *ip);
int iupdat(struct volume *vol, const struct inode *ip);
int ialloc(struct volume *vol, struct inode *ip);
int ifree(struct volume *vol, uint32_t inumber);
typedef int inode_visitor(void *arg, struct inode *ip);
int each_inode(struct volume *vol, inode_visitor *visit, void *arg);

/* chain.c */
int balloc(struct volume *vol, uint32_t *block);
int bfree(struct volume *vol, uint32_t block);

/* An order of blocks for a real drive: `step` apart within each `cycle`. Zeros for none. */
struct interleave {
    uint32_t step, cycle;
};

enum {
    CYCLE_MAX = 1000
};

/* Whether a chain can be built with it. */
static inline bool possible_interleave(uint32_t step, uint32_t cycle)
{
    return step >= 1 && step <= cycle && cycle <= CYCLE_MAX;
}

void cycle_offsets(struct interleave interleave, uint16_t offsets[CYCLE_MAX]);
int chain_build(struct volume *vol, const uint8_t *used, struct interleave interleave);

/* A free block, and where the chain names it. */
struct chain_link {
    uint32_t block;
    uint32_t holder, slot; /* the table that lists it; in slot 0 it holds the next one */
};

/* Why a walk along the chain stopped. */
enum chain_end {
    CHAIN_WHOLE,
    CHAIN_LOOP,      /* a table leads back to an earlier one */
    CHAIN_BAD_COUNT, /* a table claims more than 100 blocks */
    CHAIN_CUT        /* at a zero above slot 0, or at a link that is out of range */
};

struct chain_stop {
    enum chain_end how;
    uint32_t block; /* the table at fault */
    uint32_t count; /* and its count */
};

typedef int chain_visitor(void *arg, const struct chain_link *link);
int chain_walk(struct volume *vol, chain_visitor *visit, void *arg, struct chain_stop *stop);

#endif
