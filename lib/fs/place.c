/*
 * Giving a file all its contents at once. mkfs, put, restor and defrag all do it with place().
 *
 * The result is what writing the file from start to end would give (memo, section IV): each
 * indirect block lies just before its data. But knowing the size first, it can move many blocks at
 * a time.
 */
#include "fs/file.h"

/* How many of the file's blocks from `first` up to `end` are not holes. */
static uint32_t data_blocks(const uint8_t *holes, uint32_t first, uint32_t end)
{
    uint32_t count = 0;

    if (!holes)
        return first < end ? end - first : 0;
    for (uint32_t index = first; index < end; index++)
        count += !has_bit(holes, index);
    return count;
}

/* The blocks that a file takes on the disk, its indirect blocks included. */
uint32_t blocks_taken(bool fifth, uint32_t size, const uint8_t *holes)
{
    uint32_t end = blocks_in(size);
    uint32_t count = data_blocks(holes, 0, end);

    for (uint32_t first = 0; size > SMALL_MAX && first < end; first += NINDIR)
        count += data_blocks(holes, first, MIN(first + NINDIR, end)) > 0;
    return count + (!fifth && data_blocks(holes, HUGE_FIRST, end) > 0);
}

/* The same for a file that is to go on this volume. Fails if it is too large. */
int blocks_needed(struct volume *vol, uint32_t size, const uint8_t *holes, uint32_t *blocks)
{
    TRY(check_size(vol, size));
    *blocks = blocks_taken(vol->edition == 5, size, holes);
    return 0;
}

/* A `read` for contents that are in memory at `source`. */
int read_memory(void *source, uint32_t offset, void *buffer, size_t size)
{
    memcpy(buffer, (const uint8_t *)source + offset, size);
    return 0;
}

/* One call of place(). */
struct placing {
    struct volume *vol;
    struct inode *ip;
    const struct contents *contents;
    uint32_t end; /* the file's blocks */
};

/* Copies `count` blocks of the contents, from `index` on, to the disk from `block` on. */
static int copy_run(const struct placing *p, uint32_t index, uint32_t block, uint32_t count)
{
    size_t room = (size_t)count * BLOCK;
    size_t size = MIN(room, p->contents->size - index * BLOCK);
    uint8_t *bytes;

    if (!p->contents->read)
        return 0;
    TRY(txn_run(p->vol->txn, block, count, &bytes));
    memset(bytes + size, 0, room - size);
    return p->contents->read(p->contents->source, index * BLOCK, bytes, size);
}

/* Allocates `count` of the file's blocks from `first` on. A hole's address is 0. */
static int allocate(const struct placing *p, uint32_t first, uint32_t count, uint16_t *addresses)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t block = 0;

        if (!p->contents->holes || !has_bit(p->contents->holes, first + i))
            TRY(balloc(p->vol, &block));
        addresses[i] = (uint16_t)block;
    }
    return 0;
}

/* Copies the contents to the blocks that allocate() chose, in runs that are as long as can be. */
static int copy_data(const struct placing *p, uint32_t first, uint32_t count,
                     const uint16_t *addresses)
{
    for (uint32_t i = 0, run; i < count; i += run) {
        uint32_t longest = addresses[i] ? MIN(count - i, run_room(addresses[i])) : 1;

        for (run = 1; run < longest && addresses[i + run] == addresses[i] + run;)
            run++;
        if (addresses[i])
            TRY(copy_run(p, first + i, addresses[i], run));
    }
    return 0;
}

/* Writes a whole indirect block, of which `count` addresses are used. */
static int write_indirect(const struct placing *p, uint32_t block, const uint16_t *addresses,
                          uint32_t count)
{
    uint8_t *bytes;

    TRY(txn_run(p->vol->txn, block, 1, &bytes));
    memset(bytes, 0, BLOCK);
    for (uint32_t slot = 0; slot < count; slot++)
        put_address(bytes, slot, addresses[slot]);
    return 0;
}

/* Fills one address of a large file, unless all that it maps is holes. */
static int place_indirect(void *arg, struct extent *e)
{
    const struct placing *p = arg;
    uint32_t count = MIN(NINDIR, p->end - e->first);
    uint16_t addresses[NINDIR];

    if (!data_blocks(p->contents->holes, e->first, MIN(extent_end(e), p->end)))
        return 0;
    if (e->level == 2)
        return fill_hole(p->vol, p->ip, e);
    e->skip = true; /* all its data is placed here */
    TRY(balloc(p->vol, &e->block));
    TRY(map_set(p->vol, p->ip, e->holder, e->slot, e->block));
    TRY(allocate(p, e->first, count, addresses));
    TRY(write_indirect(p, e->block, addresses, count));
    return copy_data(p, e->first, count, addresses);
}

/* Gives these contents to an inode that has no blocks. The caller stores the inode. */
int place(struct volume *vol, struct inode *ip, const struct contents *contents)
{
    struct placing p = {vol, ip, contents, blocks_in(contents->size)};

    TRY(check_size(vol, contents->size));
    memset(ip->addr, 0, sizeof ip->addr);
    ip->size = contents->size;
    if (ip->size > SMALL_MAX) {
        ip->mode |= ILARG;
        TRY(map_range(vol, ip, 0, p.end, WITH_HOLES, place_indirect, &p));
    } else {
        ip->mode &= (uint16_t)~ILARG;
        TRY(allocate(&p, 0, p.end, ip->addr));
        TRY(copy_data(&p, 0, p.end, ip->addr));
    }
    return txn_end_runs(vol->txn);
}

/* Copies the contents to one extent of the file. */
static int fill_extent(void *arg, struct extent *e)
{
    for (uint32_t i = 0, run; !e->level && i < e->count; i += run) {
        run = MIN(e->count - i, run_room(e->block + i));
        TRY(copy_run(arg, e->first + i, e->block + i, run));
    }
    return 0;
}

/* Fills a file that place() has given blocks but, for lack of a `read`, no data. */
int place_data(struct volume *vol, struct inode *ip, const struct contents *contents)
{
    struct placing p = {vol, ip, contents, blocks_in(contents->size)};

    TRY(map_range(vol, ip, 0, p.end, BY_EXTENT, fill_extent, &p));
    return txn_end_runs(vol->txn);
}

/* A `read` for the contents of the `struct original` at `source`. */
int read_original(void *source, uint32_t offset, void *buffer, size_t size)
{
    struct original *original = source;

    return readi(original->vol, &original->inode, offset, buffer, size);
}

/* Places a copy of another file, holes and all. `from` may be the same volume. */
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
