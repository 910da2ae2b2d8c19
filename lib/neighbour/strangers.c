/* The probes of what is named but not read, where a magic number is not enough. */
#include "evidence/marks.h"
#include "neighbour/reader.h"

enum {
    LATER_INODE_SIZE = 64,
    LATER_TYPE = 0170000,
    LATER_ROOT = 2
};

/* 32V and V7/x86 wrote the magic as 32 bits, and headers to match. */
bool is_32_bit_ar(struct sample *sample)
{
    return get32(sample->bytes) == 0177545 && sample->bytes[4] > ' ' && sample->bytes[4] <= '~';
}

/*
 * Its inodes lie as 2.9BSD's do, but their addresses are longs, and each directory entry states its
 * own length and that of its name.
 */
bool is_bsd211(struct sample *sample)
{
    const size_t block_size = (size_t)2 * BLOCK;
    const uint8_t *root = sample->bytes + ILIST_BLOCK * block_size + LATER_INODE_SIZE;
    uint8_t block[BLOCK];

    if ((get16(root) & LATER_TYPE) != IFDIR || get16(root + 2) < 2)
        return false;
    sample_block(sample, (uint64_t)get_long(root + 12) * block_size, block);
    return get16(block) == LATER_ROOT && get16(block + 4) == 1 && block[6] == '.';
}

/* V6's superblock with each number in 32 bits, after 200 blocks that hold the kernel. */
bool is_v6_plus_plus(struct sample *sample)
{
    enum {
        SUPER = 200,
        ILIST = 202
    };
    uint8_t block[BLOCK];
    uint32_t isize;
    uint32_t fsize;
    uint32_t nfree;

    sample_block(sample, (uint64_t)SUPER * BLOCK, block);
    isize = get32(block);
    fsize = get32(block + 4);
    nfree = get32(block + 8);
    if (!isize || isize >= WORDS || fsize <= ILIST + isize || fsize > 1 << 24 || nfree > NICFREE ||
        get32(block + 12 + (size_t)4 * NICFREE) > NICINOD)
        return false;
    /* Its root is inode 0 or 1, depending on the version. */
    sample_block(sample, (uint64_t)ILIST * BLOCK, block);
    return nfree || (get32(block) & (IALLOC | IFMT)) == (IALLOC | IFDIR) ||
           (get32(block + LATER_INODE_SIZE) & (IALLOC | IFMT)) == (IALLOC | IFDIR);
}

/*
 * Inode n is in slot n, so the first slot is empty, and directories have no . or .. in them. It has
 * a 7 in byte 0, and where V6 lists free blocks it says where the inodes and the data start.
 */
bool is_uv6(struct sample *sample)
{
    const uint8_t *super = sample->bytes + BLOCK;
    uint32_t ilist = get16(super + 8);
    bool states_layout = ilist >= ILIST_BLOCK && get16(super + 10) == ilist + get16(super);
    uint8_t block[BLOCK];
    struct inode root;
    uint32_t dot;
    uint32_t dotdot;

    if (!possible_geometry(get16(super), get16(super + 2)) ||
        !(sample->bytes[0] == 7 || states_layout))
        return false;
    sample_block(sample, (uint64_t)(states_layout ? ilist : ILIST_BLOCK) * BLOCK, block);
    decode_inode(block + INODE_SIZE, ROOT, &root);
    if (inode_mode(block) || !is_directory(&root))
        return false;
    sample_block(sample, (uint64_t)root.addr[0] * BLOCK, block);
    find_dots(block, &dot, &dotdot);
    return !dot;
}

bool is_fat(struct sample *sample)
{
    const uint8_t *p = sample->bytes;

    return memcmp(p + 54, "FAT1", 4) == 0 || memcmp(p + 82, "FAT32", 5) == 0 ||
           ((p[0] == 0xEB || p[0] == 0xE9) && get16(p + 11) == BLOCK && p[21] >= 0xF0);
}

/* A header starts with its type, of which there are six, and has the magic after its dates. */
static bool is_later_dump(const struct sample *sample, uint32_t magic)
{
    return get16(sample->bytes + 18) == magic && get16(sample->bytes) <= 6;
}

bool is_v7_dump(struct sample *sample)
{
    return is_later_dump(sample, 60011);
}

bool is_bsd211_dump(struct sample *sample)
{
    return is_later_dump(sample, 60012);
}
