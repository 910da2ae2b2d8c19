#include "transaction/held.h"

#include "transaction/journal.h"

enum {
    ILIST_GROUP = 8 /* the kernel hands out inodes downwards */
};

/* Stands for every held block that is all zeros. It is compared with, and never written. */
static const uint8_t zeros[BLOCK];

static struct context *context(const struct txn *txn)
{
    return txn->stack->store->cx;
}

int txn_open(struct txn **txn, const struct stack *stack)
{
    struct txn *t = *txn = calloc(1, sizeof *t);

    if (!t)
        return FAIL_MEMORY(stack->store->cx);
    t->stack = stack;
    t->window = page_alloc((size_t)RUN_MAX * BLOCK);
    return cache_open(&t->cache) && t->window ? 0 : FAIL_MEMORY(context(t));
}

void txn_describe(struct txn *txn, uint32_t front, uint32_t blocks)
{
    if (txn->front && txn->front != MIN(front, blocks))
        memset(txn->witnesses, 0, sizeof txn->witnesses);
    txn->front = MIN(front, blocks);
    txn->blocks = blocks;
}

void txn_clear(struct txn *txn)
{
    txn_end_step(txn, true);
    free(txn->held);
    arena_free(&txn->memory);
    txn->held = NULL;
    txn->spare = NULL;
    txn->window_count = 0;
    txn->wrote_through = false;
    memset(txn->changed, 0, sizeof txn->changed);
    cache_forget(&txn->cache, 0, WORDS);
}

void txn_close(struct txn *txn)
{
    if (!txn)
        return;
    txn_clear(txn);
    free(txn->undo.at);
    cache_close(&txn->cache);
    free(txn->window);
    free(txn);
}

static uint8_t *held(const struct txn *txn, uint32_t block)
{
    return has_bit(txn->changed, block) ? txn->held[block] : NULL;
}

/* Puts a buffer on the spare list, which is linked through the buffers' first bytes. */
static void recycle(struct txn *txn, uint8_t *bytes)
{
    if (bytes && bytes != zeros) {
        memcpy(bytes, &txn->spare, sizeof txn->spare);
        txn->spare = bytes;
    }
}

static uint8_t *new_buffer(struct txn *txn)
{
    uint8_t *bytes = txn->spare;

    if (!bytes)
        return arena_take(&txn->memory, BLOCK);
    memcpy(&txn->spare, bytes, sizeof txn->spare);
    return bytes;
}

static void set_held(struct txn *txn, uint32_t block, uint8_t *bytes)
{
    txn->held[block] = bytes;
    if (bytes)
        set_bit(txn->changed, block);
    else
        clear_bit(txn->changed, block);
}

/* Holds `bytes` for the block, and keeps what they replace if the step may yet be undone. */
static int replace(struct txn *txn, uint32_t block, uint8_t *bytes)
{
    if (!txn->held)
        txn->held = calloc(WORDS, sizeof *txn->held);
    if (!txn->held)
        return FAIL_MEMORY(context(txn));
    if (txn->marked && !has_bit(txn->touched, block)) {
        if (!PUSH(txn->undo, (struct undo){held(txn, block), (uint16_t)block}))
            return FAIL_MEMORY(context(txn));
        set_bit(txn->touched, block);
    } else {
        recycle(txn, held(txn, block));
    }
    set_held(txn, block, bytes);
    return 0;
}

/* Holds a copy of `old`, unless the block's buffer is this step's own already. */
static int hold(struct txn *txn, uint32_t block, const uint8_t *old, uint8_t **bytes)
{
    *bytes = held(txn, block);
    if (!*bytes || *bytes == zeros || (txn->marked && !has_bit(txn->touched, block))) {
        *bytes = new_buffer(txn);
        if (!*bytes)
            return FAIL_MEMORY(context(txn));
        memcpy(*bytes, old, BLOCK);
        return replace(txn, block, *bytes);
    }
    if (*bytes != old)
        memcpy(*bytes, old, BLOCK);
    return 0;
}

/* How many blocks in a row, from `block` up to `end`, go straight to the store. */
static uint32_t count_direct(const struct txn *txn, uint32_t block, uint32_t end)
{
    uint32_t b = block;

    while (txn->through && b < end && has_bit(txn->direct, b))
        b += txn->direct[b / 8] == 0xFF ? 8 - b % 8 : 1;
    return MIN(b, end) - block;
}

