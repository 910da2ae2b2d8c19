/* The empty file system that mkfs, restor and defrag each go on to fill. */
#include "image/image.h"

#include "transaction/journal.h"

#include <stdio.h>

enum {
    CYCLE_MAX = 1000
};

int shape_from(struct context *cx, const struct v6fs_geometry *geometry, struct shape *shape)
{
    uint32_t step = geometry->interleave_step;
    uint32_t cycle = geometry->interleave_cycle;

    TRY(known_flags(cx, geometry->flags, V6FS_FIT));
    if (geometry->blocks > V6FS_BLOCKS_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a file system has at most 65535 blocks, not %u",
                    geometry->blocks);
    if (geometry->inodes > INODES_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a file system has at most %d inodes, not %u", INODES_MAX,
                    geometry->inodes);
    if ((step || cycle) && (!step || step > cycle || cycle > CYCLE_MAX))
        return FAIL(cx, V6FS_EINVAL, "an interleave M/N needs 1 <= M <= N <= %d", CYCLE_MAX);
    shape->interleave = (struct interleave){step, cycle};
    if (geometry->blocks)
        shape->fsize = geometry->blocks;
    if (geometry->inodes)
        shape->isize = ilist_blocks(geometry->inodes);
    return 0;
}

uint64_t with_spare(uint64_t count, uint32_t per_cent)
{
    return count + (count * per_cent + 99) / 100;
}

uint32_t fitted_size(uint32_t isize, uint64_t blocks, uint32_t spare)
{
    return (uint32_t)MIN(ILIST_BLOCK + isize + with_spare(blocks, spare), V6FS_BLOCKS_MAX);
}

int no_space(struct context *cx, uint64_t blocks, uint32_t inodes)
{
    char and_inodes[64] = "";

    if (!blocks && !inodes)
        return 0;
    if (!blocks)
        return FAIL(cx, V6FS_ENOSPC, "no inodes: %u more inode%s needed", inodes, PLURAL(inodes));
    if (inodes)
        snprintf(and_inodes, sizeof and_inodes, ", and %u more inode%s", inodes, PLURAL(inodes));
    return FAIL(cx, V6FS_ENOSPC, "no space: %llu more block%s needed%s", (unsigned long long)blocks,
                PLURAL(blocks), and_inodes);
}

int shape_holds(struct context *cx, const struct shape *shape, uint64_t blocks, uint32_t inodes)
{
    uint64_t fsize = ILIST_BLOCK + shape->isize + blocks;
    uint32_t ilist = shape->isize * INODES_PER_BLOCK;
    int error = no_space(cx, fsize - MIN(fsize, shape->fsize), inodes - MIN(inodes, ilist));

    if (fsize > V6FS_BLOCKS_MAX || inodes > INODES_MAX)
        set_message(cx, "%s; a file system has at most 65535 blocks and 65520 inodes", cx->message);
    else if (inodes > ilist)
        set_message(cx, "%s; give -N %u", cx->message, inodes);
    return error;
}

int check_neighbours(const struct view *view, uint32_t from, uint32_t to)
{
    uint64_t neighbour;

    TRY(first_neighbour(view, from, to, &neighbour));
    if (!neighbour)
        return 0;
    return FAIL(view->store->cx, V6FS_ENOSPC,
                "cannot grow past %llu blocks: another file system starts there",
                (unsigned long long)neighbour);
}

int check_growth(const struct volume *vol, uint32_t fsize)
{
    const struct view *view = &vol->txn.view;
    uint64_t most = MAX(view_length(view), vol->now.super.fsize);

    TRY(check_neighbours(view, vol->now.super.fsize, fsize));
    if (view->store->packs[0].container & V6FS_HAS_FOOTER && fsize > most)
        return FAIL(vol->cx, V6FS_ENOSPC,
                    "cannot grow past %llu blocks: the SIMH footer is there; v6dump and "
                    "v6restor --size make a larger copy",
                    (unsigned long long)most);
    return 0;
}

