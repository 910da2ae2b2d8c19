/*
 * A commit has three phases, and every store passes one before any starts the next: write the
 * journal, write the packs, remove the journal. A fresh store is written, then given its name.
 */
#include "transaction/held.h"
#include "transaction/journal.h"

#include <errno.h>
#include <unistd.h>

/* The work on one store. Several file systems may share it. */
struct plan {
    struct store *store;
    struct txn *txns;          /* the first of a list */
    bool wrote_through;        /* true of any of them */
    uint64_t sizes[PACKS_MAX]; /* of the packs, afterwards */
    uint8_t footers[PACKS_MAX][FOOTER_SIZE];
    uint64_t moved_from[PACKS_MAX]; /* where a footer was that has to move, or 0 */
    bool covered[PACKS_MAX];        /* a changed block takes its place */
    bool outgrown[PACKS_MAX];       /* it does not move but goes, since its drive is too small */
    struct journal journal;
};

typedef int piece_action(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched);

/* Runs `act` on the pieces of `count` blocks, whose bytes are in the transaction's window. */
static int each_piece(struct plan *plan, const struct txn *txn, uint32_t block, uint32_t count,
                      piece_action *act)
{
    size_t size = (size_t)count * BLOCK;
    struct piece piece;

    for (size_t done = 0; done < size; done += piece.size) {
        piece = stack_locate(txn->stack, (uint64_t)block * BLOCK + done, size - done);
        TRY(act(plan, piece, txn->window + done, block < txn->front));
    }
    return 0;
}

/* Runs `act` on every changed piece of the plan's store. */
static int each_change(struct plan *plan, piece_action *act)
{
    for (struct txn *txn = plan->txns; txn; txn = txn->sibling) {
        for (uint32_t block = 0, count; (count = txn_next_change(txn, &block)); block += count) {
            TRY(txn_read(txn, block, count, txn->window));
            TRY(each_piece(plan, txn, block, count, act));
        }
    }
    return 0;
}

/* No byte may be in two records, so a footer's old place is cleared only if nothing takes it. */
static int each_footer(struct plan *plan, piece_action *act)
{
    static const uint8_t cleared[FOOTER_SIZE];

    for (unsigned i = 0; i < plan->store->count; i++) {
        struct piece old = {&plan->store->packs[i], plan->moved_from[i], FOOTER_SIZE};
        struct piece new = {old.pack, plan->sizes[i] - FOOTER_SIZE, FOOTER_SIZE};

        if (!old.position)
            continue;
        if (!plan->outgrown[i])
            TRY(act(plan, new, plan->footers[i], true));
        if (!plan->covered[i] && (plan->outgrown[i] || old.position + FOOTER_SIZE <= new.position))
            TRY(act(plan, old, cleared, false));
    }
    return 0;
}

/* Notes which packs are written at or past their last block. */
static int note_reach(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched)
{
    ptrdiff_t index = piece.pack - plan->store->packs;
    uint64_t reach = piece.position + piece.size;

    (void)bytes, (void)watched;
    if (reach >= pack_end(piece.pack))
        plan->sizes[index] = MAX(plan->sizes[index], reach);
    plan->covered[index] |= reach > pack_end(piece.pack) && piece.position < piece.pack->size;
    return 0;
}

/*
 * A short file that is written at its end grows to hold the whole file system: a last block that
 * happened to hold a copy of a footer would otherwise be taken for one.
 */
static int plan_size(struct plan *plan, unsigned index)
{
    struct pack *pack = &plan->store->packs[index];
    uint64_t end = pack_end(pack);
    uint64_t wanted = plan->sizes[index];

    for (const struct txn *txn = plan->txns; txn; txn = txn->sibling)
        if ((wanted || plan->store->fresh) && !(txn->stack->rx01 && end >= RX01_BYTES_SHORT))
            wanted = MAX(wanted, stack_span(txn->stack, index, txn->blocks));
    plan->sizes[index] = pack->size;
    if (wanted <= end)
        return 0;
    if (pack->container & V6FS_BLOCK_DEVICE)
        return FAIL(pack->cx, V6FS_ENOSPC, "the file system is larger than the device");
    plan->sizes[index] += wanted - end;
    if (!(pack->container & V6FS_HAS_FOOTER))
        return 0;
    plan->moved_from[index] = end;
    plan->outgrown[index] = wanted > pack->capacity;
    if (plan->outgrown[index])
        plan->sizes[index] = MAX(wanted, pack->size);
    return pack_read(pack, end, plan->footers[index], FOOTER_SIZE);
}

