/*
 * Writing a tree into an image, in three passes: match it against what is there, freeing what it
 * replaces and counting what it needs; number its inodes; write it. Whatever can be refused is
 * refused before the last, which may write to the disk.
 */
#include "import/tree.h"

#include "image/census.h"

enum {
    BULK_BLOCKS = 2048 /* up to so many, the journal costs little, and can undo every byte */
};

struct tally {
    struct need need;
    const struct branch *first; /* to need anything, and whether any other does */
    bool several;
    bool reached;      /* some directory of the mount has been matched */
    word_set reused;   /* inodes that an item has taken over */
    word_set vacant;   /* blocks, before anything was freed */
    uint32_t was_free; /* the number of free blocks then */
    word_set aside;    /* freed blocks that are off the chain while the files are placed */
};

struct putting {
    v6fs_tree *tree;
    struct tally *tallies; /* for each mount */
    struct directory dir;
    const struct branch *branch; /* at hand, which a failure is about; NULL for the top */
    bool as_cp, direct;
    bool settled; /* no change was pending before */
    bool defers;  /* the files get their data during the commit */
    struct deferral deferral;
    ARRAY(void *) deferred; /* those of them that await no source */
};

typedef int item_pass(struct putting *p, struct item *item);

/* What a directory gains. */
struct additions {
    uint32_t entries, directories;
};

static struct additions additions_to(const struct item *dir)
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

static int each_item(struct putting *p, item_pass *pass)
{
    do {
        int error = pass(p, p->branch ? p->branch->item : p->tree->top);

        if (error)
            return about(p->tree->cx, error, path_of(p->tree, p->branch));
    } while ((p->branch = tree_next(p->tree, p->branch)));
    return 0;
}

static int load_existing(struct putting *p, const struct item *item)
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

static struct inode inode_of(const struct item *item)
{
    struct inode inode = inode_from_stat(&(struct v6fs_stat){.type = (enum v6fs_type)item->type,
                                                             .mode = item->mode,
                                                             .uid = item->uid,
                                                             .gid = item->gid,
                                                             .major = item->major,
                                                             .minor = item->minor,
                                                             .atime = item->atime,
                                                             .mtime = item->mtime});

    inode.number = item->inumber;
    return inode;
}

static int number(struct putting *p, struct item *item)
{
    struct inode inode = inode_of(item);

    (void)p;
    if (!item->inumber)
        TRY(ialloc(item->vol, &inode));
    item->inumber = inode.number;
    return 0;
}

static int write_new_directory(struct putting *p, const struct item *dir)
{
    struct inode inode = inode_of(dir);
    struct direct dot = make_direct(dir->inumber, ".");
    struct direct dotdot = make_direct(dir->branch ? dir->branch->parent->inumber : ROOT, "..");
    struct contents contents = {2 * DIRECT_SIZE, NULL, read_memory, p->tree->buffer};

    /* mkfs(VIII) puts .. first, and mkdir(I) second. */
    encode_direct(p->tree->buffer, dir->branch ? &dot : &dotdot);
    encode_direct(p->tree->buffer + DIRECT_SIZE, dir->branch ? &dotdot : &dot);
    for (const struct branch *b = dir->children; b; b = b->next, contents.size += DIRECT_SIZE) {
        struct direct entry = make_direct(b->item->inumber, b->name);

        encode_direct(p->tree->buffer + contents.size, &entry);
    }
    inode.nlink = (uint8_t)(2 + additions_to(dir).directories);
    TRY(place(dir->vol, &inode, &contents));
    return iupdat(dir->vol, &inode);
}

/* What a source does not know, a file that is there already keeps: a host's has no V6 owner. */
static void give_attributes(const struct putting *p, const struct item *item, struct inode *ip,
                            const struct inode *old)
{
    unsigned flags = p->tree->options.flags;
    struct inode described = inode_of(item);
    struct v6fs_stat st;

    inode_to_stat(&described, &st);
    if (item->implied && !(flags & V6FS_TREE_MODE))
        st.mode = old->mode & IPERM;
    if ((item->implied || (item->from_host && is_directory(old))) && !(flags & V6FS_TREE_OWNER)) {
        st.uid = old->uid;
        st.gid = old->gid;
    }
    inode_take_attributes(ip, &st);
}

static int extend_directory(struct putting *p, const struct item *dir)
{
    struct inode *ip = &p->dir.inode;
    size_t slot = 0;

    TRY(load_existing(p, dir));
    for (const struct branch *b = dir->children; b; b = b->next) {
        if (b->entered)
            continue;
        slot = dir_vacancy(&p->dir, slot);
        if (b->item->type == V6FS_DIRECTORY)
            ip->nlink++;
        ip->mtime = now(p->tree->cx);
        TRY(dir_set(&p->dir, slot, make_direct(b->item->inumber, b->name)));
    }
    /* The directory that a host directory's contents go into is not a copy of it. */
    if (!dir->implied && (dir->branch || !dir->from_host))
        give_attributes(p, dir, ip, ip);
    return iupdat(dir->vol, ip);
}

static int note_deferred(void *blocks, struct extent *e)
{
    if (!e->level)
        fill_bits(blocks, e->block, e->block + e->count, true);
    return 0;
}

