/* Whether a place that is about to be written holds a file system that would be lost. */
#include "image/image.h"

struct wanted {
    struct context *cx;
    uint64_t first, end;
};

static int refuse_overlap(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    const struct wanted *wanted = arg;

    (void)isize;
    if (offset == wanted->first || offset >= wanted->end || offset + fsize <= wanted->first)
        return 0;
    return FAIL(wanted->cx, V6FS_EEXIST,
                "the output would overwrite part of the file system at blocks %llu to %llu",
                (unsigned long long)offset, (unsigned long long)(offset + fsize - 1));
}

int check_overlap(const struct stack *stack, uint32_t fsize)
{
    struct wanted wanted = {stack->store->cx, stack->offset, stack->offset + fsize};
    uint64_t reach = wanted.first - MIN(wanted.first, V6FS_BLOCKS_MAX);
    uint8_t block[BLOCK];
    enum likeness likeness;
    struct filsys super;
    struct stack whole;

    stack_build(&whole, stack->store, 0, stack->rx01);
    TRY(scan(whole.top, reach, wanted.end, refuse_overlap, &wanted));
    /* The scan finds only sound ones. */
    TRY(recognize(whole.top, &likeness));
    if (likeness != DAMAGED_V6)
        return 0;
    TRY(read_blocks(whole.top, SUPER_BLOCK, 1, block));
    decode_super(block, &super);
    return refuse_overlap(&wanted, 0, super.isize, super.fsize);
}