static int log_change(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched)
{
    return journal_change(&plan->journal, piece, bytes, watched);
}

static int log_witness(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched)
{
    uint64_t hash;

    (void)bytes, (void)watched;
    TRY(journal_hash(&plan->journal, piece, &hash));
    return journal_witness(&plan->journal, piece, hash);
}

/* Witnesses those of the blocks from `block` up to `end` that stay as they are. */
static int log_unchanged(struct plan *plan, const struct txn *txn, uint32_t block, uint32_t end)
{
    for (uint32_t count; block < end; block += MAX(count, 1)) {
        count = 0;
        while (block + count < end && !has_bit(txn->changed, block + count) &&
               txn_is_stored(txn, block + count, BLOCK))
            count++;
        TRY(each_piece(plan, txn, block, count, log_witness));
    }
    return 0;
}

/* One stretch of the ilist. If it is all in one piece and unchanged, it is hashed only once. */
static int log_stretch(struct plan *plan, struct txn *txn, uint32_t first, uint32_t end)
{
    size_t size = (size_t)(end - first) * BLOCK;
    struct piece piece = stack_locate(txn->stack, (uint64_t)first * BLOCK, size);
    uint64_t *witness;

    if (first / WITNESS_BLOCKS >= WITNESSES_MAX) /* isize is impossible */
        return log_unchanged(plan, txn, first, end);
    witness = &txn->witnesses[first / WITNESS_BLOCKS];
    if (piece.size < size || any_bit(txn->changed, first, end) ||
        !txn_is_stored(txn, first, size)) {
        *witness = 0;
        return log_unchanged(plan, txn, first, end);
    }
    if (!*witness)
        TRY(journal_hash(&plan->journal, piece, witness));
    return journal_witness(&plan->journal, piece, *witness);
}

/* Whatever a kernel does to a file system shows in the superblock or the ilist. */
static int log_witnesses(struct plan *plan, struct txn *txn)
{
    for (uint32_t first = 1; first < txn->front; first += WITNESS_BLOCKS)
        TRY(log_stretch(plan, txn, first, MIN(first + WITNESS_BLOCKS, txn->front)));
    return 0;
}

static int log_saved(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched)
{
    (void)bytes, (void)watched;
    return journal_save(&plan->journal, piece);
}

/* Saves the deferred blocks that are not vacant, and lets runs go straight to them as well. */
static int log_deferred(struct plan *plan, struct txn *txn)
{
    for (uint32_t block = 0, count; block < txn->blocks; block += MAX(count, 1)) {
        for (count = 0; count < run_room(block) && has_bit(txn->deferral->blocks, block + count) &&
                        !has_bit(txn->direct, block + count);
             count++)
            set_bit(txn->direct, block + count);
        TRY(each_piece(plan, txn, block, count, log_saved));
    }
    return 0;
}

static int fill_deferred(struct txn *txn)
{
    txn->through = true;
    TRY(txn->deferral->fill(txn->deferral->arg));
    return txn_hold_runs(txn);
}

/* Phase 1: works out the packs' new sizes, and writes the journal. */
static int prepare(struct plan *plan)
{
    TRY(each_change(plan, note_reach));
    for (unsigned i = 0; i < plan->store->count; i++)
        TRY(plan_size(plan, i));
    if (plan->store->fresh)
        return 0;
    /* Recovery keeps a change whose journalled blocks are all there, so the rest must be. */
    if (plan->wrote_through)
        TRY(store_sync(plan->store));
    TRY(journal_begin(&plan->journal, plan->store, plan->sizes,
                      plan->txns->deferral ? JOURNAL_UNDO_ONLY : JOURNAL_VERSION));
    if (plan->txns->deferral)
        TRY(log_deferred(plan, plan->txns));
    TRY(each_footer(plan, log_change));
    TRY(each_change(plan, log_change));
    for (struct txn *txn = plan->txns; txn; txn = txn->sibling)
        TRY(log_witnesses(plan, txn));
    TRY(journal_seal(&plan->journal));
    return progress(plan->store->cx, "writing", 0, 0); /* the last chance to stop */
}

