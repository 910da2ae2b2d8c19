/* Matching a tree against what the image has, and counting what it needs there. */
#include "import/putting.h"

#include "image/census.h"

struct additions additions_to(const struct item *dir)
{
    struct additions new = {0};

    for (const struct branch *b = dir->children; b; b = b->next) {
        new.entries += !b->entered;
        new.directories += !b->entered && b->item->type == V6FS_DIRECTORY;
    }
    return new;
}

static uint32_t size_of(const struct item *item)
{
    if (item->type == V6FS_DIRECTORY)
        return (2 + additions_to(item).entries) * DIRECT_SIZE;
    return item->type == V6FS_FILE ? (uint32_t)item->size : 0;
}

struct need tree_measure(v6fs_tree *tree, bool fifth)
{
    struct need need = {blocks_taken(fifth, size_of(tree->top), NULL), 1};

    for (struct branch *b = NULL; (b = tree_next(tree, b));) {
        if (b->item->measured)
            continue;
        b->item->measured = true;
        need.blocks += blocks_taken(fifth, size_of(b->item), b->item->holes);
        need.inodes++;
    }
    return need;
}

int load_existing(struct putting *p, const struct item *item)
{
    TRY(dir_get(&p->dir, item->vol, item->inumber));
    return dir_check(&p->dir);
}

static void take_over(struct branch *branch, const struct node *old)
{
    branch->entered = branch->item->exists = true;
    branch->item->vol = old->vol;
    branch->item->inumber = old->inode.number;
    branch->item->names--;
}

/* cp writes into the file, so that its other names see the new contents; tar makes a new one. */
static bool may_reuse(const struct putting *p, const struct item *item, const struct node *old)
{
    const struct inode *ip = &old->inode;
    bool alone = ip->nlink == 1 && !has_bit(old->vol->suspect, ip->number);

    if (!is_allocated(ip) || item->exists ||
        has_bit(p->tallies[mount_index(old->vol)].reused, ip->number))
        return false;
    return alone || (p->as_cp && item->type == V6FS_FILE && !is_device(ip));
}

static int replace_file(struct putting *p, struct branch *branch, size_t slot, struct node *old)
{
    struct item *item = branch->item;

    if (item->exists && item->vol == old->vol && item->inumber == old->inode.number) {
        take_over(branch, old);
        return 0;
    }
    if (p->as_cp && item->type == V6FS_FILE && is_device(&old->inode))
        return FAIL(p->tree->cx, V6FS_EEXIST, "is a device in the image; remove it first");
    if (!may_reuse(p, item, old))
        return unlink_slot(&p->dir, slot);
    take_over(branch, old);
    set_bit(p->tallies[mount_index(old->vol)].reused, item->inumber);
    TRY(itrunc(old->vol, &old->inode, 0));
    return iupdat(old->vol, &old->inode);
}

static int match_entry(struct putting *p, struct branch *branch, size_t slot)
{
    struct context *cx = p->tree->cx;
    struct node old;

    if (branch->truncated)
        return FAIL(cx, V6FS_EEXIST,
                    "a truncated name collides with this one; remove it, or name it as the target");
    TRY(node_enter(p->tree->fs, p->dir.vol, p->dir.slots.at[slot].inumber, &old));
    if (branch->item->type != V6FS_DIRECTORY)
        return is_directory(&old.inode) ? FAIL(cx, V6FS_EISDIR, "is a directory in the image")
                                        : replace_file(p, branch, slot, &old);
    if (!is_directory(&old.inode))
        return FAIL(cx, V6FS_ENOTDIR, "is not a directory in the image");
    take_over(branch, &old);
    return 0;
}

static void add_need(struct putting *p, const struct item *item, uint32_t blocks)
{
    struct tally *tally = &p->tallies[mount_index(item->vol)];

    tally->need.blocks += blocks;
    tally->need.inodes += !item->exists;
    if (item->type == V6FS_DIRECTORY && item->exists)
        return;
    tally->several |= tally->first != NULL;
    tally->first = tally->first ? tally->first : p->branch;
}

