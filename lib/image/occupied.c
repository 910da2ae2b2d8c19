#include "image/occupied.h"

#include "evidence/marks.h"
#include "image/dump_marks.h"

enum {
    SEARCH_BLOCKS = 1 << 20,
    AT_ONCE = 64
};

/*
 * A directory's first block gives away what no superblock does: a disk whose start is worn, one
 * pack of several, a file system at an offset. A reel of a dump has such blocks too, but each comes
 * after a sealed label.
 */
static int has_directory(struct device *device, bool *has)
{
    uint8_t bytes[(1 + AT_ONCE) * BLOCK];
    uint64_t end = MIN(device_blocks(device), SEARCH_BLOCKS);

    *has = false;
    for (uint64_t first = 0; !*has && first < end; first += AT_ONCE) {
        TRY(progress(device->cx, "scanning", first, end));
        TRY(read_blocks(device, first, 1 + AT_ONCE, bytes));
        for (const uint8_t *p = bytes + BLOCK; !*has && p < bytes + sizeof bytes; p += BLOCK)
            *has = starts_with_dots(p) && !is_sealed(p - BLOCK);
    }
    return 0;
}

static int search_store(struct store *store, bool *holds)
{
    uint8_t first[BLOCK];
    enum likeness likeness;
    struct stack stack;

    TRY(find_layout(&stack, store, 0, &likeness));
    *holds = likeness != NOT_V6;
    if (*holds)
        return 0;
    /* An image that is a file on a dump tape does not make the tape one. */
    TRY(read_blocks(stack.top, 0, 1, first));
    return is_dump_header(first) ? 0 : has_directory(stack.top, holds);
}

int holds_image(struct context *cx, const char *path, bool *holds)
{
    enum v6fs_layout layout = cx->config.layout;
    struct store *store;
    int error = store_glance(&store, cx, path);

    *holds = false;
    cx->config.layout = V6FS_LAYOUT_DETECT; /* the caller's is about another file */
    if (!error)
        error = search_store(store, holds);
    cx->config.layout = layout;
    if (!error && !*holds && store->packs[0].bad.count)
        error = store_blame(store, FAIL(cx, V6FS_EDAMAGED, "not all could be searched"));
    store_release(store);
    return error;
}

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
