/*
 * What is on a disk, as structs, and its limits. "The memo", here and in the rest of this folder,
 * is J. F. Maranzano's "A Description of the UNIX File System" (1975). Read the files in this
 * order: format, volume, chain, inode, map, rdwri, place, directory, link.
 *
 * A disk is a row of 512-byte blocks (memo, section II, figure 5). Block 0 holds the boot program,
 * and block 1 the superblock. The ilist follows: an array of inodes, one for each file. All other
 * blocks are data: they hold files, or are free.
 */
#ifndef FS_FORMAT_H
#define FS_FORMAT_H

#include "base/bytes.h"
#include "v6fs.h"

enum {
    BOOT_BLOCK = 0,
    SUPER_BLOCK = 1,
    ILIST_BLOCK = 2,
    ROOT = V6FS_ROOT,

    NICFREE = 100, /* free blocks in a table, and free inumbers in the cache */
    NICINOD = 100,
    NADDR = 8,    /* addresses in an inode */
    NINDIR = 256, /* addresses in an indirect block */
    DIRSIZ = V6FS_NAME_MAX,

    INODE_SIZE = 32,
    INODES_PER_BLOCK = BLOCK / INODE_SIZE,
    ISIZE_MAX = 4095, /* an inumber must fit in a word */
    INODES_MAX = ISIZE_MAX * INODES_PER_BLOCK,
    /* The kernel finds an inode's block as (inumber + 31) / 16, and above this the sum wraps. */
    INUMBER_MAX = 65504,
    DIRECT_SIZE = 16,
    DIRECTS_PER_BLOCK = BLOCK / DIRECT_SIZE,
    DIRECTS_MAX = 4095, /* the kernel sees only the low word of a directory's size */
    NLINK_MAX = 127,    /* the kernel takes the count for a signed byte */
    BYTE_MAX = 255,     /* of a uid, a gid, and a major or minor number */

    SMALL_MAX = NADDR * BLOCK,         /* the bytes that a file holds without indirect blocks */
    HUGE_FIRST = (NADDR - 1) * NINDIR, /* the first block that addr[7] of a large file maps */
    V5_SIZE_MAX = NADDR * NINDIR * BLOCK,
    FILE_BLOCKS_MAX = V6FS_SIZE_MAX / BLOCK + 1
};

/* The bits of an inode's mode. */
enum {
    IALLOC = 0100000, /* the inode is in use */
    IFMT = 060000, /* its type: a plain file, a character device, a directory or a block device */
    IFREG = 0,
    IFCHR = 020000,
    IFDIR = 040000,
    IFBLK = 060000,
    ILARG = 010000, /* a large file: its addresses name indirect blocks */
    IPERM = 07777   /* permissions, set-id and sticky bits */
};

/* Numbers of free blocks. The superblock has one table, and slot 0 of each names the next. */
struct free_table {
    uint16_t count;
    uint16_t block[NICFREE];
};

/* The superblock (memo, section III, figure 6). */
struct filsys {
    uint16_t isize, fsize; /* the blocks in the ilist, and in the whole file system */
    struct free_table free;
    uint16_t ninode;         /* how many inumbers are in the cache */
    uint16_t inode[NICINOD]; /* the cache: inumbers that were free when they were put here */
    uint32_t time; /* of the last update; a kernel that boots from here sets its clock by it */
};

/* All that is known of a file, except its names (memo, section IV, figure 10). */
struct inode {
    uint16_t number; /* not on the disk */
    uint16_t mode;
    uint8_t nlink, uid, gid;
    uint32_t size;
    uint16_t addr[NADDR]; /* block numbers; for a device, addr[0] has its major and minor */
    uint32_t atime, mtime;
};

/* An entry of a directory (memo, section I, figure 2). */
struct direct {
    uint16_t inumber; /* 0 if the entry was removed */
    char name[DIRSIZ + 1];
    uint16_t slot; /* not on the disk: where it was, once entries are sorted */
};

/* The iterator over directory entries: bytes of a directory that next_entry() has yet to read. */
struct entries {
    const uint8_t *bytes;
    size_t size;
};

/* A bit for each block of a file, set if the block is a hole. */
typedef uint8_t hole_map[FILE_BLOCKS_MAX / 8];

uint32_t get_time(const uint8_t *p);
void put_time(uint8_t *p, uint32_t time);
void decode_table(const uint8_t *p, struct free_table *table);
void encode_table(uint8_t *p, const struct free_table *table);
void decode_super(const uint8_t *p, struct filsys *super);
void encode_super(uint8_t *p, const struct filsys *super);
void decode_inode(const uint8_t *p, uint32_t number, struct inode *ip);
uint16_t inode_address(const uint8_t *p, uint32_t slot);
void encode_inode(uint8_t *p, const struct inode *ip);
bool next_entry(struct entries *entries, struct direct *entry);
void encode_direct(uint8_t *p, const struct direct *entry);
struct direct make_direct(uint32_t inumber, const char *name);

bool possible_geometry(uint32_t isize, uint32_t fsize);
uint32_t calculated_isize(uint32_t fsize);

/* Reads one of the 256 block numbers in an indirect block. */
static inline uint32_t get_address(const uint8_t *indirect, uint32_t slot)
{
    return get16(indirect + (size_t)2 * slot);
}

/* Writes one. */
static inline void put_address(uint8_t *indirect, uint32_t slot, uint32_t block)
{
    put16(indirect + (size_t)2 * slot, block);
}

/* The blocks that so many bytes fill. */
static inline uint32_t blocks_in(uint64_t size)
{
    return (uint32_t)((size + BLOCK - 1) / BLOCK);
}

/* The blocks that so many inodes fill. */
static inline uint32_t ilist_blocks(uint32_t inodes)
{
    return (inodes + INODES_PER_BLOCK - 1) / INODES_PER_BLOCK;
}

/* The block that holds an inode. Inumbers start at 1. */
static inline uint32_t inode_block(uint32_t inumber)
{
    return ILIST_BLOCK + (inumber - 1) / INODES_PER_BLOCK;
}

/* Where in that block the inode starts. */
static inline size_t inode_offset(uint32_t inumber)
{
    return (size_t)((inumber - 1) % INODES_PER_BLOCK) * INODE_SIZE;
}

/* Whether nfree and ninode are within the superblock's two tables. */
static inline bool possible_counts(const struct filsys *super)
{
    return super->free.count <= NICFREE && super->ninode <= NICINOD;
}

/* The mode of an inode that is not decoded yet. The kernel takes mode 0 for free. */
static inline uint16_t inode_mode(const uint8_t *p)
{
    return get16(p);
}

/* Whether the inode is a file's. */
static inline bool is_allocated(const struct inode *ip)
{
    return ip->mode & IALLOC;
}

/* Whether it is a directory's. */
static inline bool is_directory(const struct inode *ip)
{
    return (ip->mode & (IALLOC | IFMT)) == (IALLOC | IFDIR);
}

/* Whether a file is a device, and so has no blocks (memo, section VII). */
static inline bool is_device(const struct inode *ip)
{
    return ip->mode & IFCHR; /* IFBLK has this bit too */
}

/* Whether the name is . or .. */
static inline bool is_dots(const char *name)
{
    return name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2]));
}

#endif
