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
    struct ledger *ledger = &ballot->vol->now;
    int error;

    ledger->edition = 5;
    error = census_take(ballot->vol, &ballot->census);
    ledger->edition = 0;
    return error;
}

/*
 * Takes `block` for an indirect one: +1 for each block in it that nothing else explains, else
 * -1.
 */
static int weigh(struct ballot *ballot, uint32_t block, int *weight)
{
    const struct census *census = ballot->census;
    const uint8_t *indirect;

    if (!in_data_area(ballot->vol, block) || seen_before(ballot->asked, block))
        return 0;
    TRY(txn_peek(&ballot->vol->txn, block, &indirect));
    for (uint32_t slot = 0; slot < NINDIR; slot++) {
        uint32_t b = get_address(indirect, slot);
        bool unexplained =
            in_data_area(ballot->vol, b) && !has_bit(census->used, b) && !has_bit(census->free, b);

        *weight += !b ? 0 : unexplained ? 1 : -1;
    }
    return 0;
}

static int vote(void *arg, struct inode *ip)
{
    struct ballot *ballot = arg;
    uint32_t last = ip->addr[NADDR - 1];
    uint8_t top[BLOCK];
    bool one_address;
    int weight = 0;

    if (!has_vote(ip) || !in_data_area(ballot->vol, last) || seen_before(ballot->asked, last))
        return 0;
    TRY(txn_read(&ballot->vol->txn, last, 1, top));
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

/* Spares a census in the usual case: only the Sixth Edition has files this large. */
static int vote_by_size(void *arg, struct inode *ip)
{
    struct ballot *ballot = arg;

    if (has_vote(ip))
        ++*(ip->size > V5_SIZE_MAX ? &ballot->sixth : &ballot->fifth);
    return 0;
}

static int hold_ballot(struct ballot *ballot)
{
    struct volume *vol = ballot->vol;

    TRY(each_inode(vol, vote_by_size, ballot));
    if (ballot->fifth) {
        ballot->fifth = ballot->sixth = 0;
        TRY(each_inode(vol, vote, ballot));
    }
    if (ballot->fifth && ballot->fifth == ballot->sixth)
        return FAIL(vol->cx, V6FS_EDAMAGED,
                    "cannot tell the Fifth Edition from the Sixth, as large files disagree: "
                    "give --edition 5 or --edition 6");
    vol->now.edition = ballot->fifth > ballot->sixth ? 5 : ballot->sixth ? 6 : 0;
    vol->now.edition_sought = true;
    return 0;
}

int is_fifth(struct volume *vol, bool *fifth)
{
    int error = 0;

    if (!vol->now.edition && !vol->now.edition_sought) {
        struct ballot ballot = {.vol = vol};

        error = hold_ballot(&ballot);
        free(ballot.census);
    }
    *fifth = vol->now.edition == 5;
    return error;
}

int check_size(struct volume *vol, uint64_t size)
{
    bool fifth = false;

    if (size > V6FS_SIZE_MAX)
        return FAIL(vol->cx, V6FS_EFBIG, "too large: a file holds at most 16777215 bytes");
    if (blocks_in(size) <= HUGE_FIRST)
        return 0;
    TRY(is_fifth(vol, &fifth));
    if (fifth && size > V5_SIZE_MAX)
        return FAIL(vol->cx, V6FS_EFBIG,
                    "too large: a Fifth Edition file holds at most 1048576 bytes");
    if (!vol->now.edition && size <= V5_SIZE_MAX)
        warn(vol->cx, "nothing tells this image's edition, so a file above 917504 bytes is laid "
                      "out for the Sixth; --edition says which it is");
    vol->now.edition = fifth ? 5 : 6;
    return 0;
}