bool ends_its_files(const struct volume *vol)
{
    const struct view *view = &vol->txn.view;

    for (unsigned i = 0; i < view->store->count; i++)
        if (view->store->packs[i].container & (V6FS_HAS_FOOTER | V6FS_BLOCK_DEVICE) ||
            view->store->packs[i].size > view_span(view, i, vol->now.super.fsize))
            return false;
    return !view->rx01;
}

/* Tells whether the files must be written in place, to keep what else they hold. */
static int inspect_target(struct context *cx, const struct address *address, bool force,
                          bool *in_place)
{
    unsigned existing = 0;

    *in_place = false;
    for (unsigned i = 0; i < address->count; i++) {
        struct pack pack;
        struct stat st;
        int error;

        if (strcmp(address->paths[i], "-") == 0)
            return FAIL(cx, V6FS_EINVAL, "an image cannot be made on standard output");
        if (stat(address->paths[i], &st))
            continue;
        if (handle_has(cx->handle, &st))
            return FAIL(cx, V6FS_EBUSY, "is the image itself");
        error = pack_open(&pack, cx, address->paths[i], true);
        if (!error)
            error = pack_measure(&pack, (uint64_t)st.st_size);
        *in_place |= address->has_offset || pack.container;
        pack_close(&pack);
        TRY(error);
        if (!force && (st.st_size || !S_ISREG(st.st_mode)))
            return FAIL(cx, V6FS_EEXIST, "exists already; -f (--force) overwrites it");
        existing++;
    }
    /* Several files cannot be replaced at one stroke, but one journal can cover them all. */
    *in_place |= existing > 1 && existing == address->count;
    return 0;
}

static int open_store(struct context *cx, const char *image, enum target target, struct view *view)
{
    struct address address;
    bool in_place;

    TRY(address_parse(&address, cx, image));
    TRY(inspect_target(cx, &address, target != TARGET_VACANT, &in_place));
    view->offset = address.offset;
    if (!in_place && target != TARGET_IN_PLACE)
        return store_create(&view->store, cx, &address);
    TRY(store_open(&view->store, cx, &address, true));
    TRY(journal_recover(view->store, false));
    /* What is left of a floppy may not say that it was one, but its size does. */
    view->rx01 |=
        target == TARGET_IN_PLACE && !cx->config.layout && view->store->packs[0].size == RX01_BYTES;
    return address.has_offset ? refuse_wrapped(view->store) : 0;
}

int open_target(v6fs *fs, const char *image, enum target target, struct volume **vol)
{
    struct view view = {.rx01 = fs->cx.config.layout == V6FS_LAYOUT_RX01};
    int error = open_store(&fs->cx, image, target, &view);

    *vol = NULL;
    if (!error)
        error = volume_open(vol, &view);
    if (!error)
        (*vol)->unborn = true;
    store_release(view.store);
    return error;
}

int volume_blank(struct volume *vol, const struct shape *shape)
{
    struct txn *txn = &vol->txn;
    uint32_t stored = (uint32_t)MIN(view_length(&txn->view), shape->fsize);
    bool grows = vol->unborn || shape->fsize > vol->now.super.fsize;

    TRY(view_check_room(&txn->view, shape->fsize));
    txn->through = txn->view.store->fresh;
    for (uint32_t block = vol->unborn ? SUPER_BLOCK : ILIST_BLOCK; block < stored; block++)
        if (!txn->through)
            TRY(txn_zero(txn, block));
    if (grows && !txn->through)
        TRY(txn_zero(txn, shape->fsize - 1));
    vol->now = (struct ledger){.edition = vol->now.edition};
    volume_resize(vol, shape->isize, shape->fsize);
    memset(vol->suspect, 0, sizeof vol->suspect);
    vol->now.guarded = true;
    vol->now.free_inodes = last_inumber(vol);
    vol->now.edition = vol->now.edition ? vol->now.edition : 6;
    return chain_build(vol, NULL, shape->interleave);
}

int volume_filled(struct volume *vol)
{
    TRY(txn_flush(&vol->txn));
    vol->txn.through = vol->sequential = false;
    return 0;
}
