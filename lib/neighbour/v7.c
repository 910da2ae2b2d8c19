/*
 * Reading the Seventh Edition's file system, and two that differ from it only in their measures.
 *
 * Block 1 is the superblock, and inodes of 64 bytes follow from block 2; the root is the second. An
 * inode has addresses of three bytes: direct ones, and then a singly, a doubly and a triply
 * indirect one. Indirect blocks hold longs. Directories are as in V6.
 */
#include "evidence/marks.h"
#include "neighbour/reader.h"

enum {
    V7_ROOT = 2,
    V7_INODE_SIZE = 64,
    LEVELS = 3,
    LONG_SIZE = 4,
    ADDRESS_LIMIT = 1 << 24,

    FREE_MAX = 50,    /* addresses in the superblock's table of free blocks */
    TELLING_FREE = 8, /* so many possible addresses in a row are no accident */

    /* An inode */
    LINKS = 2,
    UID = 4,
    GID = 6,
    SIZE = 8,
    ADDR = 12,
    ATIME = 52,
    MTIME = 56,

    /* Its mode */
    TYPE = 0170000,
    TYPE_CHARACTER = 0020000,
    TYPE_MULTIPLEXED_CHARACTER = 0030000,
    TYPE_DIRECTORY = 0040000,
    TYPE_BLOCK = 0060000,
    TYPE_MULTIPLEXED_BLOCK = 0070000,
    TYPE_FILE = 0100000,
    TYPE_SYMLINK = 0120000 /* 2.9BSD may have them */
};

struct dialect {
    uint32_t block_size;
    uint32_t direct; /* addresses in an inode */
    bool little_endian;
    size_t word_room; /* the bytes that a word takes in the superblock, if a long follows it */
};

static const struct dialect V7 = {BLOCK, 10, false, 2};
static const struct dialect V7_X86 = {BLOCK, 10, true, LONG_SIZE};
static const struct dialect BSD29 = {2 * BLOCK, 4, false, 2};

static uint32_t long_in(const struct dialect *d, const uint8_t *p)
{
    return d->little_endian ? get32(p) : get_long(p);
}

static uint32_t address_in(const struct dialect *d, const uint8_t *inode, uint32_t slot)
{
    const uint8_t *p = inode + ADDR + (size_t)3 * slot;

    return d->little_endian ? get16(p) | (uint32_t)p[2] << 16 : (uint32_t)p[0] << 16 | get16(p + 1);
}

static uint32_t inode_at(const struct dialect *d, uint32_t inumber)
{
    return ILIST_BLOCK * d->block_size + (inumber - 1) * V7_INODE_SIZE;
}

static bool has_root_inode(const struct sample *sample, const struct dialect *d)
{
    const uint8_t *root = sample->bytes + inode_at(d, V7_ROOT);
    uint32_t size = long_in(d, root + SIZE);

    return (get16(root) & TYPE) == TYPE_DIRECTORY && get16(root + LINKS) >= 2 &&
           size % DIRECT_SIZE == 0 && size <= WORDS * DIRECT_SIZE;
}

/*
 * The superblock starts with isize, fsize, nfree, the free table and ninode. Possible sizes are
 * common in any data, so the free table or the root must bear them out.
 */
static bool has_super(const struct sample *sample, const struct dialect *d)
{
    const uint8_t *super = sample->bytes + (size_t)SUPER_BLOCK * d->block_size;
    const uint8_t *table = super + d->word_room + LONG_SIZE + d->word_room;
    uint32_t isize = get16(super);
    uint32_t fsize = long_in(d, super + d->word_room);
    uint32_t nfree = get16(table - d->word_room);
    uint32_t ninode = get16(table + (size_t)FREE_MAX * LONG_SIZE);

    if (isize <= ILIST_BLOCK || isize >= fsize || fsize > ADDRESS_LIMIT || nfree > FREE_MAX ||
        ninode > NICINOD)
        return false;
    /* The first is the link to the next table, and may be 0. */
    for (size_t i = 1; i < nfree; i++) {
        uint32_t block = long_in(d, table + i * LONG_SIZE);

        if (block < isize || block >= fsize || block == long_in(d, table + (i - 1) * LONG_SIZE))
            return false;
    }
    return nfree >= TELLING_FREE || has_root_inode(sample, d);
}

/* The root decides, so that a file system is read even if its superblock is lost. */
static bool has_root(struct sample *sample, const struct dialect *d)
{
    const uint8_t *root = sample->bytes + inode_at(d, V7_ROOT);
    uint32_t first = address_in(d, root, 0);
    uint8_t block[BLOCK];
    uint32_t dot;
    uint32_t dotdot;

    if ((get16(root) & TYPE) != TYPE_DIRECTORY || first <= ILIST_BLOCK)
        return false;
    sample_block(sample, (uint64_t)first * d->block_size, block);
    find_dots(block, &dot, &dotdot);
    if (dot == V7_ROOT && dotdot == V7_ROOT)
        return true;
    return (dot == V7_ROOT || dotdot == V7_ROOT) && has_super(sample, d);
}

