/*
 * Part of pass 2: blocks of directories that nothing claims any more. They hold the names of files
 * that would otherwise go to /lost+found, so each gets an inode again: its own, where its . or the
 * .. of a subdirectory tells which that was, and otherwise a new one.
 */
#include "check/checker.h"

/* Of a directory block: up to its last entry in use. */
static int used_size(struct checker *ck, uint32_t block, uint32_t *size)
{
    struct entries entries = {.size = BLOCK};

    *size = 0;
    TRY(txn_peek(ck->vol->txn, block, &entries.bytes));
    for (struct direct entry; next_entry(&entries, &entry);)
        if (entry.inumber)
            *size = BLOCK - (uint32_t)entries.size;
    return 0;
}

/* Makes a directory large, if an unclaimed block is an indirect one that starts with its first. */
static int find_indirect(struct checker *ck, struct inode *dir)
{
    for (uint32_t block = first_data(ck->vol); block < ck->vol->super.fsize; block++) {
        const uint8_t *bytes;
        uint32_t count = 0;

        if (!is_unclaimed(ck, block))
            continue;
        TRY(txn_peek(ck->vol->txn, block, &bytes));
        while (count < blocks_in(WORDS) && is_unclaimed(ck, get_address(bytes, count)))
            count++;
        if (count <= NADDR || get_address(bytes, 0) != dir->addr[0] ||
            !all_zero(bytes + (size_t)2 * count, BLOCK - 2 * count))
            continue;
        TRY(used_size(ck, get_address(bytes, count - 1), &dir->size));
        dir->size += (count - 1) * BLOCK;
        dir->addr[0] = (uint16_t)block;
        dir->mode |= ILARG;
        break;
    }
    return 0;
}

int rebuild_directory(struct checker *ck, uint32_t inumber, uint32_t block)
{
    uint32_t time = now(ck->cx);
    struct inode dir = {.number = (uint16_t)inumber,
                        .mode = IALLOC | IFDIR | 0755,
                        .nlink = 2,
                        .addr = {(uint16_t)block},
                        .atime = time,
                        .mtime = time};

    if (block) {
        TRY(used_size(ck, block, &dir.size));
        TRY(find_indirect(ck, &dir));
    }
    set_bit(ck->rebuilt, inumber);
    return store_inode(ck, &dir);
}

/* What an unclaimed block would give, if it were a directory's. */
struct offer {
    uint32_t block;
    struct mark mark;
    uint32_t wanted, unwanted; /* entries for files that lack a name, and for files that do not */
    uint32_t subdirectory;     /* one of the first kind that is a directory, or 0 */
};

static int weigh_offer(struct checker *ck, uint32_t block, struct offer *offer)
{
    const struct census *c = ck->census;
    struct entries entries = {.size = BLOCK};

    *offer = (struct offer){.block = block};
    if (!is_unclaimed(ck, block))
        return 0;
    TRY(txn_peek(ck->vol->txn, block, &entries.bytes));
    offer->mark = mark_of(entries.bytes);
    for (struct direct e; offer->mark.looks & LOOKS_ENTRIES && next_entry(&entries, &e);) {
        bool lacks_name = c->names[e.inumber] < c->nlink[e.inumber];

        if (is_dots(e.name) || !has_bit(c->allocated, e.inumber))
            continue;
        offer->wanted += lacks_name;
        offer->unwanted += !lacks_name;
        if (lacks_name && has_bit(c->directories, e.inumber))
            offer->subdirectory = e.inumber;
    }
    return 0;
}

/* A first block whose own inode is free. An entry must still name that, or need its names. */
static int restore_inode(struct checker *ck, const struct offer *offer)
{
    uint32_t inumber = offer->mark.dot;
    struct inode inode;

    if (!in_ilist(ck->vol, inumber) || !offer->mark.dotdot || offer->unwanted > offer->wanted ||
        (!offer->wanted && !ck->census->names[inumber]))
        return 0;
    TRY(iget(ck->vol, inumber, &inode));
    if (inode.mode)
        return 0;
    may(ck, P_LOST_DIRECTORY);
    TRY(rebuild_directory(ck, inumber, offer->block));
    return report(ck, P_LOST_DIRECTORY, inumber, offer->block,
                  "its inode is made anew, without its mode, owner and times");
}