static int count_growth(struct putting *p, const struct item *dir)
{
    struct additions new = additions_to(dir);
    uint32_t entries = new.entries;
    uint32_t size = p->dir.inode.size;

    for (size_t slot = 0; slot < p->dir.slots.count; slot++)
        entries += p->dir.slots.at[slot].inumber != 0;
    if (entries > DIRECTS_MAX)
        return FAIL(p->tree->cx, V6FS_ELIMIT, "a directory holds at most 4095 entries");
    TRY(check_links(dir->vol, &p->dir.inode, new.directories));
    add_need(p, dir,
             blocks_taken(false, MAX(size, entries * DIRECT_SIZE), NULL) -
                 blocks_taken(false, size, NULL));
    return 0;
}

static int match_directory(struct putting *p, const struct item *dir)
{
    struct tally *tally = &p->tallies[mount_index(dir->vol)];

    TRY(guard(dir->vol));
    if (!tally->reached)
        tally->was_free = dir->vol->free_blocks;
    tally->reached = true;
    TRY(load_existing(p, dir));
    for (size_t slot = 0; slot < p->dir.slots.count; slot++) {
        struct branch *branch = tree_find(p->tree, dir, p->dir.slots.at[slot].name);

        p->branch = branch;
        if (branch && p->dir.slots.at[slot].inumber && !branch->skipped && !branch->entered)
            TRY(match_entry(p, branch, slot));
    }
    p->branch = dir->branch;
    return count_growth(p, dir);
}

static int match(struct putting *p, struct item *item)
{
    if (p->branch && !item->vol)
        item->vol = p->branch->parent->vol;
    return item->type == V6FS_DIRECTORY && item->exists ? match_directory(p, item) : 0;
}

static int check_file(const struct putting *p, const struct item *item)
{
    struct inode old = {0};

    if (item->exists)
        TRY(iget(item->vol, item->inumber, &old));
    TRY(check_links(item->vol, &old, item->names));
    return check_permission(p->tree, item);
}

static int count(struct putting *p, struct item *item)
{
    uint32_t blocks;

    if (p->branch && item->type != V6FS_DIRECTORY && item->vol != p->branch->parent->vol)
        return FAIL(p->tree->cx, V6FS_EXDEV, "a link cannot cross from one image to another");
    if (item->counted || (item->type == V6FS_DIRECTORY && item->exists))
        return 0;
    item->counted = true;
    if (item->type != V6FS_DIRECTORY)
        TRY(check_file(p, item));
    TRY(blocks_needed(item->vol, size_of(item), item->holes, &blocks));
    add_need(p, item, blocks);
    p->tree->total += blocks;
    return 0;
}

static int check_room(struct putting *p)
{
    const v6fs *fs = p->tree->fs;

    for (size_t i = 0; i < fs->mounts.count; i++) {
        const struct tally *tally = &p->tallies[i];
        const struct volume *have = &fs->mounts.at[i].image->vol;
        struct need lack = {tally->need.blocks - MIN(tally->need.blocks, have->free_blocks),
                            tally->need.inodes - MIN(tally->need.inodes, have->free_inodes)};
        int error = no_space(p->tree->cx, lack.blocks, lack.inodes);
        struct clutter clutter;

        if (!error)
            continue;
        measure_clutter(p->tree, &clutter);
        if (clutter.need.blocks >= lack.blocks && clutter.need.inodes >= lack.inodes)
            suggest_excluding(p->tree->cx, clutter.kinds, "makes enough room");
        return about(p->tree->cx, error, path_of(p->tree, tally->several ? NULL : tally->first));
    }
    return 0;
}

int match_items(struct putting *p)
{
    TRY(each_item(p, match));
    TRY(each_item(p, count));
    return check_room(p);
}
