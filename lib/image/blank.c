/* The empty file system that mkfs, restor and defrag each go on to fill. */
#include "image/drive.h"
#include "image/image.h"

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

void image_expect(const struct image *image, uint64_t blocks)
{
    const struct stack *stack = &image->stack;
    uint64_t end = first_data(&image->vol) + blocks;

    if (stack->store->fresh && stack->top == &stack->store->packs[0].device &&
        end <= image->vol.super.fsize && blocks > first_data(&image->vol))
        reserve_space(stack->store->packs[0].fd, end * BLOCK);
}

int image_filled(struct image *image)
{
    image->vol.sequential = false;
    return txn_hold_runs(image->vol.txn);
}
