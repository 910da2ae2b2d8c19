/* Between the bytes on a disk and the structs of format.h (memo, sections II and III). */
#include "fs/format.h"

/* Where each field starts, in bytes. */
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
    INODE_MTIME = 28
};

/* Reads a time. The PDP-11 keeps the high word of a long first, but the low byte of a word. */
uint32_t get_time(const uint8_t *p)
{
    return (uint32_t)get16(p) << 16 | get16(p + 2);
}

/* Writes a time. */
void put_time(uint8_t *p, uint32_t time)
{
    put16(p, time >> 16);
    put16(p + 2, time);
}

/* Reads an array of words. */
static void get_words(const uint8_t *restrict p, uint16_t *restrict words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        words[i] = get16(p + 2 * i);
}

/* Writes an array of words. */
static void put_words(uint8_t *restrict p, const uint16_t *restrict words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put16(p + 2 * i, words[i]);
}

/* Reads a table of free blocks, from the superblock or from a block of the chain. */
void decode_table(const uint8_t *p, struct free_table *table)
{
    table->count = get16(p);
    get_words(p + 2, table->block, NICFREE);
}

/* Writes a table of free blocks. */
void encode_table(uint8_t *p, const struct free_table *table)
{
    put16(p, table->count);
    put_words(p + 2, table->block, NICFREE);
}

/* Reads the superblock (figure 6). */
void decode_super(const uint8_t *p, struct filsys *super)
{
    super->isize = get16(p + SUPER_ISIZE);
    super->fsize = get16(p + SUPER_FSIZE);
    decode_table(p + SUPER_FREE, &super->free);
    super->ninode = get16(p + SUPER_NINODE);
    get_words(p + SUPER_INODE, super->inode, NICINOD);
    super->time = get_time(p + SUPER_TIME);
}

/* Writes the superblock, and leaves alone the bytes that have no meaning on a disk. */
void encode_super(uint8_t *p, const struct filsys *super)
{
    put16(p + SUPER_ISIZE, super->isize);
    put16(p + SUPER_FSIZE, super->fsize);
    encode_table(p + SUPER_FREE, &super->free);
    put16(p + SUPER_NINODE, super->ninode);
    put_words(p + SUPER_INODE, super->inode, NICINOD);
    put_time(p + SUPER_TIME, super->time);
}

/* Reads an inode. Its size has three bytes: the high one, and then the low word. */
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

/* One address of an inode that is not decoded yet. */
uint16_t inode_address(const uint8_t *p, uint32_t slot)
{
    return get16(p + INODE_ADDR + (size_t)2 * slot);
}

/* Writes an inode. */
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

/* Steps to the next entry, whether or not it is in use. False at the end. */
bool next_entry(struct entries *entries, struct direct *entry)
{
    if (entries->size < DIRECT_SIZE)
        return false;
    entry->inumber = get16(entries->bytes);
    memcpy(entry->name, entries->bytes + 2, DIRSIZ);
    entry->name[DIRSIZ] = '\0'; /* a name of 14 bytes has no zero after it on the disk */
    entries->bytes += DIRECT_SIZE;
    entries->size -= DIRECT_SIZE;
    return true;
}

/* Writes a directory entry. */
void encode_direct(uint8_t *p, const struct direct *entry)
{
    put16(p, entry->inumber);
    memcpy(p + 2, entry->name, DIRSIZ);
}

/* An entry whose name is padded with zeros, since the kernel compares all 14 bytes. */
struct direct make_direct(uint32_t inumber, const char *name)
{
    struct direct entry = {.inumber = (uint16_t)inumber};

    memcpy(entry.name, name, strnlen(name, DIRSIZ));
    return entry;
}

/* Whether the sizes could be those of a file system: an ilist, and at least one block after it. */
bool possible_geometry(uint32_t isize, uint32_t fsize)
{
    return isize >= 1 && isize <= ISIZE_MAX && fsize > ILIST_BLOCK + isize;
}

/* The size of the ilist that mkfs(VIII) chooses for a file system of `fsize` blocks. */
uint32_t calculated_isize(uint32_t fsize)
{
    return MAX(fsize / (43 + fsize / 1000), 1);
}
