/*
 * Taking out what a bad sector has left in place of metadata. The checker would treat each word of
 * it as a fault of its own, and keep those that happen to be in range.
 */
#include "rescue/rescue.h"

#include "base/runs.h"

struct sweeper {
    struct rescuer *r;
    struct strays strays;
    word_set entered;
    struct inode inode;
};

static int clear_noise(struct sweeper *s)
{
    struct runs blocks = {0};
    word_set noise;

    TRY(find_noise(s->r->vol, noise));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(s->r->vol); inumber++) {
        if (!has_bit(noise, inumber))
            continue;
        TRY(iupdat(s->r->vol, &(struct inode){.number = (uint16_t)inumber}));
        if (!blocks.count || blocks.to != inode_block(inumber))
            runs_add(&blocks, inode_block(inumber), inode_block(inumber));
    }
    s->r->worn |= blocks.count > 0;
    if (!blocks.count)
        return 0;
    return add_note(s->r, (struct note){.code = "noise-inode"},
                    "the ilist has fill or noise in block%s %s", PLURAL(blocks.count),
                    runs_text(&blocks));
}

/* With no superblock to say, the disk's clock is that of its newest file. */
static int note_time(void *arg, struct inode *ip)
{
    struct filsys *super = arg;

    super->time = is_sane(ip) ? MAX(super->time, ip->mtime) : super->time;
    return 0;
}

/* An indirect block is spoiled if most of its words cannot be what it should hold. */
static int is_spoiled_indirect(struct sweeper *s, const struct extent *e, bool *spoiled)
{
    uint32_t each = span(e->level - 1);
    uint32_t needed = (blocks_in(s->inode.size) - e->first + each - 1) / each;
    const uint8_t *bytes;
    uint32_t good = 0;
    uint32_t bad = 0;

    TRY(txn_peek(s->r->vol->txn, e->block, &bytes));
    for (uint32_t slot = 0; slot < NINDIR; slot++) {
        uint32_t block = get_address(bytes, slot);
        bool repeats = slot && block == get_address(bytes, slot - 1);

        if (block && slot < needed && in_data_area(s->r->vol, block) && !repeats)
            good++;
        else if (block)
            bad++;
    }
    if (!good && !bad) /* by itself, that is only a hole */
        *spoiled = has_bit(s->r->lost, e->block) || s->strays.list.count;
    else
        *spoiled = bad > good && bad > NADDR && !block_mark(s->r->ev, e->block)->addresses;
    return 0;
}

static int sweep_indirect(struct sweeper *s, struct extent *e)
{
    bool spoiled;
    bool restored;

    TRY(is_spoiled_indirect(s, e, &spoiled));
    if (!spoiled && has_bit(s->r->lost, e->block)) /* part of it may have been read */
        set_bit(s->r->holed, s->inode.number);
    if (!spoiled)
        return 0;
    e->skip = true;
    s->r->worn |= !has_bit(s->r->lost, e->block);
    TRY(restore_indirect(s->r, &s->strays, &s->inode, e, &restored));
    if (restored)
        return add_note(
            s->r,
            (struct note){V6FS_FATE_DOUBTFUL, "indirect-restored", .inumber = s->inode.number,
                          .is_guess = true},
            "its indirect block %u was lost, and is made anew from blocks that nothing else claims",
            e->block);
    set_bit(s->r->holed, s->inode.number);
    return map_set(s->r->vol, &s->inode, e->holder, e->slot, 0);
}

/* Names can be odd, so a block is junk only if most of its entries name no file either. */
static int is_junk_directory(struct sweeper *s, uint32_t block, bool *junk)
{
    const struct mark *mark = block_mark(s->r->ev, block);
    uint8_t bytes[BLOCK];
    struct entries entries = {bytes, BLOCK};
    int balance = 0;

    *junk = mark->looks & LOOKS_FILL;
    if (mark->looks & (LOOKS_ENTRIES | LOOKS_FILL))
        return 0;
    TRY(txn_read(s->r->vol->txn, block, 1, bytes));
    for (struct direct entry; next_entry(&entries, &entry);) {
        struct inode inode = {0};

        if (in_ilist(s->r->vol, entry.inumber))
            TRY(iget(s->r->vol, entry.inumber, &inode));
        if (entry.inumber)
            balance += is_allocated(&inode) ? -1 : 1;
    }
    *junk = balance > DIRECTS_PER_BLOCK / 4;
    return 0;
}

static int sweep_directory(struct sweeper *s, const struct extent *e)
{
    struct rescuer *r = s->r;
    struct v6fs_range bytes = {(uint64_t)e->first * BLOCK,
                               MIN((e->first + 1) * BLOCK, s->inode.size) - 1};
    bool blank = block_mark(r->ev, e->block)->looks & LOOKS_BLANK &&
                 (!e->first || s->strays.list.count || r->worn);
    bool junk;

    TRY(is_junk_directory(s, e->block, &junk));
    if (!junk && !blank && !has_bit(r->lost, e->block))
        return 0;
    r->worn |= !has_bit(r->lost, e->block);
    /* A block that another file claims too may be that file's data. */
    if (junk && r->ev->expected[e->block].what != EXPECT_DATA)
        TRY(txn_zero(r->vol->txn, e->block));
    return add_note(r,
                    (struct note){V6FS_FATE_DAMAGED, "lost-entries", .inumber = s->inode.number,
                                  .bytes = &bytes, .ranges = 1},
                    "the names in block %u of this directory are lost", e->block);
}

static int sweep_extent(void *arg, struct extent *e)
{
    struct sweeper *s = arg;

    e->skip = !is_directory(&s->inode) && e->level == 1;
    if (e->lost || ((e->level || is_directory(&s->inode)) && seen_before(s->entered, e->block))) {
        e->skip = true;
        return 0;
    }
    if (e->level)
        return sweep_indirect(s, e);
    return is_directory(&s->inode) ? sweep_directory(s, e) : 0;
}

/* An inode that is at odds with itself is left to the checker, which may see what is wrong. */
static int sweep_file(void *arg, struct inode *ip)
{
    struct sweeper *s = arg;

    if (!is_sane(ip) || (ip->mode & ILARG && ip->size <= SMALL_MAX))
        return 0;
    s->inode = *ip;
    TRY(map_range(s->r->vol, ip, 0, blocks_in(ip->size), BY_ADDRESS, sweep_extent, s));
    return memcmp(ip->addr, s->inode.addr, sizeof ip->addr) == 0 ? 0 : iupdat(s->r->vol, &s->inode);
}

/* Where the files disagree, the Sixth Edition is by far the likelier. */
static int settle_edition(struct rescuer *r)
{
    r->vol->edition = r->cx->config.edition;
    TRY(find_edition(r->vol));
    if (r->vol->edition || !r->vol->disputed)
        return 0;
    r->vol->edition = r->cx->config.edition = 6;
    return add_note(
        r, (struct note){.code = "edition", .is_guess = true},
        "the large files disagree about the edition, and are read as those of the Sixth");
}

static int sweep(struct sweeper *s)
{
    struct volume *vol = s->r->vol;

    TRY(clear_noise(s));
    if (!vol->super.time && s->r->worn)
        TRY(each_inode(vol, note_time, &vol->super));
    TRY(settle_edition(s->r));
    TRY(find_strays(s->r, &s->strays));
    return each_inode(vol, sweep_file, s);
}

int clear_spoiled(struct rescuer *r)
{
    struct sweeper s = {.r = r};
    int error = sweep(&s);

    free(s.strays.list.at);
    return error;
}
