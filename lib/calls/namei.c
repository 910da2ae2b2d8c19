/* From paths to inodes, across mounts. */
#include "calls/handle.h"

#include "evidence/marks.h"
#include "image/census.h"
#include "image/walk.h"

v6fs_ino ino_of(const struct node *node)
{
    return mount_index(node->vol) << 16 | node->inode.number;
}

void node_stat(const struct node *node, struct v6fs_stat *st)
{
    if (neighbour_of(node->vol))
        *st = node->foreign.st;
    else
        inode_to_stat(&node->inode, st);
    st->ino = ino_of(node);
}

const char *remedy(const struct volume *vol)
{
    return mount_of(vol)->kind ? "" : "; run v6check";
}

static uint32_t root_of(const struct volume *vol)
{
    return neighbour_of(vol) ? neighbour_of(vol)->root : ROOT;
}

static int load_node(struct volume *vol, uint32_t inumber, struct node *node)
{
    node->vol = vol;
    if (neighbour_of(vol))
        return foreign_get(neighbour_of(vol), inumber, node);
    return iget(vol, inumber, &node->inode);
}

/* An inode in an unreadable block looks free, and one of noise looks like some file. */
int check_readable(const struct node *node)
{
    uint32_t block = inode_block(node->inode.number);
    bool noise;

    if (neighbour_of(node->vol)) /* load_node() has seen to it */
        return 0;
    if (!node->inode.mode && txn_unreadable(node->vol->txn, block, 1))
        return FAIL(node->vol->cx, V6FS_EDAMAGED, "inode %u is in block %u, which cannot be read",
                    node->inode.number, block);
    TRY(is_noise(node->vol, &node->inode, &noise));
    if (noise)
        return FAIL(node->vol->cx, V6FS_EDAMAGED, "inode %u is fill or noise; run v6check",
                    node->inode.number);
    return 0;
}

static bool has_inumber(const struct mount *mount, uint32_t inumber)
{
    if (mount->neighbour)
        return inumber && inumber <= mount->neighbour->last_inumber;
    return in_ilist(&mount->image->vol, inumber);
}

int node_get(v6fs *fs, v6fs_ino ino, struct node *node)
{
    TRY(begin_browsing(fs));
    if (ino / WORDS >= fs->mounts.count || !has_inumber(&fs->mounts.at[ino / WORDS], ino % WORDS))
        return FAIL(&fs->cx, V6FS_ENOENT, "there is no inode %u", ino);
    return load_node(&fs->mounts.at[ino / WORDS].image->vol, ino % WORDS, node);
}

int get_in_use(v6fs *fs, v6fs_ino ino, struct node *node)
{
    TRY(node_get(fs, ino, node));
    TRY(check_readable(node));
    return is_allocated(&node->inode) ? 0 : FAIL(&fs->cx, V6FS_ENOENT, "inode %u is free", ino);
}

int node_enter(v6fs *fs, struct volume *vol, uint32_t inumber, struct node *node)
{
    /* A later mount may cover the root of an earlier one. */
    for (size_t i = 1; i < fs->mounts.count; i++) {
        if (fs->mounts.at[i].over == vol && fs->mounts.at[i].inumber == inumber) {
            vol = &fs->mounts.at[i].image->vol;
            inumber = root_of(vol);
        }
    }
    TRY(load_node(vol, inumber, node));
    TRY(check_readable(node));
    if (!is_allocated(&node->inode))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "names inode %u, which is free%s", inumber,
                    remedy(vol));
    return 0;
}

/* The .. of a mounted root is that of the directory which it covers. */
static int leave_mounts(v6fs *fs, struct node *node)
{
    while (node->inode.number == root_of(node->vol) && node->vol != root_volume(fs)) {
        const struct mount *mount = mount_of(node->vol);

        TRY(load_node(mount->over, mount->inumber, node));
    }
    return 0;
}

