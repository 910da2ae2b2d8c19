/*
 * Pass 1: the superblock. A size can be possible and still wrong, and repairs made under it would
 * destroy files, so whenever the blocks do not add up it asks whether another size explains them.
 */
#include "check/checker.h"

enum {
    DENSE_SPAN = 8,
    CLEARLY = 8 /* how many times better a size must explain the blocks, short of wholly */
};

struct geometry {
    uint32_t isize, fsize;
};

/* How badly the blocks fail to add up. */
static uint32_t trouble(const struct census *c)
{
    return c->bad + c->bad_free + c->counts.missing + c->dups;
}

static int census_under(struct checker *ck, struct geometry g)
{
    image_resize(image_of(ck->vol), g.isize, g.fsize);
    forget_edition(ck);
    return recount(ck);
}

static bool is_named(const struct census *c, uint32_t block)
{
    return block < WORDS && (has_bit(c->used, block) || has_bit(c->free, block));
}

/* Whether three in four of these blocks are named, which is no accident. */
static bool is_dense(const struct census *c, uint32_t first, uint32_t count)
{
    uint32_t named = 0;

    for (uint32_t block = first; block < first + count; block++)
        named += is_named(c, block);
    return named * 4 >= count * 3;
}

/* The data area starts at the lowest block named by the chain, or by an inode before that block. */
struct floor {
    uint32_t fsize, lowest;
};

static int lower_to(struct floor *floor, uint32_t block)
{
    if (block > ILIST_BLOCK && block < floor->fsize)
        floor->lowest = MIN(floor->lowest, block);
    return 0;
}

static int lower_by_link(void *arg, const struct chain_link *link)
{
    return lower_to(arg, link->block);
}

static int lower_by_address(void *arg, struct extent *m)
{
    m->skip = m->level == 2; /* that would ask for the edition, which needs the ilist */
    return lower_to(arg, m->block);
}

static int guess_isize(struct checker *ck, uint32_t fsize, uint32_t *isize)
{
    struct volume *vol = ck->vol;
    struct floor floor = {fsize, MIN(fsize, ILIST_BLOCK + ISIZE_MAX + 1)};
    struct chain_stop stop;

    image_resize(image_of(vol), 1, fsize);
    TRY(chain_walk(vol, lower_by_link, &floor, &stop));
    for (uint32_t inumber = ROOT; inode_block(inumber) < floor.lowest; inumber++) {
        const uint8_t *bytes;
        struct inode inode;

        TRY(txn_peek(vol->txn, inode_block(inumber), &bytes));
        decode_inode(bytes + inode_offset(inumber), inumber, &inode);
        if (is_allocated(&inode))
            TRY(map_range(vol, &inode, 0, HUGE_FIRST, BY_ADDRESS, lower_by_address, &floor));
    }
    *isize = floor.lowest - ILIST_BLOCK;
    return 0;
}

static int guess_fsize(struct checker *ck, uint32_t isize, bool ignore_strays, uint32_t *fsize)
{
    TRY(census_under(ck, (struct geometry){isize, V6FS_BLOCKS_MAX}));
    *fsize = V6FS_BLOCKS_MAX;
    while (*fsize && (!is_named(ck->census, *fsize - 1) ||
                      (ignore_strays && *fsize > DENSE_SPAN &&
                       !is_dense(ck->census, *fsize - DENSE_SPAN, DENSE_SPAN))))
        --*fsize;
    return 0;
}

/* What is known under the stated sizes. */
struct stated {
    struct geometry g;
    bool possible;
    bool root_outside; /* a true root directory lies outside the data area */
    bool overflows;    /* it goes on to name the blocks that follow its stated end */
    uint32_t root_block;
    uint32_t trouble, bad, missing, inodes;
};

static uint32_t inodes_in_use(const struct census *c)
{
    return c->counts.files + c->counts.directories + c->counts.special;
}

