/*
 * The block map: which blocks of the disk hold a file (memo, section IV, figure 13).
 *
 * An inode has eight addresses. In a small file they name the data, so it holds 4096 bytes at most.
 * In a large file they name indirect blocks, each of which has 256 addresses of data. In the Fifth
 * Edition that is all, and a file ends at 1 MiB. In the Sixth, the last address of a large file
 * names a doubly indirect block, whose 256 addresses name indirect blocks: the memo's "huge" file.
 * An address of 0 at any level is a hole, which reads as zeros.
 *
 * map_range() is the only code that follows these rules. Everything else is a visitor of it.
 */
#include "fs/file.h"

/* Fails if the files disagree about the edition. Call it before anything that depends on that. */
int check_edition(const struct volume *vol)
{
    if (vol->edition || !vol->disputed)
        return 0;
    return FAIL(vol->cx, V6FS_EDAMAGED,
                "cannot tell the Fifth Edition from the Sixth, as large files disagree: "
                "give %s 5 or %s 6",
                term(vol->cx, "v6fs_config.edition"), term(vol->cx, "v6fs_config.edition"));
}

/*
 * Fails if no file here can be so large. Call it before a file grows: the first file to need the
 * last address settles the edition.
 */
int check_size(struct volume *vol, uint64_t size)
{
    if (size > V6FS_SIZE_MAX)
        return FAIL(vol->cx, V6FS_EFBIG, "too large: a file holds at most 16777215 bytes");
    if (blocks_in(size) <= HUGE_FIRST)
        return 0;
    TRY(check_edition(vol));
    if (vol->edition == 5 && size > V5_SIZE_MAX)
        return FAIL(vol->cx, V6FS_EFBIG,
                    "too large: a Fifth Edition file holds at most 1048576 bytes");
    if (!vol->edition && size <= V5_SIZE_MAX)
        warn(vol->cx,
             "nothing tells this image's edition, so a file above 917504 bytes is laid "
             "out for the Sixth; %s says which it is",
             term(vol->cx, "v6fs_config.edition"));
    vol->edition = vol->edition ? vol->edition : 6;
    return 0;
}

/* One call of map_range(). */
struct walk {
    struct volume *vol;
    const struct inode *ip;
    uint32_t from, to; /* the file's blocks that are wanted */
    uint32_t present;  /* the disk's blocks below this are in range and in the image */
    enum map_style style;
    extent_visitor *visit;
    void *arg;
};

/* Addresses of one level that follow each other: those of an inode, or of an indirect block. */
struct addresses {
    const uint8_t *bytes;
    uint32_t start, end; /* slots */
    unsigned level;
    uint32_t first; /* the file's block that slot `start` maps */
    uint32_t holder;
};

static int walk_addresses(const struct walk *walk, const struct addresses *addresses);

/* Whether the file cannot have what it needs of the block. Of its last, it needs only a part. */
static bool is_lost(const struct walk *walk, const struct extent *e)
{
    bool is_last = !e->level && e->first == walk->ip->size / BLOCK;
    size_t needed = is_last ? MAX(walk->ip->size % BLOCK, 1) : BLOCK;

    if (!in_data_area(walk->vol, e->block) || txn_unreadable(walk->vol->txn, e->block, 1))
        return true;
    return e->block >= walk->present && !txn_holds(walk->vol->txn, e->block, needed);
}

/* Grows an extent of data over the addresses, up to slot `end`, that carry on from it. */
static void extend(const struct walk *walk, const uint8_t *bytes, uint32_t end, struct extent *e)
{
    uint32_t most = e->block < walk->present ? MIN(end - e->slot, walk->present - e->block) : 1;
    uint32_t count = 1;

    while (count < most && get_address(bytes, e->slot + count) == e->block + count)
        count++;
    if (count > 1 && !txn_unreadable(walk->vol->txn, e->block, count))
        e->count = count;
}

/* How many slots to look at: all after them are 0. Most indirect blocks have few addresses. */
static uint32_t slots_in_use(const uint8_t *indirect)
{
    size_t end = 32;

    while (!all_zero(indirect + end, BLOCK - end))
        end *= 2;
    return (uint32_t)(end / 2);
}

