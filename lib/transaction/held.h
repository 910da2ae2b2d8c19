/* The inside of a transaction, which txn.c and commit.c share. */
#ifndef TRANSACTION_HELD_H
#define TRANSACTION_HELD_H

#include "base/arena.h"
#include "device/cache.h"
#include "device/stack.h"
#include "transaction/txn.h"

struct undo {
    uint8_t *bytes;
    uint16_t block;
};

enum {
    WITNESS_BLOCKS = 32,
    WITNESSES_MAX = 128 /* enough for the largest ilist */
};

struct txn {
    const struct stack *stack;
    uint32_t blocks; /* the size of the file system */
    uint32_t front;  /* the blocks below this hold the superblock and the ilist */

    uint8_t **held; /* by block number; NULL until something changes */
    word_set changed;
    struct arena memory;
    uint8_t *spare; /* a list of buffers that are no longer in use */

    bool marked;
    word_set touched; /* since the mark */
    ARRAY(struct undo) undo;

    bool through;                    /* some runs go straight to the store, instead of being held */
    word_set direct;                 /* those on these blocks */
    bool wrote_through;              /* since the last commit */
    const struct deferral *deferral; /* or NULL */
    uint8_t *window;
    uint32_t window_first, window_count;

    /* The hash of each stretch of the ilist, kept from one commit to the next; 0 if unknown. */
    uint64_t witnesses[WITNESSES_MAX];
    struct txn *sibling; /* during a commit: the next one on the same store, or NULL */

    struct cache cache;
    uint32_t missed; /* 1 + the last unreadable block that was peeked at, or 0 */
};

/* Whether the first `size` bytes of a block are in the store. */
bool txn_is_stored(const struct txn *txn, uint32_t block, size_t size);
/* The first run of changed blocks at or after *block, of at most RUN_MAX; its length, or 0. */
uint32_t txn_next_change(const struct txn *txn, uint32_t *block);

#endif