int node_step(v6fs *fs, struct node *node, const char *name)
{
    struct directory *dir = &fs->searched;
    bool up = strcmp(name, "..") == 0;
    uint32_t inumber;

    if (!is_directory(&node->inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "not a directory");
    if (strcmp(name, ".") == 0)
        return 0;
    if (up)
        TRY(leave_mounts(fs, node));
    if (up && node->inode.number == root_of(node->vol))
        return node_enter(fs, node->vol, node->inode.number, node);
    if (neighbour_of(node->vol)) {
        TRY(foreign_step(neighbour_of(node->vol), node, name, &inumber));
        return node_enter(fs, node->vol, inumber, node);
    }
    TRY(dir_load(dir, node->vol, &node->inode));
    inumber = dir_lookup(dir, name);
    if (inumber)
        return node_enter(fs, node->vol, inumber, node);
    TRY(dir_check(dir));
    return FAIL(&fs->cx, V6FS_ENOENT, "no such file or directory");
}

size_t next_component(const char **path)
{
    *path += strspn(*path, "/");
    return strcspn(*path, "/");
}

/* The kernel would cut a long name short, and so find or replace another file. */
int check_name_length(const struct node *dir, size_t length)
{
    int most = neighbour_of(dir->vol) ? NEIGHBOUR_NAME_MAX : DIRSIZ;

    if (length <= (size_t)most)
        return 0;
    return FAIL(dir->vol->cx, V6FS_ENAMETOOLONG, "a name holds at most %d bytes", most);
}

static int find_root(v6fs *fs, struct node *node)
{
    int error = node_enter(fs, root_volume(fs), root_of(root_volume(fs)), node);

    if (error == V6FS_EDAMAGED || (!error && !is_directory(&node->inode)))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "the root is no directory%s", remedy(root_volume(fs)));
    return error;
}

/* Follows all but the last component, which is left in `name`: "." if there is none. */
static int find_parent(v6fs *fs, v6fs_ino start, const char *path, struct node *node,
                       char name[NEIGHBOUR_NAME_MAX + 1])
{
    TRY(start == FROM_ROOT || *path == '/' ? find_root(fs, node) : get_in_use(fs, start, node));
    memcpy(name, ".", 2);
    for (size_t length; (length = next_component(&path)); path += length) {
        TRY(node_step(fs, node, name));
        TRY(check_name_length(node, length));
        memcpy(name, path, length);
        name[length] = '\0';
    }
    return 0;
}

int namei_at(v6fs *fs, v6fs_ino start, const char *path, struct node *node)
{
    char name[NEIGHBOUR_NAME_MAX + 1];

    TRY(find_parent(fs, start, path, node, name));
    TRY(node_step(fs, node, name));
    return ends_with(path, "/") ? node_step(fs, node, ".") : 0;
}

int namei(v6fs *fs, const char *path, struct node *node)
{
    return namei_at(fs, FROM_ROOT, path, node);
}

int node_list(const struct node *node, struct directory *dir)
{
    struct neighbour *n = neighbour_of(node->vol);

    if (n && is_directory(&node->inode))
        TRY(foreign_list(n, node, dir));
    else
        TRY(dir_load(dir, node->vol, &node->inode));
    sort_entries(dir);
    return 0;
}

const char *entry_name(const struct directory *dir, const struct direct *entry)
{
    const struct neighbour *n = neighbour_of(dir->vol);
    const char *name = n ? neighbour_long_name(n, dir->inode.number, entry->slot) : NULL;

    return name ? name : entry->name;
}

int namei_site(v6fs *fs, struct site *site)
{
    char name[NEIGHBOUR_NAME_MAX + 1];
    struct node parent;
    int error;

    TRY(find_parent(fs, site->start, site->path, &parent, name));
    memcpy(site->name, name, strlen(name) + 1); /* what can be changed is V6, so it fits */
    TRY(dir_load(&site->dir, parent.vol, &parent.inode));
    if (!parent.inode.nlink && is_open(parent.vol, parent.inode.number))
        return FAIL(&fs->cx, V6FS_ENOENT, "the directory has been removed");
    TRY(dir_check(&site->dir));
    TRY(guard(parent.vol));
    site->slot = dir_find(&site->dir, site->name);
    site->wants_directory = ends_with(site->path, "/");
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
