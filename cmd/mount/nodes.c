/*
 * V6's inodes as the kernel knows them. The kernel's id for a file is its inumber, with a
 * generation above it: V6 reuses an inumber at once, while the kernel may still know the old file.
 */
#include "mount/mount.h"

enum {
    CACHE_SECONDS = 86400 /* the image is locked, so it changes only through the kernel */
};

struct mount mounted;

static fuse_ino_t id_of(v6fs_ino ino)
{
    uint64_t generation = mounted.nodes ? mounted.nodes[ino].generation : 0;

    return ino == mounted.root ? FUSE_ROOT_ID : (generation << 32 | ino) + FUSE_ROOT_ID;
}

int find(fuse_ino_t id, struct v6fs_stat *st)
{
    v6fs_ino ino = id == FUSE_ROOT_ID ? mounted.root : (v6fs_ino)(id - FUSE_ROOT_ID);

    TRY(errno_of(v6fs_getattr(mounted.fs, ino, st)));
    return id == id_of(ino) && st->type != V6FS_FREE ? 0 : ESTALE;
}

int find_to_change(fuse_ino_t id, struct v6fs_stat *st)
{
    TRY(find(id, st));
    return mounted.nodes ? mounted.failure : EROFS;
}

static int count_block(void *count, const struct v6fs_block *block)
{
    (void)block;
    ++*(blkcnt_t *)count;
    return 0;
}

static blkcnt_t blocks_of(const struct v6fs_stat *st)
{
    blkcnt_t count = 0;

    if (v6fs_file_blocks(mounted.fs, st->ino, count_block, &count) == 0)
        return count;
    return (blkcnt_t)((st->size + V6FS_BLOCK_SIZE - 1) / V6FS_BLOCK_SIZE);
}

struct fuse_entry_param describe(const struct v6fs_stat *st)
{
    static const mode_t types[] = {
        [V6FS_FILE] = S_IFREG,   [V6FS_DIRECTORY] = S_IFDIR, [V6FS_CHARACTER] = S_IFCHR,
        [V6FS_BLOCK] = S_IFBLK,  [V6FS_SYMLINK] = S_IFLNK,   [V6FS_FIFO] = S_IFIFO,
        [V6FS_SOCKET] = S_IFSOCK};
    uint32_t changed = mounted.nodes ? mounted.nodes[st->ino].ctime : 0;
    struct fuse_entry_param entry = {.ino = id_of(st->ino),
                                     .attr = {.st_ino = st->ino,
                                              .st_mode = types[st->type] | st->mode,
                                              .st_nlink = st->nlink,
                                              .st_uid = mounted.real_owners ? st->uid : mounted.uid,
                                              .st_gid = mounted.real_owners ? st->gid : mounted.gid,
                                              .st_rdev = makedev(st->major, st->minor),
                                              .st_size = (off_t)st->size,
                                              .st_blocks = blocks_of(st)},
                                     .attr_timeout = CACHE_SECONDS,
                                     .entry_timeout = CACHE_SECONDS};

    entry.attr.st_atime = (time_t)st->atime;
    entry.attr.st_mtime = (time_t)st->mtime;
    entry.attr.st_ctime = (time_t)(changed ? changed : st->mtime);
    return entry;
}

void remember_name(v6fs_ino dir, const char *name, const struct v6fs_stat *st)
{
    if (!mounted.nodes || st->type != V6FS_DIRECTORY || !strcmp(name, ".") || !strcmp(name, ".."))
        return;
    mounted.nodes[st->ino].parent = dir;
    snprintf(mounted.nodes[st->ino].name, sizeof mounted.nodes->name, "%s", name);
}

char *path_in(v6fs_ino dir, const char *name)
{
    size_t start = 0;
    char *path;

    for (v6fs_ino at = dir; at != mounted.root; at = mounted.nodes[at].parent)
        start += strlen(mounted.nodes[at].name) + 1;
    path = malloc(start + strlen(name) + 1);
    if (!path)
        return NULL;
    memcpy(path + start, name, strlen(name) + 1);
    for (v6fs_ino at = dir; at != mounted.root; at = mounted.nodes[at].parent) {
        size_t length = strlen(mounted.nodes[at].name);

        path[--start] = '/';
        start -= length;
        memcpy(path + start, mounted.nodes[at].name, length);
    }
    return path;
}

int hold_open(v6fs_ino ino)
{
    struct node *node = mounted.nodes ? &mounted.nodes[ino] : NULL;

    if (node && !node->opens)
        TRY(errno_of(v6fs_file_open_ino(mounted.fs, ino, V6FS_FILE_READ, &node->file)));
    if (node)
        node->opens++;
    return 0;
}

int let_go(v6fs_ino ino)
{
    if (!mounted.nodes || --mounted.nodes[ino].opens)
        return 0;
    return errno_of(v6fs_file_close(mounted.nodes[ino].file));
}
