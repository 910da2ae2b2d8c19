/* The blocks of one file system as they will be: what is stored, and the changes held over it. */
#ifndef TRANSACTION_TXN_H
#define TRANSACTION_TXN_H

#include "base/arena.h"
#include "base/bytes.h"
#include "device/cache.h"

enum {
    RUN_MAX = 256 /* the most blocks that move at once */
};

struct undo {
    uint8_t *bytes;
    uint16_t block;
};

struct txn {
    struct view view;
    uint32_t blocks; /* the size of the file system */
    uint32_t front;  /* the blocks below this hold the superblock and the ilist */

    uint8_t **held; /* by block number; NULL until something changes */
    word_set changed;
    struct arena memory;
    uint8_t *spare; /* a list of buffers that are no longer in use */

    bool marked;
    word_set touched; /* since the mark */
    ARRAY(struct undo) undo;

    bool through; /* runs go straight to a fresh store, instead of being held */
    uint8_t *window;
    uint32_t window_first, window_count;

    struct cache cache;
};

/* `txn` must be zeroed. Call txn_close() even if it fails. */
int txn_open(struct txn *txn, const struct view *view);
void txn_close(struct txn *txn);

/* One block, to look at until the next call. */
int txn_peek(struct txn *txn, uint32_t block, const uint8_t **bytes);
int txn_read(struct txn *txn, uint32_t block, uint32_t count, void *buffer);
/* `size` bytes, from `skip` bytes into the block on. */
int txn_read_bytes(struct txn *txn, uint32_t block, size_t skip, void *buffer, size_t size);
/* One block to change: as it is, or zeroed. */
int txn_edit(struct txn *txn, uint32_t block, uint8_t **bytes);
int txn_renew(struct txn *txn, uint32_t block, uint8_t **bytes);
int txn_write(struct txn *txn, uint32_t block, const uint8_t *bytes);
/* Zeroes a block, at no cost in memory. */
int txn_zero(struct txn *txn, uint32_t block);
/* A buffer to fill with up to RUN_MAX new blocks. Runs that follow each other are joined. */
int txn_run(struct txn *txn, uint32_t block, uint32_t count, uint8_t **bytes);
int txn_flush(struct txn *txn);
/* Whether a block's first `size` bytes are held or stored, not past the end of a short file. */
bool txn_holds(const struct txn *txn, uint32_t block, size_t size);

/* A step that can be taken back: it begins with txn_mark(), and ends with one of the others. */
void txn_mark(struct txn *txn);
void txn_keep(struct txn *txn);
void txn_undo(struct txn *txn);

/* The first run of changed blocks at or after *block, of at most RUN_MAX; its length, or 0. */
uint32_t txn_next_change(const struct txn *txn, uint32_t *block);
/* Forgets the changes that change nothing. */
int txn_prune(struct txn *txn);
/* Forgets all changes. */
void txn_clear(struct txn *txn);

#endif