/* Visits an indirect block, and then the addresses in it. */
static int walk_indirect(const struct walk *walk, struct extent *e)
{
    uint8_t copy[BLOCK]; /* since the visitor may read and write */
    struct addresses inside = {.bytes = copy, .level = e->level - 1, .first = e->first};

    if (in_data_area(walk->vol, e->block)) {
        const uint8_t *bytes;

        TRY(txn_peek(walk->vol->txn, e->block, &bytes));
        inside.end = slots_in_use(bytes);
        memcpy(copy, bytes, (size_t)2 * inside.end);
    }
    e->lost = e->block && is_lost(walk, e);
    TRY(walk->visit(walk->arg, e));
    if (!e->block || e->lost || e->skip)
        return 0;
    inside.holder = e->block;
    if (walk->style == WITH_HOLES) {
        memset(copy + (size_t)2 * inside.end, 0, BLOCK - (size_t)2 * inside.end);
        inside.end = NINDIR;
    }
    return walk_addresses(walk, &inside);
}

/* Visits those of the addresses that map any of the wanted blocks. */
static int walk_addresses(const struct walk *walk, const struct addresses *a)
{
    unsigned shift = 8 * MIN(a->level, 2); /* to divide by span() */
    uint32_t slot = a->start + (walk->from > a->first ? (walk->from - a->first) >> shift : 0);
    uint32_t end = walk->to > a->first ? a->start + ((walk->to - 1 - a->first) >> shift) + 1 : 0;

    end = MIN(end, a->end);
    while (walk->style != WITH_HOLES && end > slot && !get_address(a->bytes, end - 1))
        end--;
    while (slot < end) {
        struct extent e = {.ip = walk->ip,
                           .block = get_address(a->bytes, slot),
                           .count = 1,
                           .level = a->level,
                           .first = a->first + ((slot - a->start) << shift),
                           .holder = a->holder,
                           .slot = slot};

        slot++;
        if (!e.block && walk->style != WITH_HOLES)
            continue;
        if (e.level) {
            TRY(walk_indirect(walk, &e));
            continue;
        }
        e.lost = e.block && is_lost(walk, &e);
        if (walk->style == BY_EXTENT && !e.lost)
            extend(walk, a->bytes, end, &e);
        slot = e.slot + e.count;
        TRY(walk->visit(walk->arg, &e));
    }
    return 0;
}

/*
 * Visits what maps the file's blocks from `from` up to `to`, in order, each indirect block before
 * the blocks that it names. Any address may be damaged, so none is followed before it is checked.
 */
int map_range(struct volume *vol, const struct inode *ip, uint32_t from, uint32_t to,
              enum map_style style, extent_visitor *visit, void *arg)
{
    const struct walk walk = {vol,   ip,    from, to, MIN(txn_length(vol->txn), vol->super.fsize),
                              style, visit, arg};
    const uint32_t last = NADDR - 1;
    uint8_t bytes[2 * NADDR];

    if (is_device(ip))
        return 0;
    for (uint32_t slot = 0; slot < NADDR; slot++)
        put_address(bytes, slot, ip->addr[slot]);
    if (!(ip->mode & ILARG))
        return walk_addresses(&walk, &(struct addresses){.bytes = bytes, .end = NADDR});
    TRY(walk_addresses(&walk, &(struct addresses){.bytes = bytes, .end = last, .level = 1}));
    if (to <= HUGE_FIRST || (!get_address(bytes, last) && style != WITH_HOLES))
        return 0;
    TRY(check_edition(vol));
    return walk_addresses(
        &walk, &(struct addresses){bytes, last, NADDR, vol->edition == 5 ? 1 : 2, HUGE_FIRST, 0});
}

/* Visits every block of the file, even those past its size. */
int map_walk(struct volume *vol, const struct inode *ip, enum map_style style,
             extent_visitor *visit, void *arg)
{
    return map_range(vol, ip, 0, UINT32_MAX, style, visit, arg);
}

/* One file's part of each_block(). */
static int walk_file(void *arg, struct inode *ip)
{
    const struct walk *all = arg;

    return is_allocated(ip) ? map_walk(all->vol, ip, BY_ADDRESS, all->visit, all->arg) : 0;
}

