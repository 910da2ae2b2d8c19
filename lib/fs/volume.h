/* One open file system: its superblock, its ilist, and the two allocators of the memo. */
#ifndef FS_VOLUME_H
#define FS_VOLUME_H

#include "fs/format.h"
#include "transaction/txn.h"

/* What changes in memory along with the blocks, and so is taken back with them. */
struct ledger {
    struct filsys super;
    bool guarded; /* the census has shown that writing is safe, and counted these two */
    uint32_t free_blocks, free_inodes;
    uint32_t scan_from; /* no inode below this is free */
    unsigned edition;   /* 5 or 6; 0 if nothing tells */
    bool edition_sought;
};

struct volume {
    struct context *cx;
    struct txn txn;
    struct ledger now, marked, stored;
    unsigned index;   /* in the mount table */
    bool sequential;  /* hand out inumbers in order and leave the cache empty, as mkfs does */
    bool keep_time;   /* the next commit does not stamp the superblock */
    bool unborn;      /* made anew, and not committed yet */
    bool trim;        /* it has shrunk, and the next commit cuts its file down to match */
    bool for_check;   /* the superblock is not to be relied on */
    word_set suspect; /* inodes with more names than links, which must not change hands */
    uint32_t *opens;  /* by inumber; NULL until a file is opened */
    uint8_t *implied; /* of a tape: the directories that it holds only for their names */
};

/* Reads the superblock, and judges nothing. Call volume_close() even if it fails. */
int volume_open(struct volume **vol, const struct view *view);
void volume_close(struct volume *vol);
/* After isize or fsize has changed. */
void volume_resize(struct volume *vol, uint32_t isize, uint32_t fsize);

void volume_mark(struct volume *vol);
/* Ends the step: takes it back if `error` is set. Returns `error`. */
int volume_settle(struct volume *vol, int error);
void volume_rollback(struct volume *vol);
/* Puts the superblock among the held blocks, and tells whether a commit has anything to do. */
int volume_prepare(struct volume *vol, bool *changed);
void volume_committed(struct volume *vol);

static inline uint32_t first_data(const struct volume *vol)
{
    return ILIST_BLOCK + (uint32_t)vol->now.super.isize;
}

static inline uint32_t last_inumber(const struct volume *vol)
{
    return (uint32_t)vol->now.super.isize * INODES_PER_BLOCK;
}

static inline bool in_data_area(const struct volume *vol, uint32_t block)
{
    return block >= first_data(vol) && block < vol->now.super.fsize;
}

static inline bool in_ilist(const struct volume *vol, uint32_t inumber)
{
    return inumber >= ROOT && inumber <= last_inumber(vol);
}

/* inode.c */
int iget(struct volume *vol, uint32_t inumber, struct inode *ip);
int iupdat(struct volume *vol, const struct inode *ip);
/* Gives `ip` a number, and stores it. */
int ialloc(struct volume *vol, struct inode *ip);
/* The inode must have no blocks. */
int ifree(struct volume *vol, uint32_t inumber);
typedef int inode_visitor(void *arg, struct inode *ip);
/* Every inode whose mode is not 0. */
int each_inode(struct volume *vol, inode_visitor *visit, void *arg);

/* chain.c */
int balloc(struct volume *vol, uint32_t *block);
int bfree(struct volume *vol, uint32_t block);

struct interleave {
    uint32_t step, cycle;
};

/* Chains every data block that is not in `used` (which may be NULL), as mkfs would. */
int chain_build(struct volume *vol, const uint8_t *used, struct interleave interleave);

struct chain_link {
    uint32_t block;
    uint32_t holder, slot; /* the table that lists it; in slot 0 it holds the next one */
};

enum chain_end {
    CHAIN_WHOLE,
    CHAIN_LOOP,
    CHAIN_BAD_COUNT,
    CHAIN_CUT /* at a zero above slot 0, or at a link that is out of range */
};

struct chain_stop {
    enum chain_end how;
    uint32_t block; /* the table at fault */
    uint32_t count; /* and its count */
};

typedef int chain_visitor(void *arg, const struct chain_link *link);
/* In the order of allocation. Blocks that are out of range are visited too. */
int chain_walk(struct volume *vol, chain_visitor *visit, void *arg, struct chain_stop *stop);

#endif
