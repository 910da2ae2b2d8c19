/* Saying what a file is, when it is not what was wanted. */
#include "image/image.h"

#include "image/dump_marks.h"

#include <stdio.h>

enum {
    SAMPLE_SIZE = 20 * BLOCK,
    SEARCH_BLOCKS = 1 << 20,
    OFFSETS_SHOWN = 8
};

static const struct signature {
    size_t at;
    const char *bytes;
    const char *name;
} signatures[] = {
    {257, "ustar", "a tar archive"},
    {0, "07070", "a cpio archive"},
    {0, "PK\3\4", "a zip archive"},
    {0, "IMD ", "an ImageDisk file"},
    {1080, "\x53\xEF", "an ext2, ext3 or ext4 file system"},
    {54, "FAT1", "a FAT file system"},
    {82, "FAT32", "a FAT file system"},
    {1008, "DECRT11A", "an RT-11 volume"},
    {984, "RT11A", "an RT-11 volume"},
    {1008, "DECFILE11", "a Files-11 volume"},
    {9564, "\x54\x19\x01", "a BSD fast file system"},
    {18, "\x6B\xEA", "a V7 dump tape"},
};

/* A tar from before ustar has only its checksum to show. */
static bool is_old_tar(const uint8_t *p)
{
    char field[9] = {0};
    unsigned long sum = 8UL * ' ';

    for (size_t i = 0; i < BLOCK; i++)
        sum += i < 148 || i >= 156 ? p[i] : 0;
    memcpy(field, p + 148, 8);
    return p[0] && strtoul(field, NULL, 8) == sum;
}

/* After its boot block, tp has entries of 64 bytes that start with a name and sum to 0. */
static bool is_tp(const uint8_t *p)
{
    return p[BLOCK] > ' ' && p[BLOCK] < 0177 && word_sum(p + BLOCK, 64) == 0;
}

/* V7 and 2BSD have inodes of 64 bytes from their block 2 on, and the root is the second. */
static bool is_v7(const uint8_t *p, size_t block_size)
{
    const uint8_t *root = p + 2 * block_size + 64;

    return (get16(root) & 0170000) == 0040000 && get16(root + 2) >= 2 && get16(p + block_size) > 2;
}

static bool is_fat(const uint8_t *p)
{
    return (p[0] == 0xEB || p[0] == 0xE9) && get16(p + 11) == BLOCK && p[21] >= 0xF0;
}

const char *identify(const uint8_t *bytes, size_t size)
{
    uint8_t p[SAMPLE_SIZE] = {0};

    if (!size)
        return "an empty file";
    memcpy(p, bytes, MIN(size, sizeof p));
    if (all_zero(p, sizeof p))
        return NULL;
    if (is_dump_header(p))
        return "a dump tape, which v6restor reads";
    for (size_t i = 0; i < COUNT(signatures); i++)
        if (memcmp(p + signatures[i].at, signatures[i].bytes, strlen(signatures[i].bytes)) == 0)
            return signatures[i].name;
    if (is_old_tar(p))
        return "a tar archive";
    if (is_fat(p))
        return "a FAT file system";
    if (is_v7(p, BLOCK) || is_v7(p, (size_t)2 * BLOCK))
        return "a V7 or BSD file system";
    return is_tp(p) ? "a tp tape" : NULL;
}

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

static int describe(const struct stack *stack, const char **what)
{
    uint8_t sample[SAMPLE_SIZE];
    struct filsys super;
    const char *kind;

    TRY(device_read(stack->top, 0, sample, sizeof sample));
    kind = identify(sample, pack_end(stack->store->packs) ? sizeof sample : 0);
    decode_super(sample + BLOCK, &super);
    if (kind)
        *what = kind;
    else if (stack->offset && !device_blocks(stack->top))
        *what = "an offset past the end of the file";
    else if (all_zero(sample, sizeof sample))
        *what = "an empty disk, all zeros at its start";
    else if (possible_geometry(super.isize, super.fsize) && super.free.count <= NICFREE)
        *what = "a variant, with possible sizes but no V6 root directory";
    return 0;
}

int explain_foreign(const struct stack *stack)
{
    struct context *cx = stack->store->cx;
    struct stack whole;
    struct offsets found = {0};
    const char *what = NULL;

    TRY(describe(stack, &what));
    stack_build(&whole, stack->store, 0, false);
    TRY(scan(whole.top, 0, SEARCH_BLOCKS, note_offset, &found));
    if (found.count)
        return FAIL(cx, V6FS_ENOTV6,
                    "no V6 file system at block %llu, but found %s at block%s %s%s: "
                    "name it as FILE@%llu",
                    (unsigned long long)stack->offset, found.count > 1 ? "some" : "one",
                    PLURAL(found.count), found.text, found.count > OFFSETS_SHOWN ? " and more" : "",
                    (unsigned long long)found.first);
    TRY(explain_worn(stack));
    return FAIL(cx, V6FS_ENOTV6, "not a V6 file system%s%s", what ? ": it looks like " : "",
                what ? what : "");
}
