/*
 * Pass 3: the addresses in inodes, and then the free chain. Inodes take their blocks in order of
 * standing, and one that comes too late for a block gets a copy. Afterwards blocks can be
 * allocated.
 */
#include "check/checker.h"

/* One kind of trouble in one file. */
struct trouble {
    uint32_t count, block, rival;
    struct runs bytes;
    bool no_room;
};

/* An indirect block may be another file's too, so it is not changed until all have read it. */
struct edit {
    uint16_t holder, slot, block;
};

struct mender {
    struct checker *ck;
    uint8_t standing[WORDS];
    uint16_t keeper[WORDS];
    ARRAY(struct edit) edits;
    uint32_t next_spare;

    struct inode inode;
    uint32_t copy_of[3]; /* at each level, the copy of the indirect block at hand, or 0 */
    struct trouble troubles[PROBLEMS];
};

static bool is_wild(const struct mender *md, uint32_t inumber)
{
    return md->standing[inumber] >= WILD_IN_PART;
}

/* Adds the block to the troubles of the file at hand. */
static void note(struct mender *md, enum problem problem, const struct extent *e)
{
    struct trouble *t = &md->troubles[problem];
    uint64_t from = (uint64_t)e->first * BLOCK;
    uint64_t to = MIN(from + (uint64_t)span(e->level) * BLOCK, md->inode.size);

    if (!t->count++) {
        t->block = e->block;
        t->rival = md->keeper[e->block];
    }
    if (from < to && (!t->bytes.count || from > t->bytes.to))
        runs_add(&t->bytes, (uint32_t)from, (uint32_t)to - 1);
}

/* Changes the extent's address to `block`, which may be 0 for a hole. */
static int redirect(struct mender *md, const struct extent *e, uint32_t block)
{
    uint32_t copy = e->holder ? md->copy_of[e->level + 1] : 0;
    struct edit edit = {(uint16_t)e->holder, (uint16_t)e->slot, (uint16_t)block};

    md->ck->changed = md->ck->wants_chain = true;
    if (!e->holder || copy)
        return map_set(md->ck->vol, &md->inode, copy, e->slot, block);
    return PUSH(md->edits, edit) ? 0 : FAIL_MEMORY(md->ck->cx);
}

static int leave_as_it_is(struct mender *md, struct extent *e)
{
    e->skip = true;
    set_bit(md->ck->frozen, md->inode.number);
    return 0;
}

/* Makes a hole of the extent, if that is allowed. */
static int drop(struct mender *md, enum problem problem, struct extent *e)
{
    /* A pipe keeps its blocks when it is drained: that is part of being left over. */
    bool drained = problem == P_PAST_SIZE && !is_directory(&md->inode) && !md->inode.nlink &&
                   !md->ck->census->names[md->inode.number];

    e->skip = true;
    if (!drained)
        note(md, problem, e);
    return may(md->ck, drained ? P_LEFTOVER : problem) ? redirect(md, e, 0) : leave_as_it_is(md, e);
}

/*
 * The next block that no file needs, or 0. The chain cannot be trusted yet, so
 * balloc() will not do.
 */
static uint32_t take_spare(struct mender *md)
{
    const struct census *c = md->ck->census;

    for (; md->next_spare < md->ck->vol->super.fsize; md->next_spare++) {
        uint32_t block = md->next_spare;
        bool only_wild = has_bit(c->free, block) && !has_bit(c->shared, block) &&
                         is_wild(md, md->ck->owner[block]) && allowed(md->ck, P_WILD);

        if (!has_bit(c->used, block) || only_wild)
            return md->next_spare++;
    }
    return 0;
}

/* Gives the file at hand its own copy of a block that another file keeps. */
static int copy(struct mender *md, struct extent *e)
{
    struct txn *txn = md->ck->vol->txn;
    uint32_t spare = may(md->ck, P_SHARED) ? take_spare(md) : 0;
    uint8_t bytes[BLOCK];

    if (!spare && !md->ck->census->names[md->inode.number] && allowed(md->ck, P_WILD))
        return drop(md, P_WILD, e);
    note(md, P_SHARED, e);
    md->troubles[P_SHARED].no_room |= !spare && allowed(md->ck, P_SHARED);
    if (!spare)
        return leave_as_it_is(md, e);
    TRY(txn_read(txn, e->block, 1, bytes));
    TRY(txn_write(txn, spare, bytes));
    md->copy_of[e->level] = spare;
    return redirect(md, e, spare);
}

/* Decides one address of the file at hand: it is kept, copied or dropped. */
static int claim(void *arg, struct extent *e)
{
    struct mender *md = arg;
    uint16_t me = md->inode.number;
    uint16_t keeper = md->keeper[e->block];

    md->copy_of[e->level] = 0;
    if (!in_data_area(md->ck->vol, e->block))
        return drop(md, P_BAD_ADDRESS, e);
    if (e->first >= blocks_in(md->inode.size))
        return drop(md, P_PAST_SIZE, e);
    if (e->lost)
        return drop(md, txn_unreadable(md->ck->vol->txn, e->block, 1) ? P_UNREADABLE : P_PAST_END,
                    e);
    if (is_wild(md, me) && (has_bit(md->ck->census->free, e->block) ||
                            (keeper && (keeper != me || md->standing[me] == WILD))))
        return drop(md, P_WILD, e);
    if (keeper)
        return copy(md, e);
    md->keeper[e->block] = me;
    return 0;
}

