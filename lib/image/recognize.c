/* Whether some blocks are a V6 file system. */
#include "image/image.h"

#include "evidence/marks.h"
#include "image/dump_marks.h"

int starts_directory(struct device *device, uint32_t block, uint32_t inumber, bool *starts)
{
    uint8_t bytes[BLOCK];
    uint32_t dot = 0;
    uint32_t dotdot = 0;

    if (block > ILIST_BLOCK) {
        TRY(read_blocks(device, block, 1, bytes));
        find_dots(bytes, &dot, &dotdot);
    }
    *starts = dot == inumber && (inumber == ROOT ? dotdot == ROOT : dotdot != 0);
    return 0;
}

int has_own_dots(struct device *device, const struct inode *ip, bool *has)
{
    uint8_t indirect[BLOCK];

    TRY(starts_directory(device, ip->addr[0], ip->number, has));
    if (*has || !(ip->mode & ILARG))
        return 0;
    TRY(read_blocks(device, ip->addr[0], 1, indirect));
    return starts_directory(device, get_address(indirect, 0), ip->number, has);
}

int has_any_directory(struct device *device, uint32_t isize, bool *has)
{
    uint8_t bytes[BLOCK];
    /* The root's first block, or its indirect one, is where mkfs put it. */
    struct inode root = {.number = ROOT, .mode = ILARG, .addr = {(uint16_t)(ILIST_BLOCK + isize)}};
    uint64_t inodes = MIN(isize, device_blocks(device)) * INODES_PER_BLOCK;

    TRY(has_own_dots(device, &root, has));
    for (uint32_t inumber = ROOT; !*has && inumber <= inodes; inumber++) {
        struct inode inode;

        if (inode_offset(inumber) == 0)
            TRY(read_blocks(device, inode_block(inumber), 1, bytes));
        decode_inode(bytes + inode_offset(inumber), inumber, &inode);
        if (is_directory(&inode))
            TRY(has_own_dots(device, &inode, has));
    }
    return 0;
}

bool plausible_root(const struct inode *root)
{
    return is_directory(root) && root->size && root->size % DIRECT_SIZE == 0 &&
           root->size <= DIRECTS_MAX * DIRECT_SIZE;
}

/* A small dump has its map where a superblock would be, and the root's inode right after. */
int is_dump_tape(struct device *device, bool *is_tape)
{
    uint8_t block[BLOCK];

    TRY(read_blocks(device, BOOT_BLOCK, 1, block));
    *is_tape = is_dump_header(block);
    if (*is_tape)
        TRY(read_blocks(device, 1 + map_blocks(get16(block + HEADER_ISIZE)), 1, block));
    *is_tape = *is_tape && is_sealed(block);
    return 0;
}

int recognize(struct device *device, enum likeness *likeness)
{
    uint8_t bytes[2 * BLOCK];
    struct filsys super;
    struct inode root;
    bool is_tape;
    bool plausible;
    bool dots;

    *likeness = NOT_V6;
    TRY(is_dump_tape(device, &is_tape));
    if (is_tape)
        return 0;
    TRY(read_blocks(device, SUPER_BLOCK, 2, bytes));
    decode_super(bytes, &super);
    decode_inode(bytes + BLOCK, ROOT, &root);
    TRY(has_own_dots(device, &root, &dots));
    if (!possible_geometry(super.isize, super.fsize)) {
        *likeness = dots && is_directory(&root) ? BAD_GEOMETRY : NOT_V6;
        return 0;
    }
    plausible = plausible_root(&root) && possible_counts(&super);
    if (dots && plausible) {
        *likeness = SOUND_V6;
        return 0;
    }
    if (!dots)
        TRY(has_any_directory(device, super.isize, &dots));
    *likeness = dots || plausible ? DAMAGED_V6 : NOT_V6;
    return 0;
}