/* Fewer blocks always explain a chain that was cut short, so that alone proves nothing. */
static int fsize_is_proved(struct checker *ck, const struct stated *s, uint32_t fsize, bool *proved)
{
    uint64_t neighbour;

    TRY(first_neighbour(stored_blocks(ck->vol), MIN(fsize, s->g.fsize), MAX(fsize, s->g.fsize),
                        &neighbour));
    if (!s->possible || s->root_outside)
        *proved = true;
    else if (fsize > s->g.fsize)
        *proved = !neighbour && fsize > s->g.fsize + 1 && s->bad > 1;
    else
        *proved = !trouble(ck->census) &&
                  (neighbour || stack_check_room(&image_of(ck->vol)->stack, s->g.fsize) ||
                   (ck->census->stop.how == CHAIN_WHOLE && ck->census->stop.count == NICFREE &&
                    fsize == device_blocks(stored_blocks(ck->vol))));
    return 0;
}

/* Leaves the sizes at `g`, and tells whether they are surely better than the stated ones. */
static int try_geometry(struct checker *ck, const struct stated *s, struct geometry g, bool *better)
{
    /* mkfs gives the root the first block after the ilist. */
    bool at_root = s->root_block == ILIST_BLOCK + g.isize;
    uint32_t left;

    *better =
        possible_geometry(g.isize, g.fsize) && (g.isize != s->g.isize || g.fsize != s->g.fsize) &&
        (s->root_block == 0 || (s->root_block >= ILIST_BLOCK + g.isize && s->root_block < g.fsize));
    if (!*better)
        return 0;
    TRY(census_under(ck, g));
    left = trouble(ck->census);
    if (g.isize == s->g.isize) {
        *better = s->possible ? left * CLEARLY < s->trouble : left * CLEARLY * CLEARLY < g.fsize;
        *better |= s->overflows && g.fsize == device_blocks(stored_blocks(ck->vol));
        return *better ? fsize_is_proved(ck, s, g.fsize, better) : 0;
    }
    if (!s->possible || s->root_outside)
        *better = !left || (at_root && (left * CLEARLY < g.fsize || left < s->trouble));
    else if (g.isize > s->g.isize && inodes_in_use(ck->census) > s->inodes)
        *better = at_root ? left < s->trouble || ck->census->counts.missing * 2 < s->missing
                          : left * CLEARLY < s->trouble;
    else if (g.isize > s->g.isize)
        *better = at_root && left * CLEARLY < s->trouble;
    else
        *better = s->bad > 1 && left * CLEARLY < s->trouble &&
                  is_dense(ck->census, ILIST_BLOCK + g.isize, s->g.isize - g.isize);
    return 0;
}

static int find_geometry(struct checker *ck, const struct stated *s, struct geometry *g,
                         bool *found)
{
    *found = false;
    if (s->g.fsize > ILIST_BLOCK + 1) {
        *g = s->g;
        TRY(guess_isize(ck, g->fsize, &g->isize));
        TRY(try_geometry(ck, s, *g, found));
        /* If the root's block is the lowest named, no file can lose a block to that ilist. */
        *found |= (!s->possible || s->root_outside) && s->root_block == ILIST_BLOCK + g->isize &&
                  possible_geometry(g->isize, g->fsize);
    }
    if (!*found && s->root_block) {
        *g = (struct geometry){s->root_block - ILIST_BLOCK, s->g.fsize};
        TRY(try_geometry(ck, s, *g, found));
    }
    for (int strays = 0; !*found && strays < 2 && possible_geometry(s->g.isize, WORDS); strays++) {
        *g = s->g;
        TRY(guess_fsize(ck, g->isize, strays, &g->fsize));
        TRY(try_geometry(ck, s, *g, found));
    }
    return 0;
}