/* Gives a file its blocks, and leaves the data to fill_files(). */
static int reserve(struct putting *p, struct item *item, struct inode *ip)
{
    if (!(item->kept == IN_ENTRY ? PUSH(item->source->awaited, item) : PUSH(p->deferred, item)))
        return FAIL_MEMORY(p->tree->cx);
    TRY(place(item->vol, ip, &(struct contents){(uint32_t)item->size, item->holes, NULL, NULL}));
    return p->defers ? map_walk(item->vol, ip, BY_EXTENT, note_deferred, p->deferral.blocks) : 0;
}

static int fill_files(void *arg)
{
    struct putting *p = arg;

    for (size_t i = 0; i < p->deferred.count; i++) {
        const struct item *item = p->deferred.at[i];
        struct inode inode;

        TRY(tell_writing(p->tree, item));
        TRY(iget(item->vol, item->inumber, &inode));
        TRY(place_item(p->tree, item, &inode, place_data));
    }
    TRY(fill_awaited(p->tree));
    return check_archives(p->tree);
}

static bool is_filled_later(const struct putting *p, const struct item *item)
{
    return item->type == V6FS_FILE && item->size && (p->defers || item->kept == IN_ENTRY);
}

static int write_file(struct putting *p, struct item *item)
{
    struct inode inode = inode_of(item);
    struct inode old;

    TRY(iget(item->vol, item->inumber, &old));
    give_attributes(p, item, &inode, &old);
    inode.nlink = (uint8_t)(old.nlink + item->names);
    if (is_filled_later(p, item))
        TRY(reserve(p, item, &inode));
    else if (item->type == V6FS_FILE && item->size)
        TRY(place_item(p->tree, item, &inode, place));
    return iupdat(item->vol, &inode);
}

static int write_item(struct putting *p, struct item *item)
{
    if (item->written)
        return 0;
    item->written = true;
    if (!is_filled_later(p, item))
        TRY(tell_writing(p->tree, item));
    if (item->type != V6FS_DIRECTORY)
        return write_file(p, item);
    return item->exists ? extend_directory(p, item) : write_new_directory(p, item);
}

static struct volume *volume_at(const struct putting *p, size_t index)
{
    return &p->tree->fs->mounts.at[index].image->vol;
}

/*
 * The blocks of replaced files would be allocated first, since they were freed last. But they hold
 * the old files until the commit, so all of them that can be spared are taken off the chain.
 */
static int set_aside(struct volume *vol, struct tally *tally)
{
    while (vol->free_blocks > MAX(tally->was_free, tally->need.blocks)) {
        uint32_t block;

        TRY(balloc(vol, &block));
        set_bit(tally->aside, block);
    }
    return 0;
}

static int begin_bulk(struct volume *vol, struct tally *tally)
{
    if (!tally->need.blocks)
        return 0;
    TRY(set_aside(vol, tally));
    return txn_write_vacant(vol->txn, tally->vacant);
}

static int end_bulk(struct volume *vol, struct tally *tally)
{
    TRY(txn_hold_runs(vol->txn));
    for (uint32_t block = vol->super.fsize; block--;)
        if (has_bit(tally->aside, block))
            TRY(bfree(vol, block));
    return 0;
}

/*
 * Whether the data must take the place of old files, and can go there from behind a journal instead
 * of waiting in memory. That takes a commit, so nothing else may be pending; and a host file that
 * is too short takes no direct writes.
 */
static bool should_defer(const struct putting *p)
{
    return p->settled && p->tree->fs->mounts.count == 1 &&
           p->tallies->need.blocks > p->tallies->was_free && txn_is_whole(volume_at(p, 0)->txn) &&
           !reads_own_image(p->tree);
}

static int write_items(struct putting *p)
{
    size_t mounts = p->direct && p->tree->total > BULK_BLOCKS ? p->tree->fs->mounts.count : 0;

    p->defers = mounts && should_defer(p);
    for (size_t i = 0; i < mounts; i++)
        TRY(begin_bulk(volume_at(p, i), &p->tallies[i]));
    TRY(each_item(p, write_item));
    if (!p->defers)
        TRY(fill_files(p));
    for (size_t i = 0; i < mounts; i++)
        TRY(end_bulk(volume_at(p, i), &p->tallies[i]));
    if (!p->defers)
        return 0;
    p->deferral.fill = fill_files;
    p->deferral.arg = p;
    TRY(txn_defer(volume_at(p, 0)->txn, &p->deferral));
    return v6fs_commit(p->tree->fs);
}

static int run_passes(struct putting *p)
{
    for (size_t i = 0; p->direct && i < p->tree->fs->mounts.count; i++)
        TRY(find_vacant(volume_at(p, i), p->tallies[i].vacant));
    TRY(each_item(p, match));
    TRY(each_item(p, count));
    TRY(check_room(p));
    TRY(each_item(p, number));
    return write_items(p);
}

int tree_write(v6fs_tree *tree, unsigned flags)
{
    struct putting p = {.tree = tree,
                        .as_cp = flags & V6FS_PUT_AS_CP,
                        .direct = flags & V6FS_PUT_DIRECT,
                        .settled = !txn_has_changes(root_volume(tree->fs)->txn),
                        .tallies = calloc(tree->fs->mounts.count, sizeof *p.tallies)};
    int error = p.tallies ? run_passes(&p) : FAIL_MEMORY(tree->cx);

    dir_release(&p.dir);
    free(p.deferred.at);
    free(p.tallies);
    return error;
}
