/* The public calls on one file: its attributes and its contents. */
#include "calls/handle.h"

#include "image/census.h"
#include "image/clock.h"
#include "image/drive.h"

static int check_stat(struct context *cx, const struct v6fs_stat *st)
{
    if (st->type >= V6FS_FREE)
        return FAIL(cx, V6FS_EINVAL, "V6 has no such type of file");
    if (st->mode > IPERM)
        return FAIL(cx, V6FS_EINVAL, "a mode is at most 07777");
    if (st->uid > BYTE_MAX || st->gid > BYTE_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a uid or gid is at most 255");
    if (st->major > BYTE_MAX || st->minor > BYTE_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a device number is at most 255");
    if (MIN(st->atime, st->mtime) < 0 || MAX(st->atime, st->mtime) > UINT32_MAX)
        return FAIL(cx, V6FS_ELIMIT, "a time lies between 1970 and 2106");
    return 0;
}

static int setattr(v6fs *fs, v6fs_ino ino, const struct v6fs_stat *st, unsigned which)
{
    struct node node;
    struct v6fs_stat to;
    struct inode *ip = &node.inode;

    TRY(known_flags(&fs->cx, which, V6FS_SET_MTIME));
    TRY(get_in_use(fs, ino, &node));
    inode_to_stat(ip, &to);
    to.mode = which & V6FS_SET_MODE ? st->mode : to.mode;
    to.uid = which & V6FS_SET_UID ? st->uid : to.uid;
    to.gid = which & V6FS_SET_GID ? st->gid : to.gid;
    to.atime = which & V6FS_SET_ATIME ? st->atime : to.atime;
    to.mtime = which & V6FS_SET_MTIME ? st->mtime : to.mtime;
    TRY(check_stat(&fs->cx, &to));
    inode_take_attributes(ip, &to);
    return iupdat(node.vol, ip);
}

int v6fs_setattr(v6fs *fs, v6fs_ino ino, const struct v6fs_stat *st, unsigned which)
{
    TRY(begin_change(fs));
    return end_change(fs, setattr(fs, ino, st, which), NULL);
}

int read_node(const struct node *node, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    const struct inode *ip = &node->inode;

    *done = 0;
    if (is_device(ip))
        return FAIL(node->vol->cx, V6FS_EINVAL, "is a device, and has no contents");
    if (neighbour_of(node->vol))
        return neighbour_read(neighbour_of(node->vol), &node->foreign, offset, buffer, size, done);
    *done = offset < ip->size ? MIN(size, ip->size - offset) : 0;
    return readi(node->vol, ip, offset, buffer, *done);
}

int v6fs_read(v6fs *fs, v6fs_ino ino, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    struct node node;

    *done = 0;
    TRY(get_in_use(fs, ino, &node));
    return read_node(&node, offset, buffer, size, done);
}

int v6fs_seek_data(v6fs *fs, v6fs_ino ino, unsigned flags, uint32_t *offset)
{
    bool to_hole = flags & V6FS_TO_HOLE;
    const uint8_t *holes = NULL;
    uint64_t at = *offset;
    struct node node;
    hole_map map;

    TRY(known_flags(&fs->cx, flags, V6FS_TO_HOLE));
    TRY(get_in_use(fs, ino, &node));
    if (!neighbour_of(node.vol))
        TRY(map_holes(node.vol, &node.inode, map, &holes));
    while (at < node.inode.size && (holes && has_bit(holes, (uint32_t)(at / BLOCK))) != to_hole)
        at += BLOCK - at % BLOCK;
    if ((to_hole ? *offset : at) >= node.inode.size)
        return FAIL(&fs->cx, V6FS_ENXIO, "there is no more data");
    *offset = (uint32_t)MIN(at, node.inode.size);
    return 0;
}

int check_writable(const struct node *node)
{
    if (is_directory(&node->inode))
        return FAIL(node->vol->cx, V6FS_EISDIR, "is a directory");
    if (is_device(&node->inode))
        return FAIL(node->vol->cx, V6FS_EINVAL, "is a device, and has no contents");
    return guard(node->vol);
}

int write_node(struct node *node, uint32_t offset, const void *bytes, size_t size)
{
    TRY(check_writable(node));
    TRY(writei(node->vol, &node->inode, offset, bytes, size));
    node->inode.mtime = size ? now(node->vol->cx) : node->inode.mtime;
    return iupdat(node->vol, &node->inode);
}

int truncate_node(struct node *node, uint32_t size)
{
    TRY(check_writable(node));
    TRY(itrunc(node->vol, &node->inode, size));
    node->inode.mtime = now(node->vol->cx);
    return iupdat(node->vol, &node->inode);
}

int v6fs_write(v6fs *fs, v6fs_ino ino, uint32_t offset, const void *bytes, size_t size)
{
    struct node node;
    int error;

    TRY(begin_change(fs));
    error = get_in_use(fs, ino, &node);
    return end_change(fs, error ? error : write_node(&node, offset, bytes, size), NULL);
}

int v6fs_truncate(v6fs *fs, v6fs_ino ino, uint32_t size)
{
    struct node node;
    int error;

    TRY(begin_change(fs));
    error = get_in_use(fs, ino, &node);
    return end_change(fs, error ? error : truncate_node(&node, size), NULL);
}

static int create(v6fs *fs, struct site *site, struct inode *ip)
{
    TRY(namei_site(fs, site));
    if (site->slot != NO_SLOT || is_dots(site->name))
        return FAIL(&fs->cx, V6FS_EEXIST, "exists already");
    if (site->wants_directory && !is_directory(ip))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "not a directory");
    TRY(check_links(site->dir.vol, &site->dir.inode, is_directory(ip)));
    return maknode(&site->dir, site->name, ip);
}

int create_at(v6fs *fs, v6fs_ino start, const char *path, const struct v6fs_stat *st,
              struct node *node)
{
    struct v6fs_stat stamped = *st;
    struct site site = {.start = start, .path = path};
    int error;

    stamped.atime = stamped.mtime = now(&fs->cx);
    TRY(check_stat(&fs->cx, &stamped));
    node->inode = inode_from_stat(&stamped);
    error = create(fs, &site, &node->inode);
    node->vol = site.dir.vol;
    dir_release(&site.dir);
    return error;
}

int v6fs_create_at(v6fs *fs, v6fs_ino dir, const char *path, const struct v6fs_stat *st,
                   v6fs_ino *ino)
{
    struct node node;
    int error;

    TRY(begin_change(fs));
    error = create_at(fs, dir, path, st, &node);
    if (!error && ino)
        *ino = ino_of(&node);
    return end_change(fs, error, path);
}

int v6fs_create(v6fs *fs, const char *path, const struct v6fs_stat *st, v6fs_ino *ino)
{
    return v6fs_create_at(fs, FROM_ROOT, path, st, ino);
}

static int clri(v6fs *fs, v6fs_ino ino)
{
    struct node node;

    TRY(node_get(fs, ino, &node));
    if (is_open(node.vol, node.inode.number))
        return FAIL(&fs->cx, V6FS_EBUSY, "inode %u is open", ino);
    for (size_t i = 1; i < fs->mounts.count; i++)
        if (fs->mounts.at[i].over == node.vol && fs->mounts.at[i].inumber == node.inode.number)
            return FAIL(&fs->cx, V6FS_EBUSY, "an image is mounted on inode %u", ino);
    image_of(node.vol)->guarded = false;
    node.vol->scan_from = ROOT;
    return iupdat(node.vol, &(struct inode){.number = node.inode.number});
}

int v6fs_clri(v6fs *fs, v6fs_ino ino)
{
    TRY(begin_change(fs));
    return end_change(fs, clri(fs, ino), NULL);
}

static int set_boot(struct volume *vol, const void *program, size_t size)
{
    uint8_t *block;
    const char *why;

    TRY(txn_renew(vol->txn, BOOT_BLOCK, &block));
    why = encode_boot(block, program, size);
    return why ? FAIL(vol->cx, V6FS_EINPUT, "%s", why) : warn_of_swap(image_of(vol));
}

int v6fs_set_boot(v6fs *fs, const void *program, size_t size)
{
    TRY(begin_change(fs));
    return end_change(fs, set_boot(root_volume(fs), program, size), NULL);
}

int v6fs_set_clock(v6fs *fs, uint32_t time)
{
    TRY(begin_change(fs));
    if (!is_printable_time(time))
        warn(&fs->cx, "V6 prints a wrong date for any time from 1999-11-27 16:00 on");
    set_clock(root_image(fs), time);
    return end_change(fs, 0, NULL);
}