/* If the root's inode is of no use, its block may still lie in what is called the ilist. */
static int locate_root(struct checker *ck, struct stated *s)
{
    struct device *device = stored_blocks(ck->vol);
    const uint8_t *bytes;
    struct inode root;
    bool dots;

    TRY(txn_peek(ck->vol->txn, ILIST_BLOCK, &bytes));
    decode_inode(bytes, ROOT, &root);
    TRY(has_own_dots(device, &root, &dots));
    s->root_block = dots ? root.addr[0] : 0;
    for (uint32_t block = ILIST_BLOCK; !dots && s->possible && block < first_data(ck->vol);
         block++) {
        TRY(starts_directory(device, block, ROOT, &dots));
        s->root_block = dots ? block : 0;
    }
    s->root_outside = dots && !in_data_area(ck->vol, s->root_block);
    return 0;
}

static int find_overflow(struct checker *ck, struct stated *s)
{
    uint32_t end = (uint32_t)MIN(device_blocks(stored_blocks(ck->vol)), WORDS);
    uint32_t block = s->g.fsize;
    uint64_t neighbour;

    TRY(census_under(ck, (struct geometry){s->g.isize, V6FS_BLOCKS_MAX}));
    while (block < end && !is_dense(ck->census, block, DENSE_SPAN))
        block++;
    TRY(first_neighbour(stored_blocks(ck->vol), s->g.fsize, block + DENSE_SPAN, &neighbour));
    s->overflows = block < end && !neighbour;
    return 0;
}

static int take_stated(struct checker *ck, struct stated *s)
{
    *s = (struct stated){.g = {ck->vol->super.isize, ck->vol->super.fsize}};
    s->possible = possible_geometry(s->g.isize, s->g.fsize);
    if (s->possible) {
        TRY(recount(ck));
        s->trouble = trouble(ck->census);
        s->bad = ck->census->bad + ck->census->bad_free;
        s->missing = ck->census->counts.missing;
        s->inodes = inodes_in_use(ck->census);
    }
    if (s->possible && !s->trouble)
        return 0;
    TRY(locate_root(ck, s));
    return s->bad ? find_overflow(ck, s) : 0;
}

static int check_geometry(struct checker *ck)
{
    struct stated s;
    struct geometry g;
    bool found;

    TRY(take_stated(ck, &s));
    if (s.possible && !s.bad && !s.missing)
        return 0;
    TRY(find_geometry(ck, &s, &g, &found));
    if (found) {
        bool isize = g.isize != s.g.isize;

        may(ck, isize ? P_ISIZE : P_FSIZE);
        stack_settle(&image_of(ck->vol)->stack, g.fsize);
        return report(ck, isize ? P_ISIZE : P_FSIZE, 0, SUPER_BLOCK, "%s is %u, and should be %u",
                      isize ? "isize" : "fsize", isize ? s.g.isize : s.g.fsize,
                      isize ? g.isize : g.fsize);
    }
    if (s.possible && !s.root_outside && !s.overflows)
        return census_under(ck, s.g);
    ck->halted = ck->lost = true;
    return report(
        ck, !s.overflows && s.g.fsize > MAX(s.root_block, ILIST_BLOCK + 1) ? P_ISIZE : P_FSIZE, 0,
        SUPER_BLOCK,
        "isize is %u and fsize %u; the right sizes are not certain, so nothing is repaired",
        s.g.isize, s.g.fsize);
}

static int check_inode_cache(struct checker *ck)
{
    struct filsys *super = &ck->vol->super;
    enum problem problem = super->ninode > NICINOD ? P_NINODE : P_INODE_CACHE;
    uint32_t slot = 0;

    while (problem == P_INODE_CACHE && slot < super->ninode &&
           in_ilist(ck->vol, super->inode[slot]))
        slot++;
    if (slot == super->ninode)
        return 0;
    if (problem == P_NINODE)
        TRY(report(ck, problem, 0, SUPER_BLOCK, "it is %u, and at most 100", super->ninode));
    else
        TRY(report(ck, problem, 0, SUPER_BLOCK, "slot %u has inode %u", slot, super->inode[slot]));
    if (may(ck, problem))
        super->ninode = 0;
    return 0;
}

int check_super(struct checker *ck)
{
    TRY(check_geometry(ck));
    return ck->lost ? 0 : check_inode_cache(ck);
}