/* Writes blocks to the store, and forgets any older changes that are held for them. */
static int write_direct(struct txn *txn, uint32_t first, uint32_t count, const uint8_t *bytes)
{
    struct piece piece = stack_locate(txn->stack, (uint64_t)first * BLOCK, (size_t)count * BLOCK);

    for (uint32_t block = first; block < first + count; block++) {
        if (!txn->changed[block / 8])
            block |= 7;
        else if (has_bit(txn->changed, block))
            TRY(replace(txn, block, NULL));
    }
    cache_forget(&txn->cache, first, count);
    txn->wrote_through = true;
    /* The whole window, for one host file. */
    if (piece.size == (size_t)RUN_MAX * BLOCK && piece.pack == txn->stack->store->packs)
        return pack_write_behind(piece.pack, piece.position, &txn->window, piece.size);
    return device_write(txn->stack->top, (uint64_t)first * BLOCK, bytes, (size_t)count * BLOCK);
}

int txn_flush(struct txn *txn)
{
    uint32_t end = txn->window_first + txn->window_count;

    txn->window_count = 0;
    for (uint32_t block = txn->window_first, count; block < end; block += MAX(count, 1)) {
        const uint8_t *bytes = txn->window + (size_t)(block - txn->window_first) * BLOCK;
        uint8_t *copy;

        count = count_direct(txn, block, end);
        TRY(count ? write_direct(txn, block, count, bytes) : hold(txn, block, bytes, &copy));
    }
    return 0;
}

/* Flushes the window if it has newer bytes for any of these blocks. */
static int settle(struct txn *txn, uint32_t block, uint32_t count)
{
    if (block < txn->window_first + txn->window_count && txn->window_first < block + count)
        return txn_flush(txn);
    return 0;
}

int txn_run(struct txn *txn, uint32_t block, uint32_t count, uint8_t **bytes)
{
    if (block != txn->window_first + txn->window_count || block % RUN_MAX == 0) {
        TRY(txn_flush(txn));
        txn->window_first = block;
    }
    *bytes = txn->window + (size_t)txn->window_count * BLOCK;
    txn->window_count += count;
    return 0;
}

int txn_end_runs(struct txn *txn)
{
    return txn->through ? 0
                        : txn_flush(txn); /* written through, the next file's runs can join on */
}

void txn_write_through(struct txn *txn)
{
    txn->through = true;
    memset(txn->direct, 0xFF, sizeof txn->direct);
}

int txn_write_vacant(struct txn *txn, const word_set vacant)
{
    /* A write at the end of a short file makes it grow, which takes a commit. */
    if (!txn_is_whole(txn))
        return 0;
    /* A commit that is going to be refused must not cost what the free blocks hold. */
    TRY(journal_try(txn->stack->store));
    txn->through = true;
    memcpy(txn->direct, vacant, sizeof txn->direct);
    return 0;
}

int txn_hold_runs(struct txn *txn)
{
    TRY(txn_flush(txn));
    txn->through = false;
    return pack_wait(txn->stack->store->packs); /* a whole window never lies on several packs */
}

int txn_defer(struct txn *txn, const struct deferral *deferral)
{
    txn->deferral = deferral;
    for (uint32_t block = 0; block < txn->blocks; block++)
        if (has_bit(deferral->blocks, block) && held(txn, block))
            TRY(replace(txn, block, NULL));
    return 0;
}

static bool any_unreadable(const struct txn *txn, uint32_t block, uint32_t count)
{
    for (uint32_t b = block; b < block + count; b++)
        if (!has_bit(txn->changed, b) &&
            device_unreadable(txn->stack->top, (uint64_t)b * BLOCK, BLOCK))
            return true;
    return false;
}

bool txn_unreadable(const struct txn *txn, uint32_t block, uint32_t count)
{
    return store_is_worn(txn->stack->store) && any_unreadable(txn, block, count);
}

int txn_peek(struct txn *txn, uint32_t block, const uint8_t **bytes)
{
    uint32_t place = block - txn->window_first;

    *bytes = place < txn->window_count ? txn->window + (size_t)place * BLOCK : held(txn, block);
    if (*bytes)
        return 0;
    TRY(cache_peek(&txn->cache, txn->stack->top, block, block < txn->front ? ILIST_GROUP : 1,
                   bytes));
    if (store_is_worn(txn->stack->store) && any_unreadable(txn, block, 1)) {
        *bytes = zeros;
        txn->missed = block + 1;
    }
    return 0;
}

void txn_read_ahead(struct txn *txn, uint32_t block, uint32_t count)
{
    if (!held(txn, block))
        cache_load(&txn->cache, txn->stack->top, block, count);
}

bool txn_missed(struct txn *txn, uint32_t *block)
{
    bool missed = txn->missed;

    *block = txn->missed - 1;
    txn->missed = 0;
    return missed;
}

