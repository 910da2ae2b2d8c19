#include "image/stat.h"

static const uint16_t type_bits[] = {
    [V6FS_FILE] = IFREG, [V6FS_DIRECTORY] = IFDIR, [V6FS_CHARACTER] = IFCHR, [V6FS_BLOCK] = IFBLK};

static enum v6fs_type inode_type(const struct inode *ip)
{
    for (size_t type = 0; is_allocated(ip) && type < COUNT(type_bits); type++)
        if ((ip->mode & IFMT) == type_bits[type])
            return (enum v6fs_type)type;
    return V6FS_FREE;
}

void inode_to_stat(const struct inode *ip, struct v6fs_stat *st)
{
    *st = (struct v6fs_stat){.ino = ip->number,
                             .type = inode_type(ip),
                             .mode = ip->mode & IPERM,
                             .nlink = ip->nlink,
                             .uid = ip->uid,
                             .gid = ip->gid,
                             .size = is_device(ip) ? 0 : ip->size,
                             .atime = ip->atime,
                             .mtime = ip->mtime};
    if (is_device(ip)) {
        st->major = ip->addr[0] >> 8U;
        st->minor = ip->addr[0] & BYTE_MAX;
    }
}

void inode_take_attributes(struct inode *ip, const struct v6fs_stat *st)
{
    ip->mode = (uint16_t)((ip->mode & ~(uint32_t)IPERM) | (st->mode & IPERM));
    ip->uid = (uint8_t)st->uid;
    ip->gid = (uint8_t)st->gid;
    ip->atime = (uint32_t)st->atime;
    ip->mtime = (uint32_t)st->mtime;
}

struct inode inode_from_stat(const struct v6fs_stat *st)
{
    struct inode ip = {.mode = (uint16_t)(IALLOC | type_bits[st->type])};

    inode_take_attributes(&ip, st);
    if (is_device(&ip))
        ip.addr[0] = (uint16_t)(st->major << 8 | st->minor);
    return ip;
}