/* Whether a directory that was rebuilt could go on in another block: its last one is full. */
static int may_go_on(struct checker *ck, uint32_t inumber, bool *may)
{
    const uint8_t *bytes;
    struct inode dir;

    *may = false;
    if (!has_bit(ck->rebuilt, inumber))
        return 0;
    TRY(iget(ck->vol, inumber, &dir));
    if (dir.mode & ILARG || !dir.size || dir.addr[NADDR - 1])
        return 0;
    TRY(txn_peek(ck->vol->txn, dir.addr[blocks_in(dir.size) - 1], &bytes));
    *may = mark_of(bytes).length > BLOCK - DIRECT_SIZE;
    return 0;
}

/* The rebuilt directory that a later block belongs to, or 0 if that is not plain. */
static int find_owner(struct checker *ck, const struct offer *offer, uint32_t *owner)
{
    uint32_t candidates = 0;
    uint32_t parent = 0;

    *owner = 0;
    if (offer->subdirectory) {
        TRY(dir_get(&ck->dir, ck->vol, offer->subdirectory));
        parent = dir_lookup(&ck->dir, "..");
    }
    for (uint32_t inumber = ROOT; !offer->mark.dot && inumber <= last_inumber(ck->vol); inumber++) {
        bool may;

        TRY(may_go_on(ck, inumber, &may));
        if (may && (!parent || parent == inumber))
            *owner = candidates++ ? 0 : inumber;
    }
    return 0;
}

/* An inode that is free and that no entry names; 0 if there is none. */
static int find_spare_inode(struct checker *ck, uint32_t *inumber)
{
    for (*inumber = last_usable(ck->vol); *inumber; --*inumber) {
        struct inode inode;

        TRY(iget(ck->vol, *inumber, &inode));
        if (!inode.mode && !ck->census->names[*inumber])
            break;
    }
    return 0;
}

static int append_block(struct checker *ck, uint32_t inumber, uint32_t block)
{
    struct inode dir;
    uint32_t blocks;

    TRY(iget(ck->vol, inumber, &dir));
    blocks = blocks_in(dir.size);
    TRY(used_size(ck, block, &dir.size));
    dir.size += blocks * BLOCK;
    dir.addr[blocks] = (uint16_t)block;
    return store_inode(ck, &dir);
}

/* Any other block whose names are needed. */
static int attach_block(struct checker *ck, const struct offer *offer)
{
    uint32_t inumber;

    if (offer->wanted <= offer->unwanted)
        return 0;
    TRY(find_owner(ck, offer, &inumber));
    if (inumber) {
        TRY(append_block(ck, inumber, offer->block));
    } else {
        TRY(find_spare_inode(ck, &inumber));
        if (!inumber)
            return 0;
        TRY(rebuild_directory(ck, inumber, offer->block));
        clear_bit(ck->rebuilt, inumber);
    }
    may(ck, P_LOST_DIRECTORY);
    return report(ck, P_LOST_DIRECTORY, inumber, offer->block, "it has names for %u file%s",
                  offer->wanted, PLURAL(offer->wanted));
}

/* First blocks come first, so that the later ones find their directories. */
int check_lost_directories(struct checker *ck)
{
    static int (*const steps[])(struct checker *, const struct offer *) = {restore_inode,
                                                                           attach_block};

    for (size_t i = 0; i < COUNT(steps); i++) {
        TRY(recount(ck));
        if (!ck->census->counts.missing || !ck->census->any_miscounted)
            return 0;
        for (uint32_t block = first_data(ck->vol); block < ck->vol->super.fsize; block++) {
            struct offer offer;

            TRY(weigh_offer(ck, block, &offer));
            if (offer.mark.looks & LOOKS_ENTRIES)
                TRY(steps[i](ck, &offer));
        }
    }
    return 0;
}
