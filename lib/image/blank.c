/* The empty file system that mkfs, restor and defrag each go on to fill. */
#include "image/drive.h"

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

void image_expect(struct image *image, uint64_t blocks)
{
    const struct stack *stack = &image->stack;
    uint64_t end = first_data(&image->vol) + blocks;
    bool is_new_plain_file = stack->store->fresh && stack->top == &stack->store->packs[0].device;
    /* An empty ilist is a hole in the host's file, which reserving would fill. */
    bool is_mostly_data = blocks > first_data(&image->vol);

    if (!is_new_plain_file || !is_mostly_data || end > image->vol.super.fsize)
        return;
    image->reserved = end * BLOCK;
    reserve_space(stack->store->packs[0].fd, image->reserved);
}

int image_filled(struct image *image)
{
    struct pack *pack = image->stack.store->packs;
    uint64_t reserved = image->reserved;

    image->vol.sequential = false;
    image->reserved = 0;
    TRY(txn_hold_runs(image->vol.txn));
    /* Files with holes took less. Setting the size that it has gives the rest back to the host. */
    return pack->size < reserved ? pack_resize(pack, pack->size) : 0;
}
