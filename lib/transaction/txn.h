/*
 * A transaction shows the blocks of one file system as they will be: what is stored, with the
 * changes that are held in memory laid over it. Nothing is stored until commit(). Those who use it
 * see numbered blocks, and never the devices below.
 */
#ifndef TRANSACTION_TXN_H
#define TRANSACTION_TXN_H

#include "base/bytes.h"
#include "base/context.h"

enum {
    RUN_MAX = 256 /* the most blocks that move at once */
};

/* The longest run from `block` on. Hosts are quicker with writes that keep to round numbers. */
static inline uint32_t run_room(uint32_t block)
{
    return RUN_MAX - block % RUN_MAX;
}

struct stack;
struct txn;

/* The stack must outlast the transaction. Call txn_close() even if this fails. */
int txn_open(struct txn **txn, const struct stack *stack);
void txn_close(struct txn *txn);
/* The file system has `blocks` blocks, of which those below `front` are superblock and ilist. */
void txn_describe(struct txn *txn, uint32_t front, uint32_t blocks);

/* Reading. Ask txn_unreadable() afterwards, since a read may be what finds a bad block. */

/* One block of metadata, to look at until the next call. If it is unreadable, it is zeros. */
int txn_peek(struct txn *txn, uint32_t block, const uint8_t **bytes);
/* A hint that some of these blocks are about to be peeked at, the first and the last among them. */
void txn_read_ahead(struct txn *txn, uint32_t block, uint32_t count);
int txn_read(struct txn *txn, uint32_t block, uint32_t count, void *buffer);
/* `size` bytes, from `skip` bytes into the block on. */
int txn_read_bytes(struct txn *txn, uint32_t block, size_t skip, void *buffer, size_t size);
/* Whether any of the blocks is known to be unreadable. */
bool txn_unreadable(const struct txn *txn, uint32_t block, uint32_t count);
/* Whether txn_peek() has met an unreadable block since the last call, and which. */
bool txn_missed(struct txn *txn, uint32_t *block);
/* Whether a block's first `size` bytes are held or stored, not past the end of a short file. */
bool txn_holds(const struct txn *txn, uint32_t block, size_t size);
/* Whether the store is long enough for the whole file system. */
bool txn_is_whole(const struct txn *txn);
/* txn_holds() is true of every block below this one. */
uint32_t txn_length(const struct txn *txn);

/* Changing. */

/* One block to change, with its present contents. */
int txn_edit(struct txn *txn, uint32_t block, uint8_t **bytes);
/* The same, zeroed. */
int txn_renew(struct txn *txn, uint32_t block, uint8_t **bytes);
int txn_write(struct txn *txn, uint32_t block, const uint8_t *bytes);
/* Zeroes a block, at no cost in memory. */
int txn_zero(struct txn *txn, uint32_t block);
/* A buffer to fill with up to run_room() new blocks. Runs that follow each other are joined. */
int txn_run(struct txn *txn, uint32_t block, uint32_t count, uint8_t **bytes);
/* Passes the runs on, to the store or to memory. Reading one does so too, even one not yet filled.
 */
int txn_flush(struct txn *txn);
/* After a file's last run. */
int txn_end_runs(struct txn *txn);
/* From now on runs are stored at once, not held. Only for a file that nobody can see yet. */
void txn_write_through(struct txn *txn);
/* The same for these blocks alone, on whose contents the stored file system must not depend. */
int txn_write_vacant(struct txn *txn, const word_set vacant);
/* Ends either. Taking a step back does so too. */
int txn_hold_runs(struct txn *txn);

/*
 * New contents that are too many to hold. The commit saves what `blocks` had, unless they were
 * given as vacant, and then calls `fill`, whose runs on them are stored at once. The step must not
 * be kept without that commit, which must be of this transaction alone.
 */
struct deferral {
    word_set blocks;
    int (*fill)(void *arg);
    void *arg;
};

/* Only after txn_write_vacant(), and if txn_is_whole(). */
int txn_defer(struct txn *txn, const struct deferral *deferral);

/* A step that can be taken back: it begins with txn_mark(), and ends kept or undone. */
void txn_mark(struct txn *txn);
void txn_end_step(struct txn *txn, bool keep);

bool txn_has_changes(const struct txn *txn);
/* Forgets the held blocks that are the same as the stored ones. */
int txn_prune(struct txn *txn);
/* Forgets all changes. */
void txn_clear(struct txn *txn);

/* Stores all of them, or none: if it fails, the stores are as they were and the changes held. */
int commit(struct txn *const *txns, size_t count);

#endif
