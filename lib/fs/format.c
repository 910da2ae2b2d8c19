#include "fs/format.h"

enum {
    SUPER_ISIZE = 0,
    SUPER_FSIZE = 2,
    SUPER_FREE = 4,
    SUPER_NINODE = 206,
    SUPER_INODE = 208,
    SUPER_TIME = 412,

    INODE_MODE = 0,
    INODE_NLINK = 2,
    INODE_UID = 3,
    INODE_GID = 4,
    INODE_SIZE0 = 5,
    INODE_SIZE1 = 6,
    INODE_ADDR = 8,
    INODE_ATIME = 24,
    INODE_MTIME = 28,

    AOUT_MAGIC = 0407,
    AOUT_HEADER = 16
};

/* The PDP-11 keeps the high word of a long first. */
uint32_t get_time(const uint8_t *p)
{
    return (uint32_t)get16(p) << 16 | get16(p + 2);
}

void put_time(uint8_t *p, uint32_t time)
{
    put16(p, time >> 16);
    put16(p + 2, time);
}

static void get_words(const uint8_t *p, uint16_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        words[i] = get16(p + 2 * i);
}

static void put_words(uint8_t *p, const uint16_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put16(p + 2 * i, words[i]);
}

void decode_table(const uint8_t *p, struct free_table *table)
{
    table->count = get16(p);
    get_words(p + 2, table->block, NICFREE);
}

void encode_table(uint8_t *p, const struct free_table *table)
{
    put16(p, table->count);
    put_words(p + 2, table->block, NICFREE);
}

void decode_super(const uint8_t *p, struct filsys *super)
{
    super->isize = get16(p + SUPER_ISIZE);
    super->fsize = get16(p + SUPER_FSIZE);
    decode_table(p + SUPER_FREE, &super->free);
    super->ninode = get16(p + SUPER_NINODE);
    get_words(p + SUPER_INODE, super->inode, NICINOD);
    super->time = get_time(p + SUPER_TIME);
}

void encode_super(uint8_t *p, const struct filsys *super)
{
    put16(p + SUPER_ISIZE, super->isize);
    put16(p + SUPER_FSIZE, super->fsize);
    encode_table(p + SUPER_FREE, &super->free);
    put16(p + SUPER_NINODE, super->ninode);
    put_words(p + SUPER_INODE, super->inode, NICINOD);
    put_time(p + SUPER_TIME, super->time);
}

void decode_inode(const uint8_t *p, uint32_t number, struct inode *ip)
{
    ip->number = (uint16_t)number;
    ip->mode = get16(p + INODE_MODE);
    ip->nlink = p[INODE_NLINK];
    ip->uid = p[INODE_UID];
    ip->gid = p[INODE_GID];
    ip->size = (uint32_t)p[INODE_SIZE0] << 16 | get16(p + INODE_SIZE1);
    get_words(p + INODE_ADDR, ip->addr, NADDR);
    ip->atime = get_time(p + INODE_ATIME);
    ip->mtime = get_time(p + INODE_MTIME);
}

void encode_inode(uint8_t *p, const struct inode *ip)
{
    put16(p + INODE_MODE, ip->mode);
    p[INODE_NLINK] = ip->nlink;
    p[INODE_UID] = ip->uid;
    p[INODE_GID] = ip->gid;
    p[INODE_SIZE0] = (uint8_t)(ip->size >> 16);
    put16(p + INODE_SIZE1, ip->size);
    put_words(p + INODE_ADDR, ip->addr, NADDR);
    put_time(p + INODE_ATIME, ip->atime);
    put_time(p + INODE_MTIME, ip->mtime);
}

void decode_direct(const uint8_t *p, struct direct *entry)
{
    entry->inumber = get16(p);
    memcpy(entry->name, p + 2, DIRSIZ);
    entry->name[DIRSIZ] = '\0';
}

void encode_direct(uint8_t *p, const struct direct *entry)
{
    put16(p, entry->inumber);
    memcpy(p + 2, entry->name, DIRSIZ);
}

struct direct make_direct(uint32_t inumber, const char *name)
{
    struct direct entry = {.inumber = (uint16_t)inumber};

    memcpy(entry.name, name, strnlen(name, DIRSIZ));
    return entry;
}

const char *encode_boot(uint8_t block[BLOCK], const uint8_t *program, size_t size)
{
    /* 0407 is also a branch over 16 bytes, so a whole block whose sizes make no sense is raw. */
    if (size >= AOUT_HEADER && get16(program) == AOUT_MAGIC) {
        size_t image = (size_t)get16(program + 2) + get16(program + 4);

        if (image && image <= size - AOUT_HEADER) {
            program += AOUT_HEADER;
            size = image;
        } else if (size != BLOCK) {
            return "its a.out header does not fit its size";
        }
    }
    if (size > BLOCK)
        return "a boot program holds at most 512 bytes";
    memset(block, 0, BLOCK);
    if (size)
        memcpy(block, program, size);
    return NULL;
}

bool possible_geometry(uint32_t isize, uint32_t fsize)
{
    return isize >= 1 && isize <= ISIZE_MAX && fsize > ILIST_BLOCK + isize;
}

uint32_t calculated_isize(uint32_t fsize)
{
    return MAX(fsize / (43 + fsize / 1000), 1);
}

void find_dots(const uint8_t *block, uint32_t *dot, uint32_t *dotdot)
{
    *dot = *dotdot = 0;
    for (size_t at = 0; at < BLOCK; at += DIRECT_SIZE) {
        struct direct entry;
        uint32_t *which;

        decode_direct(block + at, &entry);
        which = entry.name[1] ? dotdot : dot;
        if (is_dots(entry.name) && !*which)
            *which = entry.inumber;
    }
}

static const uint16_t type_bits[] = {
    [V6FS_FILE] = IFREG, [V6FS_DIRECTORY] = IFDIR, [V6FS_CHARACTER] = IFCHR, [V6FS_BLOCK] = IFBLK};

enum v6fs_type inode_type(const struct inode *ip)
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
