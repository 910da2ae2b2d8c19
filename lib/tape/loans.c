/*
 * A scratch volume need not copy the files of a tape that can be read again. It lies on this
 * device, which borrows the tape's own block wherever that has the bytes being written.
 *
 * Where a block lies on the tape is only a guess until it is compared, since salvaging and the
 * 1975 dump's phase errors both move data. So a wrong guess costs a write, and nothing else.
 */
#include "tape/tape.h"

struct loans {
    struct device device; /* `below` is the scratch file */
    struct stack tape;
    uint32_t at[WORDS]; /* for each block, its place on the tape; 0 if it is not borrowed */
};

/* How many blocks from `block` up to `end` follow each other on the tape, or are not on it. */
static uint32_t run_from(const struct loans *l, uint32_t block, uint32_t end)
{
    uint32_t count = 1;

    while (block + count < end && l->at[block + count] == (l->at[block] ? l->at[block] + count : 0))
        count++;
    return count;
}

static int read_borrowed(struct loans *l, uint64_t at, uint8_t *buffer, size_t size)
{
    TRY(device_read(l->tape.top, at, buffer, size));
    if (device_unreadable(l->tape.top, at, size))
        return FAIL(l->device.cx, V6FS_EHOST, "part of the tape has stopped being readable");
    return 0;
}

static int read_bytes(struct device *device, uint64_t at, uint8_t *buffer, size_t size)
{
    struct loans *l = (struct loans *)device;
    uint32_t end = MIN(blocks_in(at + size), WORDS);

    for (size_t n; size && at / BLOCK < end; at += n, buffer += n, size -= n) {
        uint32_t block = (uint32_t)(at / BLOCK);

        n = MIN(size, (size_t)run_from(l, block, end) * BLOCK - (size_t)(at % BLOCK));
        TRY(l->at[block] ? read_borrowed(l, (uint64_t)l->at[block] * BLOCK + at % BLOCK, buffer, n)
                         : device_read(device->below, at, buffer, n));
    }
    memset(buffer, 0, size);
    return 0;
}

/* Ends the loan of each block from `first` up to `end` where the tape differs from `bytes`. */
static int keep_equal(struct loans *l, uint32_t first, uint32_t end, const uint8_t *bytes)
{
    uint8_t on_tape[64][BLOCK];

    for (uint32_t block = first, count; block < end; block += count) {
        uint32_t at = l->at[block];

        count = run_from(l, block, MIN(end, block + (uint32_t)COUNT(on_tape)));
        if (!at)
            continue;
        TRY(read_blocks(l->tape.top, at, count, on_tape));
        for (uint32_t i = 0; i < count; i++)
            if (memcmp(on_tape[i], bytes + (size_t)(block + i - first) * BLOCK, BLOCK) != 0 ||
                device_unreadable(l->tape.top, (uint64_t)(at + i) * BLOCK, BLOCK))
                l->at[block + i] = 0;
    }
    return 0;
}

/* A transaction writes whole blocks. */
static int write_bytes(struct device *device, uint64_t at, const uint8_t *bytes, size_t size)
{
    struct loans *l = (struct loans *)device;
    uint32_t first = (uint32_t)(at / BLOCK);
    uint32_t end = first + (uint32_t)(size / BLOCK);

    TRY(keep_equal(l, first, end, bytes));
    for (uint32_t block = first, count; block < end; block += count) {
        count = run_from(l, block, end);
        if (!l->at[block])
            TRY(device_write(device->below, (uint64_t)block * BLOCK,
                             bytes + (size_t)(block - first) * BLOCK, (size_t)count * BLOCK));
    }
    return 0;
}

static uint64_t length_of(const struct device *device)
{
    (void)device;
    return (uint64_t)WORDS * BLOCK;
}

int loans_open(struct device **loans, struct stack *scratch, const struct stack *tape)
{
    static const struct device_ops ops = {
        .length = length_of, .read = read_bytes, .write = write_bytes};
    struct loans *l = calloc(1, sizeof *l);

    if (!l)
        return FAIL_MEMORY(scratch->store->cx);
    l->device = (struct device){&ops, scratch->store->cx, scratch->top};
    stack_build(&l->tape, tape->store, tape->offset, tape->rx01);
    *loans = scratch->top = &l->device;
    return 0;
}

struct guess {
    struct loans *loans;
    uint32_t start; /* the tape's block that has the file's first */
};

static int guess_extent(void *arg, struct extent *e)
{
    const struct guess *guess = arg;

    for (uint32_t i = 0; !e->level && i < e->count; i++)
        guess->loans->at[e->block + i] = guess->start + e->first + i;
    return 0;
}

int place_borrowed(struct device *loans, struct volume *vol, struct inode *ip,
                   const struct contents *contents, uint32_t start)
{
    TRY(place(vol, ip, &(struct contents){contents->size, contents->holes, NULL, NULL}));
    TRY(map_walk(vol, ip, BY_EXTENT, guess_extent, &(struct guess){(struct loans *)loans, start}));
    return place_data(vol, ip, contents);
}
