/* Writing a tree's inodes, directories and files, once it is known that they fit. */
#include "import/putting.h"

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

int number_item(struct putting *p, struct item *item)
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

int fill_files(void *arg)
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

int write_item(struct putting *p, struct item *item)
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
