/* The sizes of a file system that is to be made: what was asked for, and whether it is enough. */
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