static int write_piece(struct plan *plan, struct piece piece, const uint8_t *bytes, bool watched)
{
    (void)plan, (void)watched;
    return pack_write(piece.pack, piece.position, bytes, piece.size);
}

/* Phase 2: writes the packs. */
static int apply(struct plan *plan)
{
    struct store *store = plan->store;

    if (plan->txns->deferral)
        TRY(fill_deferred(plan->txns));
    TRY(each_footer(plan, write_piece));
    TRY(each_change(plan, write_piece));
    for (unsigned i = 0; i < store->count; i++)
        if (store->packs[i].size != plan->sizes[i])
            TRY(pack_resize(&store->packs[i], plan->sizes[i]));
    TRY(store_sync(store));
    return plan->txns->deferral ? journal_empty(&plan->journal) : 0;
}

/* Gives a new pack its name or, where the host refuses that, copies it into the old file. */
static int publish_pack(const struct store *store, struct pack *pack)
{
    int error = pack->born.path ? newfile_rename(&pack->born, wants_sync(store->cx)) : EROFS;
    bool keeps_its_name = error == EBUSY || is_denial(error);

    if (keeps_its_name && pack->replaced_fd >= 0 && store->count == 1)
        return overwrite(pack);
    return host(store->cx, error, NULL);
}

static int publish(struct store *store)
{
    TRY(progress(store->cx, "writing", 0, 0));
    for (unsigned i = 0; i < store->count; i++) {
        struct pack *pack = &store->packs[i];

        TRY(publish_pack(store, pack));
        if (i == 0)
            journal_forget(store);
        (void)fstat(pack->fd, &pack->st);
        if (pack->replaced_fd >= 0)
            close(pack->replaced_fd);
        pack->replaced_fd = -1;
    }
    store->fresh = false;
    return 0;
}

static void forget_footer(struct pack *pack)
{
    pack->container &= ~(unsigned)V6FS_HAS_FOOTER;
    warn(pack->cx, "the SIMH footer goes: it describes a drive of only %llu block%s",
         (unsigned long long)(pack->capacity / BLOCK), PLURAL(pack->capacity / BLOCK));
}

/* Phase 3: removes the journal, or gives a fresh store its name. */
static int finish(struct plan *plan)
{
    struct store *store = plan->store;

    for (unsigned i = 0; i < store->count; i++)
        if (plan->outgrown[i])
            forget_footer(&store->packs[i]);
    if (store->fresh)
        return publish(store);
    journal_finish(&plan->journal);
    return 0;
}

/* Fills in a zeroed plan for each store. Returns how many that is. */
static size_t make_plans(struct plan *plans, struct txn *const *txns, size_t count)
{
    size_t made = 0;

    for (size_t i = 0; i < count; i++) {
        struct plan *plan = plans;
        struct txn **end;

        while (plan->store && plan->store != txns[i]->stack->store)
            plan++;
        made += !plan->store;
        plan->store = txns[i]->stack->store;
        plan->wrote_through |= txns[i]->wrote_through;
        for (end = &plan->txns; *end;)
            end = &(*end)->sibling;
        *end = txns[i];
        txns[i]->sibling = NULL;
    }
    return made;
}

int commit(struct txn *const *txns, size_t count)
{
    static int (*const phases[])(struct plan *) = {prepare, apply, finish};
    struct plan *plans;
    size_t stores;
    int error = 0;

    if (!count)
        return 0;
    plans = calloc(count, sizeof *plans);
    if (!plans)
        return FAIL_MEMORY(txns[0]->stack->store->cx);
    stores = make_plans(plans, txns, count);
    for (size_t phase = 0; phase < COUNT(phases); phase++)
        for (size_t i = 0; !error && i < stores; i++)
            error = phases[phase](&plans[i]);
    for (size_t i = 0; error && i < stores; i++)
        journal_abandon(&plans[i].journal);
    for (size_t i = 0; !error && i < count; i++)
        txn_clear(txns[i]);
    free(plans);
    return error;
}
