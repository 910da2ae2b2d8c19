/* From paths to inodes, across mounts. */
#include "calls/handle.h"

#include "evidence/marks.h"
#include "image/census.h"

v6fs_ino ino_of(const struct node *node)
{
    return mount_index(node->vol) << 16 | node->inode.number;
}

void node_stat(const struct node *node, struct v6fs_stat *st)
{
    inode_to_stat(&node->inode, st);
    st->ino = ino_of(node);
}

/* An inode in an unreadable block looks free, and one of noise looks like some file. */
int check_readable(const struct node *node)
{
    uint32_t block = inode_block(node->inode.number);
    bool noise;

    if (!node->inode.mode && txn_unreadable(node->vol->txn, block, 1))
        return FAIL(node->vol->cx, V6FS_EDAMAGED, "inode %u is in block %u, which cannot be read",
                    node->inode.number, block);
    TRY(is_noise(node->vol, &node->inode, &noise));
    if (noise)
        return FAIL(node->vol->cx, V6FS_EDAMAGED, "inode %u is fill or noise; run v6check",
                    node->inode.number);
    return 0;
}

int node_get(v6fs *fs, v6fs_ino ino, struct node *node)
{
    if (ino / WORDS >= fs->mounts.count ||
        !in_ilist(&fs->mounts.at[ino / WORDS].image->vol, ino % WORDS))
        return FAIL(&fs->cx, V6FS_ENOENT, "there is no inode %u", ino);
    node->vol = &fs->mounts.at[ino / WORDS].image->vol;
    return iget(node->vol, ino % WORDS, &node->inode);
}

int node_enter(v6fs *fs, struct volume *vol, uint32_t inumber, struct node *node)
{
    /* A later mount may cover the root of an earlier one. */
    for (size_t i = 1; i < fs->mounts.count; i++) {
        if (fs->mounts.at[i].over == vol && fs->mounts.at[i].inumber == inumber) {
            vol = &fs->mounts.at[i].image->vol;
            inumber = ROOT;
        }
    }
    node->vol = vol;
    TRY(iget(vol, inumber, &node->inode));
    TRY(check_readable(node));
    if (!is_allocated(&node->inode))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "names inode %u, which is free; run v6check", inumber);
    return 0;
}

/* The .. of a mounted root is that of the directory which it covers. */
static int leave_mounts(v6fs *fs, struct node *node)
{
    while (node->inode.number == ROOT && node->vol != root_volume(fs)) {
        const struct mount *mount = mount_of(node->vol);

        node->vol = mount->over;
        TRY(iget(node->vol, mount->inumber, &node->inode));
    }
    return 0;
}

static int no_entry(const struct directory *dir)
{
    TRY(dir_check(dir));
    return FAIL(dir->vol->cx, V6FS_ENOENT, "no such file or directory");
}

int node_step(v6fs *fs, struct node *node, const char *name)
{
    struct directory *dir = &fs->searched;
    bool up = strcmp(name, "..") == 0;
    size_t slot;

    if (!is_directory(&node->inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "not a directory");
    if (strcmp(name, ".") == 0)
        return 0;
    if (up)
        TRY(leave_mounts(fs, node));
    if (up && node->inode.number == ROOT)
        return node_enter(fs, node->vol, ROOT, node);
    TRY(dir_load(dir, node->vol, &node->inode));
    slot = dir_find(dir, name);
    return slot == NO_SLOT ? no_entry(dir)
                           : node_enter(fs, node->vol, dir->slots.at[slot].inumber, node);
}

size_t next_component(const char **path)
{
    *path += strspn(*path, "/");
    return strcspn(*path, "/");
}

/* The kernel would cut a long name short, and so find or replace another file. */
static int take_name(v6fs *fs, const char **path, char name[DIRSIZ + 1])
{
    size_t length = next_component(path);

    if (length > DIRSIZ)
        return FAIL(&fs->cx, V6FS_ENAMETOOLONG, "a name holds at most 14 bytes");
    memcpy(name, *path, length);
    name[length] = '\0';
    *path += length;
    return 0;
}

/* Follows all but the last component, which is left in `name`: "." if there is none. */
static int find_parent(v6fs *fs, const char *path, struct node *node, char name[DIRSIZ + 1])
{
    int error = node_enter(fs, root_volume(fs), ROOT, node);

    if (error == V6FS_EDAMAGED || (!error && !is_directory(&node->inode)))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "the root is no directory; run v6check");
    TRY(error);
    memcpy(name, ".", 2);
    while (next_component(&path)) {
        TRY(node_step(fs, node, name));
        TRY(take_name(fs, &path, name));
    }
    return 0;
}

int namei(v6fs *fs, const char *path, struct node *node)
{
    char name[DIRSIZ + 1];

    TRY(find_parent(fs, path, node, name));
    TRY(node_step(fs, node, name));
    return ends_with(path, "/") ? node_step(fs, node, ".") : 0;
}

int namei_site(v6fs *fs, const char *path, struct site *site)
{
    struct node parent;
    int error;

    TRY(find_parent(fs, path, &parent, site->name));
    TRY(dir_load(&site->dir, parent.vol, &parent.inode));
    TRY(dir_check(&site->dir));
    TRY(guard(parent.vol));
    site->slot = dir_find(&site->dir, site->name);
    site->wants_directory = ends_with(path, "/");
    site->node = (struct node){.vol = parent.vol};
    if (site->slot == NO_SLOT)
        return 0;
    error = node_enter(fs, parent.vol, site->dir.slots.at[site->slot].inumber, &site->node);
    if (error == V6FS_EDAMAGED)
        site->node = (struct node){.vol = parent.vol};
    else if (error)
        return error;
    if (site->wants_directory && !is_directory(&site->node.inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "not a directory");
    return 0;
}