int txn_read_bytes(struct txn *txn, uint32_t block, size_t skip, void *buffer, size_t size)
{
    uint8_t *to = buffer;

    TRY(settle(txn, block, (uint32_t)((skip + size + BLOCK - 1) / BLOCK)));
    while (size) {
        const uint8_t *bytes = held(txn, block);
        uint32_t count = 1;
        size_t n;

        while (!bytes && (size_t)count * BLOCK < skip + size &&
               !has_bit(txn->changed, block + count))
            count++;
        n = MIN(size, (size_t)count * BLOCK - skip);
        if (bytes)
            memcpy(to, bytes + skip, n);
        else
            TRY(cache_read(&txn->cache, txn->stack->top, block * BLOCK + (uint32_t)skip, to, n));
        block += count;
        to += n;
        size -= n;
        skip = 0;
    }
    return 0;
}

int txn_read(struct txn *txn, uint32_t block, uint32_t count, void *buffer)
{
    return txn_read_bytes(txn, block, 0, buffer, (size_t)count * BLOCK);
}

int txn_edit(struct txn *txn, uint32_t block, uint8_t **bytes)
{
    const uint8_t *old;

    TRY(settle(txn, block, 1));
    TRY(txn_peek(txn, block, &old));
    return hold(txn, block, old, bytes);
}

int txn_renew(struct txn *txn, uint32_t block, uint8_t **bytes)
{
    TRY(settle(txn, block, 1));
    return hold(txn, block, zeros, bytes);
}

int txn_write(struct txn *txn, uint32_t block, const uint8_t *bytes)
{
    uint8_t *copy;

    TRY(settle(txn, block, 1));
    return hold(txn, block, bytes, &copy);
}

int txn_zero(struct txn *txn, uint32_t block)
{
    TRY(settle(txn, block, 1));
    return replace(txn, block, (uint8_t *)zeros);
}

bool txn_is_stored(const struct txn *txn, uint32_t block, size_t size)
{
    return device_holds(txn->stack->top, (uint64_t)block * BLOCK, size);
}

bool txn_is_whole(const struct txn *txn)
{
    return txn_is_stored(txn, 0, (size_t)txn->blocks * BLOCK);
}

uint32_t txn_length(const struct txn *txn)
{
    return txn->stack->store->fresh ? WORDS : (uint32_t)MIN(device_blocks(txn->stack->top), WORDS);
}

bool txn_holds(const struct txn *txn, uint32_t block, size_t size)
{
    return txn->stack->store->fresh || has_bit(txn->changed, block) ||
           txn_is_stored(txn, block, size);
}

void txn_mark(struct txn *txn)
{
    txn->marked = true;
}

void txn_end_step(struct txn *txn, bool keep)
{
    if (txn->deferral) /* the journal may have taken back what was read */
        cache_forget(&txn->cache, 0, WORDS);
    txn->deferral = NULL;
    if (!keep) {
        txn->window_count = 0;
        txn->through = false;
    }
    for (size_t i = 0; i < txn->undo.count; i++) {
        const struct undo *undo = &txn->undo.at[i];

        recycle(txn, keep ? undo->bytes : held(txn, undo->block));
        if (!keep)
            set_held(txn, undo->block, undo->bytes);
        clear_bit(txn->touched, undo->block);
    }
    txn->undo.count = 0;
    txn->marked = false;
}

uint32_t txn_next_change(const struct txn *txn, uint32_t *block)
{
    uint32_t count = 0;

    if (*block >= WORDS || all_zero(txn->changed + *block / 8, sizeof txn->changed - *block / 8))
        return 0;
    while (*block < WORDS && !has_bit(txn->changed, *block))
        *block += txn->changed[*block / 8] ? 1 : 8 - *block % 8;
    while (count < RUN_MAX && *block + count < WORDS && has_bit(txn->changed, *block + count))
        count++;
    return count;
}

int txn_prune(struct txn *txn)
{
    uint32_t count;

    TRY(txn_flush(txn));
    if (txn->stack->store->fresh)
        return 0;
    for (uint32_t first = 0; (count = txn_next_change(txn, &first)); first += count) {
        TRY(read_blocks(txn->stack->top, first, count, txn->window));
        for (uint32_t i = 0; i < count; i++)
            if (txn_is_stored(txn, first + i, BLOCK) &&
                memcmp(txn->held[first + i], txn->window + (size_t)i * BLOCK, BLOCK) == 0)
                TRY(replace(txn, first + i, NULL));
    }
    return 0;
}

bool txn_has_changes(const struct txn *txn)
{
    return txn->window_count || txn->deferral || !all_zero(txn->changed, sizeof txn->changed);
}
