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

/* Member by member: clearing the whole struct first takes longer than all the rest. */
void inode_to_stat(const struct inode *ip, struct v6fs_stat *st)
{
    uint32_t device = is_device(ip) ? ip->addr[0] : 0;

    st->ino = ip->number;
    st->type = inode_type(ip);
    st->mode = ip->mode & IPERM;
    st->nlink = ip->nlink;
    st->uid = ip->uid;
    st->gid = ip->gid;
    st->major = device >> 8;
    st->minor = device & BYTE_MAX;
    st->size = is_device(ip) ? 0 : ip->size;
    st->atime = ip->atime;
    st->mtime = ip->mtime;
    memset(st->reserved, 0, sizeof st->reserved);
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
