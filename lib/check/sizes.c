/* Part of pass 2: a size that is too large for the file's addresses, or too small for its data. */
#include "check/checker.h"

static int note_extent(void *arg, struct extent *e)
{
    uint32_t *blocks = arg;

    *blocks = e->level ? *blocks : e->first + 1;
    return 0;
}

/* Often only the size's high byte is wrong, and then the low word agrees with the blocks. */
static int cut_size(struct checker *ck, enum problem problem, struct inode *ip, uint32_t most)
{
    uint32_t blocks = 0;

    TRY(report(ck, problem, ip->number, 0, "its size is %u, and at most %u", ip->size, most));
    if (!may(ck, problem)) {
        set_bit(ck->frozen, ip->number);
        return 0;
    }
    TRY(map_range(ck->vol, ip, 0, blocks_in(most), BY_ADDRESS, note_extent, &blocks));
    ip->size = MIN(blocks_in(ip->size % WORDS) == blocks ? ip->size % WORDS : blocks * BLOCK, most);
    return store_inode(ck, ip);
}

/* The blocks that lie past a file's size. */
struct tail {
    const struct checker *ck;
    uint32_t count, block; /* the addresses there, and the first of them */
    uint32_t end;          /* the file's blocks, with those */
    bool doubtful;         /* one of them may not be the file's own */
};

static int note_tail(void *arg, struct extent *e)
{
    struct tail *t = arg;
    const struct census *c = t->ck->census;

    e->skip = e->lost || has_bit(c->shared, e->block) || has_bit(c->free, e->block);
    t->doubtful |= e->skip;
    if (e->first >= blocks_in(e->ip->size) && !t->count++)
        t->block = e->block;
    t->end = e->level ? t->end : MAX(t->end, e->first + 1);
    return 0;
}

/* If any of them is doubtful, t->end stays at the size, and pass 3 deals with them. */
static int find_tail(struct checker *ck, const struct inode *ip, uint32_t most, struct tail *t)
{
    *t = (struct tail){.ck = ck};
    if (has_bit(ck->census->sick, ip->number))
        TRY(map_range(ck->vol, ip, blocks_in(ip->size), UINT32_MAX, BY_ADDRESS, note_tail, t));
    if (t->doubtful || t->end > blocks_in(most) || t->end <= blocks_in(ip->size))
        t->end = blocks_in(ip->size);
    return 0;
}

/* Blocks that nothing else accounts for are more likely right than the size that disowns them. */
static int grow_file(struct checker *ck, struct inode *ip)
{
    struct tail t;
    uint32_t size;

    TRY(find_tail(ck, ip, V6FS_SIZE_MAX, &t));
    if (t.end == blocks_in(ip->size))
        return 0;
    size = (t.end * BLOCK - 1) / WORDS * WORDS + ip->size % WORDS;
    size = blocks_in(size) == t.end ? size : MIN(t.end * BLOCK, V6FS_SIZE_MAX);
    TRY(report(ck, P_PAST_SIZE, ip->number, t.block, "%u %s past its %u byte%s; it now has %u",
               t.count, AGREE(t.count, "address", "addresses"), ip->size, PLURAL(ip->size), size));
    ip->size = size;
    return store_inode(ck, ip);
}

/*
 * Raises a directory's size over any entries past it for files that lack a name. A directory never
 * shrinks, so such entries are true ones.
 */
static int grow_directory(struct checker *ck, struct inode *ip)
{
    const struct census *c = ck->census;
    struct inode whole = *ip;
    uint32_t size = ip->size;
    struct tail t;

    TRY(find_tail(ck, ip, DIRECTS_MAX * DIRECT_SIZE, &t));
    whole.size = MIN(MAX(t.end, 1) * BLOCK, DIRECTS_MAX * DIRECT_SIZE);
    if (has_bit(c->shared, ip->addr[0]))
        return 0;
    TRY(dir_load(&ck->dir, ck->vol, &whole));
    for (uint32_t slot = ip->size / DIRECT_SIZE; slot < ck->dir.slots.count; slot++) {
        const struct direct *entry = &ck->dir.slots.at[slot];

        if (c->names[entry->inumber] < c->nlink[entry->inumber] && is_usable_name(entry->name))
            size = (slot + 1) * DIRECT_SIZE;
    }
    if (size == ip->size)
        return 0;
    TRY(report(ck, P_DIR_SIZE, ip->number, 0, "its size is %u, but its entries reach %u", ip->size,
               size));
    /* Otherwise their files would be taken for orphans, and new entries written over them. */
    ck->halted |= !allowed(ck, P_DIR_SIZE);
    ip->size = size;
    return store_inode(ck, ip);
}

int check_file_size(struct checker *ck, struct inode *ip)
{
    uint32_t most = map_reach(ck->vol, ip) * BLOCK;

    if (is_directory(ip) && ip->size >= WORDS)
        return cut_size(ck, P_DIR_TOO_LARGE, ip,
                        ip->mode & ILARG ? DIRECTS_MAX * DIRECT_SIZE : SMALL_MAX);
    if (ip->mode & ILARG && ip->size > V5_SIZE_MAX)
        TRY(check_edition(ck->vol));
    if (ip->size > most)
        return cut_size(ck, P_FILE_SIZE, ip, most);
    if (is_directory(ip))
        return ck->census->any_miscounted ? grow_directory(ck, ip) : 0;
    /* A pipe, which has no links, keeps its blocks when it is drained. */
    return ip->nlink && allowed(ck, P_PAST_SIZE) ? grow_file(ck, ip) : 0;
}