/* isize is not a count, as in V6, but the first block after the inodes. */
static int open_v7(struct neighbour *n)
{
    const struct dialect *d = n->reader->dialect;
    uint32_t isize = 0;
    uint32_t fsize = 0;
    uint32_t root_block;
    const uint8_t *p;

    TRY(neighbour_peek_inode(n, V7_ROOT, inode_at(d, V7_ROOT), &p));
    root_block = address_in(d, p, 0);
    TRY(neighbour_peek(n, (uint64_t)SUPER_BLOCK * d->block_size, &p));
    if (p) {
        isize = get16(p);
        fsize = long_in(d, p + d->word_room);
    }
    n->data_start = (uint64_t)isize * d->block_size;
    if (isize <= ILIST_BLOCK || root_block < isize || root_block >= fsize ||
        fsize > ADDRESS_LIMIT) {
        fault(n->cx, "the superblock's sizes are impossible, and are not heeded");
        isize = root_block;
        fsize = (uint32_t)MIN(device_length(n->device) / d->block_size, ADDRESS_LIMIT);
        n->data_start = inode_at(d, V7_ROOT + 1);
    }
    n->root = V7_ROOT;
    n->name_size = DIRSIZ;
    n->length = (uint64_t)fsize * d->block_size;
    n->last_inumber = MIN((isize - ILIST_BLOCK) * (d->block_size / V7_INODE_SIZE), WORDS - 1);
    return 0;
}

static int type_of(struct neighbour *n, uint32_t mode, struct v6fs_stat *st)
{
    switch (mode & TYPE) {
    case TYPE_FILE:
        st->type = V6FS_FILE;
        return 0;
    case TYPE_DIRECTORY:
        st->type = V6FS_DIRECTORY;
        return 0;
    case TYPE_CHARACTER:
    case TYPE_MULTIPLEXED_CHARACTER:
        st->type = V6FS_CHARACTER;
        return 0;
    case TYPE_BLOCK:
    case TYPE_MULTIPLEXED_BLOCK:
        st->type = V6FS_BLOCK;
        return 0;
    case TYPE_SYMLINK:
        return FAIL(n->cx, V6FS_EDAMAGED, "is a symbolic link, and is left out");
    default:
        st->type = V6FS_FREE;
        return mode ? FAIL(n->cx, V6FS_EDAMAGED, "inode %u is of no known type", st->ino) : 0;
    }
}

static int get_v7(struct neighbour *n, uint32_t inumber, struct neighbour_file *file)
{
    const struct dialect *d = n->reader->dialect;
    struct v6fs_stat *st = &file->st;
    const uint8_t *p;

    TRY(neighbour_peek_inode(n, inumber, inode_at(d, inumber), &p));
    TRY(type_of(n, get16(p), st));
    st->mode = get16(p) & IPERM;
    st->nlink = get16(p + LINKS);
    st->uid = get16(p + UID);
    st->gid = get16(p + GID);
    st->atime = long_in(d, p + ATIME);
    st->mtime = long_in(d, p + MTIME);
    for (uint32_t slot = 0; slot < d->direct + LEVELS; slot++)
        file->addr[slot] = address_in(d, p, slot);
    if (st->type == V6FS_FILE || st->type == V6FS_DIRECTORY) {
        st->size = long_in(d, p + SIZE);
    } else {
        st->major = file->addr[0] >> 8 & BYTE_MAX;
        st->minor = file->addr[0] & BYTE_MAX;
    }
    return 0;
}

/* Goes down from an address that maps `span` bytes, to the byte at `offset` among them. */
static int descend(struct neighbour *n, uint32_t block, uint64_t span, uint64_t offset,
                   struct run *run)
{
    const struct dialect *d = n->reader->dialect;

    for (;;) {
        const uint8_t *address;

        *run = block_run(n, (uint64_t)block * d->block_size, offset, span);
        if (run->state != RUN_DATA || span == d->block_size)
            return 0;
        span /= d->block_size / LONG_SIZE;
        TRY(neighbour_peek(n, (uint64_t)block * d->block_size + offset / span * LONG_SIZE,
                           &address));
        offset %= span;
        if (!address) {
            *run = (struct run){RUN_LOST, 0, span - offset};
            return 0;
        }
        block = long_in(d, address);
    }
}

static int locate_v7(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                     struct run *run)
{
    const struct dialect *d = n->reader->dialect;
    uint64_t span = d->block_size;

    for (uint32_t slot = 0; slot < d->direct + LEVELS; slot++) {
        if (slot >= d->direct)
            span *= d->block_size / LONG_SIZE;
        if (offset < span)
            return descend(n, file->addr[slot], span, offset, run);
        offset -= span;
    }
    *run = (struct run){RUN_LOST, 0, PAST_THE_MAP};
    return 0;
}

const struct reader v7_reader = {open_v7, get_v7, locate_v7, &V7};
const struct reader v7_x86_reader = {open_v7, get_v7, locate_v7, &V7_X86};
const struct reader bsd29_reader = {open_v7, get_v7, locate_v7, &BSD29};

bool is_v7(struct sample *sample)
{
    return has_root(sample, &V7);
}

bool is_v7_x86(struct sample *sample)
{
    return has_root(sample, &V7_X86);
}

bool is_bsd29(struct sample *sample)
{
    return has_root(sample, &BSD29);
}

/* Without the root's entries, these editions and 2.11BSD cannot be told apart for sure. */
bool is_v7_without_root(struct sample *sample)
{
    return has_super(sample, &V7) || has_super(sample, &V7_X86) || has_super(sample, &BSD29);
}