/* Visits every block of every file, one at a time. */
int each_block(struct volume *vol, extent_visitor *visit, void *arg)
{
    return each_inode(vol, walk_file, &(struct walk){.vol = vol, .visit = visit, .arg = arg});
}

/* Changes an address: in the indirect block `holder`, or in `ip` if that is 0. */
int map_set(struct volume *vol, struct inode *ip, uint32_t holder, uint32_t slot, uint32_t block)
{
    uint8_t *indirect;

    if (!holder) {
        ip->addr[slot] = (uint16_t)block;
        return 0;
    }
    TRY(txn_edit(vol->txn, holder, &indirect));
    put_address(indirect, slot, block);
    return 0;
}

/* Gives a hole a block of zeros. If that is an indirect block, the walk goes on into it. */
int fill_hole(struct volume *vol, struct inode *ip, struct extent *hole)
{
    TRY(balloc(vol, &hole->block));
    TRY(txn_zero(vol->txn, hole->block));
    return map_set(vol, ip, hole->holder, hole->slot, hole->block);
}

/* Makes a small file large, by moving its addresses into a new indirect block. */
int make_large(struct volume *vol, struct inode *ip)
{
    const struct inode small = *ip;
    struct extent indirect = {0};

    if (ip->mode & ILARG)
        return 0;
    memset(ip->addr, 0, sizeof ip->addr);
    ip->mode |= ILARG;
    for (uint32_t slot = 0; slot < NADDR; slot++) {
        if (!small.addr[slot])
            continue;
        if (!indirect.block)
            TRY(fill_hole(vol, ip, &indirect));
        TRY(map_set(vol, ip, indirect.block, slot, small.addr[slot]));
    }
    return 0;
}

/* One call of bmap(). */
struct descent {
    struct volume *vol;
    struct inode *ip;
    uint32_t block; /* the last one on the way */
};

/* Allocates whatever is missing on the way to a block. */
static int fill_on_the_way(void *arg, struct extent *e)
{
    struct descent *descent = arg;

    if (e->lost)
        return FAIL(descent->vol->cx, V6FS_EDAMAGED, "block %u is out of reach; run v6check",
                    e->block);
    if (!e->block)
        TRY(fill_hole(descent->vol, descent->ip, e));
    descent->block = e->block;
    return 0;
}

/* Finds the disk's block that holds the file's block `index`, allocating it if there is none. */
int bmap(struct volume *vol, struct inode *ip, uint32_t index, uint32_t *block)
{
    struct descent descent = {vol, ip, 0};

    if (index >= NADDR)
        TRY(make_large(vol, ip));
    TRY(map_range(vol, ip, index, index + 1, WITH_HOLES, fill_on_the_way, &descent));
    *block = descent.block;
    return 0;
}

/* One call of map_holes(). */
struct hole_search {
    uint8_t *map;
    uint32_t blocks, present;
};

/* Marks an extent's blocks as not holes. Lost ones count too, since reading them must fail. */
static int note_present(void *arg, struct extent *e)
{
    struct hole_search *search = arg;
    uint32_t end = MIN(extent_end(e), search->blocks);

    if (e->level && !e->lost)
        return 0;
    fill_bits(search->map, e->first, end, false);
    search->present += end - e->first;
    return 0;
}

/* Fills in `map` and points *holes at it; or sets *holes to NULL if the file has no holes. */
int map_holes(struct volume *vol, const struct inode *ip, hole_map map, const uint8_t **holes)
{
    struct hole_search search = {map, is_device(ip) ? 0 : blocks_in(ip->size), 0};
    /* On a damaged disk, the size may claim more than the addresses can map. */
    struct extent unmapped = {.count = FILE_BLOCKS_MAX, .first = map_reach(vol, ip), .lost = true};

    memset(map, 0xFF, (search.blocks + 7) / 8);
    TRY(map_range(vol, ip, 0, search.blocks, BY_EXTENT, note_present, &search));
    if (search.blocks > unmapped.first)
        TRY(note_present(&search, &unmapped));
    *holes = search.present < search.blocks ? map : NULL;
    return 0;
}
