/* The public calls that find files and describe them. */
#include "calls/handle.h"

int v6fs_lookup_at(v6fs *fs, v6fs_ino dir, const char *path, struct v6fs_stat *st)
{
    struct node node;

    TRY(begin_browsing(fs));
    TRY(about(&fs->cx, namei_at(fs, dir, path, &node), path));
    node_stat(&node, st);
    return 0;
}

int v6fs_stat_path(v6fs *fs, const char *path, struct v6fs_stat *st)
{
    return v6fs_lookup_at(fs, FROM_ROOT, path, st);
}

int v6fs_lookup(v6fs *fs, const char *path, v6fs_ino *ino)
{
    struct v6fs_stat st;

    TRY(v6fs_stat_path(fs, path, &st));
    *ino = st.ino;
    return 0;
}

int v6fs_getattr(v6fs *fs, v6fs_ino ino, struct v6fs_stat *st)
{
    struct node node;

    TRY(node_get(fs, ino, &node));
    node_stat(&node, st);
    return 0;
}

/* Finds the first entry in use from *slot on, and moves past it. Its inumber is 0 at the end. */
static int read_slot(const struct node *dir, uint32_t *slot, struct direct *entry)
{
    uint32_t end = MIN(dir->inode.size / DIRECT_SIZE, DIRECTS_MAX);

    *entry = (struct direct){0};
    while (!entry->inumber && *slot < end) {
        uint8_t bytes[BLOCK];
        uint32_t count = MIN(end - *slot, DIRECTS_PER_BLOCK - *slot % DIRECTS_PER_BLOCK);
        struct entries entries = {bytes, (size_t)count * DIRECT_SIZE};
        int error = readi(dir->vol, &dir->inode, *slot * DIRECT_SIZE, bytes, entries.size);

        if (error == V6FS_EDAMAGED)
            *slot += count;
        TRY(error);
        while (!entry->inumber && next_entry(&entries, entry))
            ++*slot;
    }
    return 0;
}

/* The same on any medium, with the name in entry->name. */
static int read_entry(const struct node *dir, struct v6fs_dirent *entry, uint32_t *inumber)
{
    struct neighbour_entry foreign;
    struct direct direct;

    if (neighbour_of(dir->vol)) {
        TRY(neighbour_next(neighbour_of(dir->vol), &dir->foreign, &entry->next, &foreign));
        *inumber = foreign.inumber;
    } else {
        TRY(read_slot(dir, &entry->next, &direct));
        *inumber = direct.inumber;
        memcpy(foreign.name, direct.name, sizeof direct.name);
    }
    if (*inumber)
        memcpy(entry->name, foreign.name, strlen(foreign.name) + 1);
    return 0;
}

int v6fs_readdir(v6fs *fs, v6fs_ino dir, struct v6fs_dirent *entry)
{
    struct node node;
    uint32_t inumber;
    int error;

    *entry = (struct v6fs_dirent){.next = entry->next};
    TRY(get_in_use(fs, dir, &node));
    if (!is_directory(&node.inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "inode %u is not a directory", dir);
    TRY(read_entry(&node, entry, &inumber));
    if (!inumber)
        return 0;
    if (!is_usable_name(entry->name))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "inode %u has an impossible name%s", inumber,
                    remedy(node.vol));
    error = is_dots(entry->name) ? node_step(fs, &node, entry->name)
                                 : node_enter(fs, node.vol, inumber, &node);
    TRY(about(&fs->cx, error, entry->name));
    node_stat(&node, &entry->st);
    return 0;
}

static int count_free_block(void *arg, const struct chain_link *link)
{
    struct v6fs_space *space = arg;

    (void)link;
    space->free_blocks += space->free_blocks < space->data_blocks;
    return 0;
}

static int count_used_inode(void *arg, struct inode *ip)
{
    ((struct v6fs_space *)arg)->free_inodes -= ip->number <= INUMBER_MAX;
    return 0;
}

int v6fs_statfs(v6fs *fs, v6fs_ino ino, struct v6fs_space *space)
{
    struct node node;

    TRY(node_get(fs, ino, &node));
    if (neighbour_of(node.vol)) {
        neighbour_space(neighbour_of(node.vol), space);
        return 0;
    }
    *space = (struct v6fs_space){.blocks = node.vol->super.fsize,
                                 .data_blocks = node.vol->super.fsize - first_data(node.vol),
                                 .inodes = last_inumber(node.vol),
                                 .name_max = DIRSIZ};
    /* Once a handle has written, the allocators keep both counts. */
    if (image_of(node.vol)->guarded) {
        space->free_blocks = node.vol->free_blocks;
        space->free_inodes = node.vol->free_inodes;
        return 0;
    }
    space->free_inodes = last_usable(node.vol);
    begin_survey(node.vol);
    TRY(each_inode(node.vol, count_used_inode, space));
    return end_survey(node.vol, chain_walk(node.vol, count_free_block, space, NULL));
}
