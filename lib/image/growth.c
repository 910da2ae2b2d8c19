/* Whether a file system may grow, or its files shrink, where it lies. */
#include "image/image.h"

static int refuse_other(void *cx, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    (void)isize, (void)fsize;
    return FAIL(cx, V6FS_ENOSPC, "cannot grow past %llu block%s: another file system starts there",
                (unsigned long long)offset, PLURAL(offset));
}

int check_no_other(struct device *device, uint64_t from, uint64_t to)
{
    return scan(device, from, to, refuse_other, device->cx);
}

int check_growth(const struct image *image, uint32_t fsize)
{
    const struct volume *vol = &image->vol;
    const struct stack *stack = &image->stack;
    uint64_t most = MAX(device_blocks(stack->top), vol->super.fsize);

    TRY(check_no_other(stack->top, vol->super.fsize, fsize));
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
