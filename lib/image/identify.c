/* Explaining a medium of no known kind, and finding the file systems that may have been meant. */
#include "image/image.h"

#include <stdio.h>

enum {
    SAMPLE_SIZE = 20 * BLOCK,
    SEARCH_BLOCKS = 1 << 20,
    OFFSETS_SHOWN = 8
};

struct offsets {
    char text[OFFSETS_SHOWN * 24];
    size_t length;
    unsigned count;
    uint64_t first;
};

static int note_offset(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    struct offsets *o = arg;

    (void)isize, (void)fsize;
    if (!o->count)
        o->first = offset;
    if (o->count < OFFSETS_SHOWN)
        o->length += (size_t)snprintf(o->text + o->length, sizeof o->text - o->length, "%s%llu",
                                      o->count ? ", " : "", (unsigned long long)offset);
    o->count++;
    return 0;
}

int point_to_file_systems(const struct stack *stack, uint64_t from, const char *at_start)
{
    struct stack whole;
    struct offsets found = {0};

    stack_build(&whole, stack->store, 0, false);
    TRY(scan(whole.top, from, SEARCH_BLOCKS, note_offset, &found));
    if (!found.count)
        return 0;
    return FAIL(stack->store->cx, V6FS_ENOTV6,
                "no V6 file system at block %llu, but found %s at block%s %s%s: "
                "name it as FILE@%llu%s%s",
                (unsigned long long)stack->offset, AGREE(found.count, "one", "some"),
                PLURAL(found.count), found.text, found.count > OFFSETS_SHOWN ? " and more" : "",
                (unsigned long long)found.first, at_start ? ", or FILE@0 for " : "",
                at_start ? at_start : "");
}

int explain_foreign(const struct stack *stack)
{
    uint8_t sample[SAMPLE_SIZE];
    const char *hint = ""; /* only if there is something simple to say */

    TRY(device_read(stack->top, 0, sample, sizeof sample));
    if (stack->offset && !device_blocks(stack->top))
        hint = ": it looks like an offset past the end of the file";
    else if (all_zero(sample, sizeof sample))
        hint = ": it looks like an empty disk, all zeros at its start";
    TRY(point_to_file_systems(stack, 0, NULL));
    TRY(explain_worn(stack));
    return FAIL(stack->store->cx, V6FS_ENOTV6, "not a V6 file system%s", hint);
}
