/* Telling a file's inode from the fill or noise that a bad sector leaves in its place. */
#include "evidence/marks.h"

enum {
    ODD_ADDRESSES = 6, /* of eight: too many for a fault or two in a true inode */
    ODD_INODES = 10    /* of the sixteen in a block, likewise */
};

static bool is_repeated(const struct inode *ip, uint32_t slot)
{
    for (uint32_t earlier = 0; earlier < slot; earlier++)
        if (ip->addr[earlier] == ip->addr[slot])
            return true;
    return false;
}

/* How many of the addresses the size has a use for. A drained pipe, with no links, keeps all. */
static uint32_t slots_needed(const struct inode *ip)
{
    uint32_t blocks = blocks_in(ip->size);

    if (is_device(ip))
        return 1;
    if (!ip->nlink)
        return NADDR;
    return ip->mode & ILARG ? (blocks + NINDIR - 1) / NINDIR : blocks;
}

bool is_sane(const struct inode *ip)
{
    uint32_t needed = slots_needed(ip);
    uint32_t highest = 0; /* most addresses ascend, and those cannot be repeats */

    if (!is_allocated(ip) || (!is_device(ip) && !(ip->mode & ILARG) && ip->size > SMALL_MAX))
        return false;
    if (is_directory(ip) && (ip->size % DIRECT_SIZE || ip->size >= WORDS))
        return false;
    for (uint32_t slot = is_device(ip) ? 1 : 0; slot < NADDR; slot++) {
        uint32_t block = ip->addr[slot];

        if (block &&
            (slot >= needed || block <= ILIST_BLOCK || (block <= highest && is_repeated(ip, slot))))
            return false;
        highest = MAX(highest, block);
    }
    return true;
}

static uint32_t odd_addresses(const struct volume *vol, const struct inode *ip)
{
    uint32_t count = 0;

    for (uint32_t slot = 0; slot < NADDR; slot++)
        count += ip->addr[slot] && (!in_data_area(vol, ip->addr[slot]) || is_repeated(ip, slot));
    return count;
}

static uint32_t odd_inodes(const uint8_t *block)
{
    uint32_t count = 0;

    for (size_t at = 0; at < BLOCK; at += INODE_SIZE) {
        struct inode inode;

        decode_inode(block + at, 0, &inode);
        count += inode.mode && !is_sane(&inode);
    }
    return count;
}

int is_noise(struct volume *vol, const struct inode *ip, bool *noise)
{
    /* A size so large has a use for any eight addresses, so noise often passes for such a file. */
    bool proves_nothing = !is_device(ip) && blocks_in(ip->size) > HUGE_FIRST;
    const uint8_t *block;

    *noise = false;
    if (!ip->mode || (!proves_nothing && is_sane(ip)))
        return 0;
    TRY(txn_peek(vol->txn, inode_block(ip->number), &block));
    *noise = odd_addresses(vol, ip) >= ODD_ADDRESSES || odd_inodes(block) >= ODD_INODES;
    return 0;
}

struct noise_search {
    struct volume *vol;
    uint8_t *inodes;
};

static int note_if_noise(void *arg, struct inode *ip)
{
    struct noise_search *search = arg;
    bool noise;

    TRY(is_noise(search->vol, ip, &noise));
    if (noise)
        set_bit(search->inodes, ip->number);
    return 0;
}

int find_noise(struct volume *vol, word_set inodes)
{
    memset(inodes, 0, sizeof(word_set));
    return each_inode(vol, note_if_noise, &(struct noise_search){vol, inodes});
}
