#include "image/drive.h"

enum {
    RK05_BLOCKS = 4872,
    RK05_SWAP = 4000, /* the first block of it, as the distribution's kernels are configured */
    RL01_BLOCKS = 10240,
    RL02_BLOCKS = 20480,
    RL_TRACK = 20, /* blocks */
    RL_SECTOR = 256
};

/* Whether a file system of `fsize` blocks is meant for a drive other than one of `blocks`. */
static bool is_for_other_drive(uint32_t fsize, uint64_t blocks)
{
    return fsize != blocks &&
           (fsize == RK05_BLOCKS || fsize == RL01_BLOCKS || fsize == RL02_BLOCKS);
}

/* A footer that the file system outgrows is left to the commit, which would have to move it. */
int cut_foreign_footer(struct image *image, uint32_t fsize)
{
    const struct stack *stack = &image->stack;
    const struct pack *pack = stack->store->packs;
    uint64_t blocks = pack->capacity / BLOCK;
    int error;

    if (!(pack->container & V6FS_HAS_FOOTER) || stack->offset || stack->store->count > 1 ||
        fsize > blocks || !is_for_other_drive(fsize, blocks))
        return 0;
    /* A partition may happen to have a small drive's size. */
    error = check_no_other(stack->top, fsize, UINT64_MAX);
    if (error)
        return error == V6FS_ENOSPC ? 0 : error;
    warn(pack->cx, "the SIMH footer goes: it describes a drive of %llu block%s",
         (unsigned long long)blocks, PLURAL(blocks));
    image->trim = true;
    return 0;
}

/* A serial number, two words of zeros, the bad sectors, and ones to the sector's end. */
static bool is_bad_sector_table(const uint8_t *sector)
{
    return get32(sector + 4) == 0 && get64(sector + RL_SECTOR - 8) == UINT64_MAX;
}

/* The block where the last track starts, if a file of `size` bytes ends in an RL's; or 0. */
static uint32_t last_track_of(uint64_t size)
{
    uint64_t blocks = (size + BLOCK - 1) / BLOCK;
    uint32_t drive = blocks > RL01_BLOCKS ? RL02_BLOCKS : RL01_BLOCKS;

    return blocks > drive - RL_TRACK && blocks <= drive ? drive - RL_TRACK : 0;
}

/* keep_bad_sector_table(), for one pack. */
static int keep_table_of(struct image *image, unsigned index, uint32_t fsize)
{
    struct pack *pack = &image->stack.store->packs[index];
    bool replaces = pack->replaced_fd >= 0;
    uint32_t first = last_track_of(replaces ? (uint64_t)pack->st.st_size : pack_end(pack));
    uint64_t at = (uint64_t)first * BLOCK;
    uint8_t track[RL_TRACK * BLOCK];
    bool is_cut_off;

    if (!first || (image->stack.store->fresh && !replaces))
        return 0;
    TRY(host(pack->cx,
             read_padded(replaces ? pack->replaced_fd : pack->fd, at, track, sizeof track),
             "cannot read the image"));
    if (!is_bad_sector_table(track))
        return 0;
    is_cut_off = replaces ? pack->size || is_for_other_drive(fsize, first + RL_TRACK) : image->trim;
    if (is_cut_off)
        warn(pack->cx, "the RL pack's table of bad sectors goes");
    else if (stack_span(&image->stack, index, fsize) > at)
        warn(pack->cx,
             "the RL pack's table of bad sectors goes; a file system that ends before block "
             "%u would keep it",
             first);
    else if (replaces)
        return pack_write(pack, at, track, sizeof track);
    return 0;
}

int keep_bad_sector_table(struct image *image, uint32_t fsize)
{
    for (unsigned i = 0; i < image->stack.store->count; i++)
        TRY(keep_table_of(image, i, fsize));
    return 0;
}

int warn_of_swap(struct image *image)
{
    const struct stack *stack = &image->stack;
    uint32_t fsize = image->vol.super.fsize;
    bool is_longer = !image->trim && device_blocks(stack->top) > RK05_BLOCKS;
    const uint8_t *boot;

    if (fsize <= RK05_SWAP || fsize > RK05_BLOCKS || is_longer || stack->offset ||
        stack->store->count > 1)
        return 0;
    TRY(txn_peek(image->vol.txn, BOOT_BLOCK, &boot));
    if (!all_zero(boot, BLOCK))
        warn(image->vol.cx,
             "V6 booted from an RK05 swaps to the blocks from %u on, and would destroy the files "
             "there; a root file system should have %u blocks, not %u",
             RK05_SWAP, RK05_SWAP, fsize);
    return 0;
}