static int report_shared(struct mender *md, struct trouble *t)
{
    const char *path;

    TRY(path_to(md->ck, t->rival, &path));
    return report(md->ck, P_SHARED, md->inode.number, t->block,
                  "%u block%s, for byte%s %s; inode %u%s%s%s has %s too%s", t->count,
                  PLURAL(t->count), PLURAL(t->bytes.count), runs_text(&t->bytes), t->rival,
                  path ? " (" : "", path ? path : "", path ? ")" : "",
                  AGREE(t->count, "it", "them"), t->no_room ? "; there is no room for a copy" : "");
}

static int report_trouble(struct mender *md, enum problem problem)
{
    struct trouble *t = &md->troubles[problem];
    const char *addresses = AGREE(t->count, "address", "addresses");
    uint32_t me = md->inode.number;

    if (!t->count)
        return 0;
    if (problem == P_SHARED)
        return report_shared(md, t);
    if (!t->bytes.count)
        return report(md->ck, problem, me, t->block, "%u %s past its %u byte%s", t->count,
                      addresses, md->inode.size, PLURAL(md->inode.size));
    return report(md->ck, problem, me, t->block, "%u %s; byte%s %s %s gone", t->count, addresses,
                  PLURAL(t->bytes.count), runs_text(&t->bytes), AGREE(t->bytes.count, "is", "are"));
}

static int mend_inode(struct mender *md, uint32_t inumber)
{
    struct inode before;

    TRY(iget(md->ck->vol, inumber, &before));
    md->inode = before;
    memset(md->troubles, 0, sizeof md->troubles);
    TRY(map_walk(md->ck->vol, &before, BY_ADDRESS, claim, md));
    for (enum problem problem = 0; problem < PROBLEMS; problem++)
        TRY(report_trouble(md, problem));
    if (memcmp(before.addr, md->inode.addr, sizeof before.addr) == 0)
        return 0;
    return store_inode(md->ck, &md->inode);
}

static int mend_all(struct mender *md)
{
    struct checker *ck = md->ck;

    TRY(weigh_claims(ck, md->standing));
    TRY(check_chain(ck));
    /* This one is grave, so ask before anything is mended that would then be taken back. */
    if (ck->census->lost_block)
        may(ck, P_PAST_END);
    md->next_spare = first_data(ck->vol);
    for (unsigned standing = CONTESTED; standing <= WILD; standing++)
        for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++)
            if (md->standing[inumber] == standing)
                TRY(mend_inode(md, inumber));
    for (size_t i = 0; i < md->edits.count; i++)
        TRY(map_set(ck->vol, NULL, md->edits.at[i].holder, md->edits.at[i].slot,
                    md->edits.at[i].block));
    return 0;
}

static int mend(struct checker *ck)
{
    struct mender *md = calloc(1, sizeof *md);
    int error;

    if (!md)
        return FAIL_MEMORY(ck->cx);
    md->ck = ck;
    error = mend_all(md);
    free(md->edits.at);
    free(md);
    return error;
}

/* Whoever shares a block that could not be copied must not change or free it. */
static int freeze_sharer(void *arg, struct extent *e)
{
    struct checker *ck = arg;

    e->skip = has_bit(ck->census->shared, e->block);
    if (e->skip)
        set_bit(ck->frozen, e->ip->number);
    return 0;
}

/*
 * While any file is left unmended, -p keeps the missing blocks out of the chain: they may be that
 * file's, and the chain's tables would overwrite some.
 */
static int rebuild_chain(struct checker *ck)
{
    struct interleave interleave = {0};
    const struct census *c = ck->census;
    bool holds_back = !(ck->flags & (V6FS_REPAIR_ALL | V6FS_REBUILD_CHAIN)) &&
                      !all_zero(ck->frozen, sizeof ck->frozen);
    word_set kept;

    if (holds_back && !chain_is_wrong(c))
        return 0;
    for (size_t i = 0; i < sizeof kept; i++)
        kept[i] = (uint8_t)(c->used[i] | (holds_back ? ~c->free[i] : 0));
    /* A repair keeps the disk's interleave; V6FS_REBUILD_CHAIN asks for ascending order. */
    if (!(ck->flags & V6FS_REBUILD_CHAIN))
        interleave = census_interleave(ck->vol, c);
    ck->changed = true;
    return chain_build(ck->vol, kept, interleave);
}

int check_blocks(struct checker *ck)
{
    const struct census *c = ck->census;

    ck->wants_chain = ck->flags & V6FS_REBUILD_CHAIN;
    if (c->bad || c->dups || c->past_size || c->lost_block || c->free_used_block)
        TRY(mend(ck));
    else
        TRY(check_chain(ck));
    TRY(recount(ck));
    if (ck->wants_chain && may(ck, P_MISSING))
        TRY(rebuild_chain(ck));
    TRY(recount(ck));
    if (allowed(ck, P_LINK_COUNT)) {
        census_adopt(ck->vol, ck->census);
        if (ck->census->dups)
            TRY(each_block(ck->vol, freeze_sharer, ck));
    }
    return 0;
}
