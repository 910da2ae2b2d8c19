/* The empty file system that mkfs, restor and defrag each go on to fill. */
#include "image/drive.h"
#include "image/image.h"

#include <stdio.h>

int shape_from(struct context *cx, const struct v6fs_geometry *geometry, struct shape *shape)
{
    uint32_t step = geometry->interleave_step;
    uint32_t cycle = geometry->interleave_cycle;

    if (geometry->blocks > V6FS_BLOCKS_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a file system has at most 65535 blocks, not %u",
                    geometry->blocks);
    if (geometry->inodes > INODES_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a file system has at most %d inodes, not %u", INODES_MAX,
                    geometry->inodes);
    if ((step || cycle) && !possible_interleave(step, cycle))
        return FAIL(cx, V6FS_EINVAL, "an interleave M/N needs 1 <= M <= N <= %d", CYCLE_MAX);
    if (cycle)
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
    uint32_t ilist = MIN(shape->isize * INODES_PER_BLOCK, INUMBER_MAX);
    int error = no_space(cx, fsize - MIN(fsize, shape->fsize), inodes - MIN(inodes, ilist));

    if (fsize > V6FS_BLOCKS_MAX || inodes > INUMBER_MAX)
        set_message(cx, "%s; a file system has at most 65535 blocks and 65504 files", cx->message);
    else if (inodes > ilist)
        set_message(cx, "%s; give %s %u", cx->message, term(cx, "v6fs_geometry.inodes"), inodes);
    return error;
}

int check_neighbours(struct device *device, uint32_t from, uint32_t to)
{
    uint64_t neighbour;

    TRY(first_neighbour(device, from, to, &neighbour));
    if (!neighbour)
        return 0;
    return FAIL(device->cx, V6FS_ENOSPC,
                "cannot grow past %llu block%s: another file system starts there",
                (unsigned long long)neighbour, PLURAL(neighbour));
}

int check_growth(const struct image *image, uint32_t fsize)
{
    const struct volume *vol = &image->vol;
    const struct stack *stack = &image->stack;
    uint64_t most = MAX(device_blocks(stack->top), vol->super.fsize);

    TRY(check_neighbours(stack->top, vol->super.fsize, fsize));
    if (stack->store->packs[0].container & V6FS_HAS_FOOTER && fsize > most)
        return FAIL(vol->cx, V6FS_ENOSPC,
                    "cannot grow past %llu block%s: the SIMH footer is there; v6dump and "
                    "v6restor %s make a larger copy",
                    (unsigned long long)most, PLURAL(most), term(vol->cx, "v6fs_geometry.blocks"));
    return 0;
}

bool ends_its_files(const struct image *image)
{
    const struct stack *stack = &image->stack;

    for (unsigned i = 0; i < stack->store->count; i++)
        if (stack->store->packs[i].container & (V6FS_HAS_FOOTER | V6FS_BLOCK_DEVICE) ||
            stack->store->packs[i].size > stack_span(stack, i, image->vol.super.fsize))
            return false;
    return !stack->rx01;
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
        error = pack_open(&pack, cx, address->paths[i], true);
        if (!error)
            error = pack_measure(&pack, (uint64_t)st.st_size);
        *in_place |= address->has_offset || pack.container;
        pack_close(&pack);
        TRY(error);
        if (!force && (st.st_size || !S_ISREG(st.st_mode)))
            return FAIL(cx, V6FS_EEXIST, "exists already; %s overwrites it",
                        term(cx, "V6FS_FORCE"));
        existing++;
    }
    /* Several files cannot be replaced at one stroke, but one journal can cover them all. */
    *in_place |= existing > 1 && existing == address->count;
    return 0;
}

static int target_store(struct context *cx, const struct address *address, enum target target,
                        struct store **store, bool *rx01)
{
    bool in_place;

    TRY(inspect_target(cx, address, target != TARGET_VACANT, &in_place));
    if (!in_place && target != TARGET_IN_PLACE)
        return store_create(store, cx, address);
    TRY(open_store(cx, address, true, store));
    /* What is left of a floppy may not say that it was one, but its size does. */
    *rx01 |=
        target == TARGET_IN_PLACE && !cx->config.layout && (*store)->packs[0].size == RX01_BYTES;
    return address->has_offset ? refuse_wrapped(*store) : 0;
}

int open_target(struct context *cx, const struct address *address, enum target target,
                struct image **image)
{
    bool rx01 = cx->config.layout == V6FS_LAYOUT_RX01;
    struct store *store = NULL;
    int error = target_store(cx, address, target, &store, &rx01);

    *image = NULL;
    if (!error)
        error = image_new(image, store, address->offset, rx01);
    if (!error)
        (*image)->unborn = true;
    store_release(store);
    return error;
}

/* Zeroes what the files hold already, and the last block, which makes them long enough. */
static int clear_blocks(struct image *image, uint32_t fsize)
{
    struct txn *txn = image->vol.txn;
    uint32_t stored = MIN(txn_length(txn), fsize);
    bool grows = image->unborn || fsize > image->vol.super.fsize;

    for (uint32_t block = image->unborn ? SUPER_BLOCK : ILIST_BLOCK; block < stored; block++)
        TRY(txn_zero(txn, block));
    return grows ? txn_zero(txn, fsize - 1) : 0;
}

int image_blank(struct image *image, const struct shape *shape)
{
    struct volume *vol = &image->vol;

    TRY(stack_check_room(&image->stack, shape->fsize));
    if (!image->stack.store->fresh && (image->unborn || shape->fsize != vol->super.fsize))
        TRY(cut_foreign_footer(image, shape->fsize));
    TRY(keep_bad_sector_table(image, shape->fsize));
    if (image->stack.store->fresh && image->unborn)
        txn_write_through(vol->txn);
    else
        TRY(clear_blocks(image, shape->fsize));
    vol->super = (struct filsys){0};
    image_resize(image, shape->isize, shape->fsize);
    memset(image->suspect, 0, sizeof image->suspect);
    image->guarded = true;
    vol->scan_from = ROOT;
    vol->free_inodes = last_usable(vol);
    vol->edition = vol->edition ? vol->edition : 6;
    return chain_build(vol, NULL, shape->interleave);
}

int image_filled(struct image *image)
{
    image->vol.sequential = false;
    return txn_hold_runs(image->vol.txn);
}
