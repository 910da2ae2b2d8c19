/* What is on a disk, as structs, and its limits. v6fs(5) describes it. */
#ifndef FS_FORMAT_H
#define FS_FORMAT_H

#include "base/bytes.h"
#include "device/view.h"

enum {
    BOOT_BLOCK = 0,
    SUPER_BLOCK = 1,
    ILIST_BLOCK = 2,
    ROOT = V6FS_ROOT,

    NICFREE = 100, /* free blocks in a table, and free inumbers in the cache */
    NICINOD = 100,
    NADDR = 8,
    NINDIR = 256, /* addresses in an indirect block */
    DIRSIZ = V6FS_NAME_MAX,

    INODE_SIZE = 32,
    INODES_PER_BLOCK = BLOCK / INODE_SIZE,
    ISIZE_MAX = 4095,
    INODES_MAX = ISIZE_MAX * INODES_PER_BLOCK,
    DIRECT_SIZE = 16,
    DIRECTS_PER_BLOCK = BLOCK / DIRECT_SIZE,
    DIRECTS_MAX = 4095, /* the kernel sees only the low word of a directory's size */
    NLINK_MAX = 127,    /* the kernel takes the count for a signed byte */
    BYTE_MAX = 255,     /* of a uid, a gid, and a major or minor number */

    SMALL_MAX = NADDR * BLOCK,
    HUGE_FIRST = (NADDR - 1) * NINDIR, /* the first block that addr[7] of a large file maps */
    V5_SIZE_MAX = NADDR * NINDIR * BLOCK,
    FILE_BLOCKS_MAX = V6FS_SIZE_MAX / BLOCK + 1
};

enum {
    IALLOC = 0100000,
    IFMT = 060000,
    IFREG = 0,
    IFCHR = 020000,
    IFDIR = 040000,
    IFBLK = 060000,
    ILARG = 010000,
    IPERM = 07777
};

/* In the superblock, and in each block of the chain. Slot 0 leads on to the next table. */
struct free_table {
    uint16_t count;
    uint16_t block[NICFREE];
};

struct filsys {
    uint16_t isize, fsize;
    struct free_table free;
    uint16_t ninode;
    uint16_t inode[NICINOD];
    uint32_t time;
};

struct inode {
    uint16_t number; /* not on the disk */
    uint16_t mode;
    uint8_t nlink, uid, gid;
    uint32_t size;
    uint16_t addr[NADDR];
    uint32_t atime, mtime;
};

struct direct {
    uint16_t inumber;
    char name[DIRSIZ + 1];
    uint16_t slot; /* not on the disk: where it was, once entries are sorted */
};

/* A bit for each block of a file. */
typedef uint8_t hole_map[FILE_BLOCKS_MAX / 8];

uint32_t get_time(const uint8_t *p);
void put_time(uint8_t *p, uint32_t time);
void decode_table(const uint8_t *p, struct free_table *table);
void encode_table(uint8_t *p, const struct free_table *table);
void decode_super(const uint8_t *p, struct filsys *super);
/* Leaves alone the bytes that have no meaning. */
void encode_super(uint8_t *p, const struct filsys *super);
void decode_inode(const uint8_t *p, uint32_t number, struct inode *ip);
void encode_inode(uint8_t *p, const struct inode *ip);
void decode_direct(const uint8_t *p, struct direct *entry);
void encode_direct(uint8_t *p, const struct direct *entry);
struct direct make_direct(uint32_t inumber, const char *name);
/* NULL, or why the program is no boot block. */
const char *encode_boot(uint8_t block[BLOCK], const uint8_t *program, size_t size);

/* Whether the sizes could be those of a file system. */
bool possible_geometry(uint32_t isize, uint32_t fsize);
/* The ilist that mkfs(VIII) would choose. */
uint32_t calculated_isize(uint32_t fsize);
/* What . and .. name in a directory's first block; 0 for one that is not there. */
void find_dots(const uint8_t *block, uint32_t *dot, uint32_t *dotdot);

enum v6fs_type inode_type(const struct inode *ip);
void inode_to_stat(const struct inode *ip, struct v6fs_stat *st);
/* The permissions, owner and times. The values must fit. */
void inode_take_attributes(struct inode *ip, const struct v6fs_stat *st);
/* An inode with no links and no blocks. */
struct inode inode_from_stat(const struct v6fs_stat *st);

static inline uint32_t get_address(const uint8_t *indirect, uint32_t slot)
{
    return get16(indirect + (size_t)2 * slot);
}

static inline void put_address(uint8_t *indirect, uint32_t slot, uint32_t block)
{
    put16(indirect + (size_t)2 * slot, block);
}

static inline uint32_t blocks_in(uint64_t size)
{
    return (uint32_t)((size + BLOCK - 1) / BLOCK);
}

static inline uint32_t ilist_blocks(uint32_t inodes)
{
    return (inodes + INODES_PER_BLOCK - 1) / INODES_PER_BLOCK;
}

static inline uint32_t inode_block(uint32_t inumber)
{
    return ILIST_BLOCK + (inumber - 1) / INODES_PER_BLOCK;
}

static inline size_t inode_offset(uint32_t inumber)
{
    return (size_t)((inumber - 1) % INODES_PER_BLOCK) * INODE_SIZE;
}

/* Of an inode that is not decoded yet. */
static inline bool has_mode(const uint8_t *p)
{
    return get16(p) != 0;
}

static inline bool is_allocated(const struct inode *ip)
{
    return ip->mode & IALLOC;
}

static inline bool is_directory(const struct inode *ip)
{
    return (ip->mode & (IALLOC | IFMT)) == (IALLOC | IFDIR);
}

static inline bool is_device(const struct inode *ip)
{
    return ip->mode & IFCHR; /* IFBLK has this bit too */
}

static inline bool is_dots(const char *name)
{
    return name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2]));
}

#endif
