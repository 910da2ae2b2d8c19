/* Laying a whole file out at once. mkfs, put, restor and defrag all place files with this. */
#include "fs/file.h"

static bool is_hole(const uint8_t *holes, uint32_t index)
{
    return holes && has_bit(holes, index);
}

static uint32_t data_blocks(const uint8_t *holes, uint32_t first, uint32_t end)
{
    uint32_t count = 0;

    if (!holes)
        return first < end ? end - first : 0;
    for (uint32_t index = first; index < end; index++)
        count += !has_bit(holes, index);
    return count;
}

uint32_t blocks_taken(bool fifth, uint32_t size, const uint8_t *holes)
{
    uint32_t end = blocks_in(size);
    uint32_t count = data_blocks(holes, 0, end);

    for (uint32_t first = 0; size > SMALL_MAX && first < end; first += NINDIR)
        count += data_blocks(holes, first, MIN(first + NINDIR, end)) > 0;
    return count + (!fifth && data_blocks(holes, HUGE_FIRST, end) > 0);
}

int blocks_needed(struct volume *vol, uint32_t size, const uint8_t *holes, uint32_t *blocks)
{
    TRY(check_size(vol, size));
    *blocks = blocks_taken(vol->now.edition == 5, size, holes);
    return 0;
}

int read_memory(void *source, uint32_t offset, void *buffer, size_t size)
{
    memcpy(buffer, (const uint8_t *)source + offset, size);
    return 0;
}

struct placing {
    struct volume *vol;
    const struct contents *contents;
    uint32_t end; /* the file's blocks */
};

static int copy_run(const struct placing *p, uint32_t index, uint32_t block, uint32_t count)
{
    size_t room = (size_t)count * BLOCK;
    size_t size = MIN(room, p->contents->size - index * BLOCK);
    uint8_t *bytes;

    TRY(txn_run(&p->vol->txn, block, count, &bytes));
    memset(bytes + size, 0, room - size);
    return p->contents->read(p->contents->source, index * BLOCK, bytes, size);
}

/* Allocates up to `most` of the file's blocks from `first` on. A hole's address is 0. */
static int allocate(const struct placing *p, uint32_t first, uint32_t most, uint16_t *addresses)
{
    for (uint32_t i = 0; i < most && first + i < p->end; i++) {
        uint32_t block = 0;

        if (!is_hole(p->contents->holes, first + i))
            TRY(balloc(p->vol, &block));
        addresses[i] = (uint16_t)block;
    }
    return 0;
}

static int copy_data(const struct placing *p, uint32_t first, uint32_t most,
                     const uint16_t *addresses)
{
    uint32_t count = MIN(most, p->end - first);

    for (uint32_t i = 0, run; i < count; i += run) {
        for (run = 1; addresses[i] && i + run < count && addresses[i + run] == addresses[i] + run;)
            run++;
        if (addresses[i])
            TRY(copy_run(p, first + i, addresses[i], run));
    }
    return 0;
}

static int write_indirect(const struct placing *p, uint32_t block, const uint16_t *addresses)
{
    uint8_t *bytes;

    TRY(txn_run(&p->vol->txn, block, 1, &bytes));
    for (uint32_t slot = 0; slot < NINDIR; slot++)
        put_address(bytes, slot, addresses[slot]);
    return 0;
}

/* Places an indirect block and all below it, unless that is all holes. */
static int place_indirect(const struct placing *p, unsigned level, uint32_t first,
                          uint16_t *address)
{
    uint16_t addresses[NINDIR] = {0};
    uint32_t block;

    if (!data_blocks(p->contents->holes, first, MIN(first + span(level), p->end)))
        return 0;
    TRY(balloc(p->vol, &block));
    *address = (uint16_t)block;
    if (level == 1) {
        TRY(allocate(p, first, NINDIR, addresses));
        TRY(write_indirect(p, block, addresses));
        return copy_data(p, first, NINDIR, addresses);
    }
    for (uint32_t slot = 0; slot < NINDIR; slot++)
        TRY(place_indirect(p, 1, first + slot * NINDIR, &addresses[slot]));
    return write_indirect(p, block, addresses);
}

int place(struct volume *vol, struct inode *ip, const struct contents *contents)
{
    const struct placing p = {vol, contents, blocks_in(contents->size)};

    TRY(check_size(vol, contents->size));
    memset(ip->addr, 0, sizeof ip->addr);
    ip->size = contents->size;
    ip->mode = (uint16_t)((ip->mode & ~ILARG) | (ip->size > SMALL_MAX ? ILARG : 0));
    if (!(ip->mode & ILARG)) {
        TRY(allocate(&p, 0, NADDR, ip->addr));
        TRY(copy_data(&p, 0, NADDR, ip->addr));
    }
    for (uint32_t slot = 0; ip->mode & ILARG && slot < NADDR && slot * NINDIR < p.end; slot++) {
        struct mapping m;

        TRY(map_slot(vol, ip, slot, &m));
        TRY(place_indirect(&p, m.level, m.first, &ip->addr[slot]));
    }
    return vol->txn.through ? 0 : txn_flush(&vol->txn);
}

struct original {
    struct volume *vol;
    struct inode inode;
};

static int read_original(void *source, uint32_t offset, void *buffer, size_t size)
{
    struct original *original = source;

    return readi(original->vol, &original->inode, offset, buffer, size);
}

int place_copy(struct volume *vol, struct inode *ip, struct volume *from,
               const struct inode *original)
{
    struct original source = {from, *original};
    struct contents contents = {original->size, NULL, read_original, &source};
    hole_map holes;

    if (is_device(original))
        return 0;
    TRY(map_holes(from, original, holes, &contents.holes));
    return place(vol, ip, &contents);
}
