/*
 * Telling the Fifth Edition from the Sixth. They differ only in what addr[7] of a large file
 * means, so each file that uses it has a vote.
 */
#include "image/census.h"

struct ballot {
    struct volume *vol;
    struct census *census; /* taken as if for the Fifth Edition, once a file needs it */
    word_set asked;
    uint32_t fifth, sixth;
};

/* An address past the file's size is damage, and tells nothing. */
static bool has_vote(const struct inode *ip)
{
    return is_allocated(ip) && !is_device(ip) && ip->mode & ILARG && ip->addr[NADDR - 1] &&
           blocks_in(ip->size) > HUGE_FIRST;
}

static int take_census(struct ballot *ballot)
{
    int error;

    ballot->vol->edition = 5;
    error = census_take(ballot->vol, 0, &ballot->census);
    ballot->vol->edition = 0;
    return error;
}

/*
 * Reads `block` as an indirect one. Each address in it adds 1 to *weight if nothing else claims
 * that block, and otherwise takes 1 away.
 */
static int weigh(struct ballot *ballot, uint32_t block, int *weight)
{
    const struct census *census = ballot->census;
    const uint8_t *indirect;

    if (!in_data_area(ballot->vol, block) || seen_before(ballot->asked, block))
        return 0;
    TRY(txn_peek(ballot->vol->txn, block, &indirect));
    for (uint32_t slot = 0; slot < NINDIR; slot++) {
        uint32_t b = get_address(indirect, slot);
        bool unexplained =
            in_data_area(ballot->vol, b) && !has_bit(census->used, b) && !has_bit(census->free, b);

        *weight += !b ? 0 : unexplained ? 1 : -1;
    }
    return 0;
}

/* Votes for the Sixth if reading addr[7] its way explains blocks that are otherwise missing. */
static int vote(void *arg, struct inode *ip)
{
    struct ballot *ballot = arg;
    uint32_t last = ip->addr[NADDR - 1];
    uint8_t top[BLOCK];
    bool one_address;
    int weight = 0;

    if (!has_vote(ip) || !in_data_area(ballot->vol, last) || seen_before(ballot->asked, last))
        return 0;
    TRY(txn_read(ballot->vol->txn, last, 1, top));
    one_address = all_zero(top + 2, BLOCK - 2);
    if (one_address && ip->size > V5_SIZE_MAX) {
        ballot->sixth++;
        return 0;
    }
    if (!ballot->census)
        TRY(take_census(ballot));
    for (uint32_t slot = 0; slot < NINDIR; slot++)
        TRY(weigh(ballot, get_address(top, slot), &weight));
    if (weight > 0 || ip->size > V5_SIZE_MAX)
        ballot->sixth++;
    else if (!one_address || (weight < 0 && blocks_in(ip->size) == HUGE_FIRST + 1))
        ballot->fifth++;
    return 0;
}

/* Every open does this for the whole ilist, so few inodes are decoded. */
static void vote_by_size(struct ballot *ballot, const uint8_t block[BLOCK])
{
    for (const uint8_t *p = block; p < block + BLOCK; p += INODE_SIZE) {
        struct inode inode;

        if (!inode_mode(p) || !inode_address(p, NADDR - 1))
            continue;
        decode_inode(p, 0, &inode);
        if (!has_vote(&inode))
            continue;
        if (inode.size > V5_SIZE_MAX)
            ballot->sixth++;
        else
            ballot->fifth++;
    }
}

/* Spares a census in the usual case: only the Sixth Edition has files above its size. */
static int count_by_size(struct ballot *ballot)
{
    struct txn *txn = ballot->vol->txn;
    uint32_t end = first_data(ballot->vol);
    uint8_t blocks[50][BLOCK]; /* enough to pass the cache by */

    for (uint32_t first = ILIST_BLOCK, count; first < end; first += count) {
        count = MIN(end - first, (uint32_t)COUNT(blocks));
        TRY(txn_read(txn, first, count, blocks));
        for (uint32_t i = 0; i < count; i++)
            if (!txn_unreadable(txn, first + i, 1))
                vote_by_size(ballot, blocks[i]);
    }
    return 0;
}

static int hold_ballot(struct ballot *ballot)
{
    struct volume *vol = ballot->vol;

    TRY(count_by_size(ballot));
    if (ballot->fifth) {
        ballot->fifth = ballot->sixth = 0;
        TRY(each_inode(vol, vote, ballot));
    }
    vol->disputed = ballot->fifth && ballot->fifth == ballot->sixth;
    if (ballot->fifth != ballot->sixth)
        vol->edition = ballot->fifth > ballot->sixth ? 5 : 6;
    return 0;
}

int find_edition(struct volume *vol)
{
    struct ballot ballot = {.vol = vol};
    int error = vol->edition ? 0 : hold_ballot(&ballot);

    free(ballot.census);
    return error;
}
