/*
 * Pass 2: each inode's mode and size, which say how its addresses are to be read. Where one bit
 * contradicts everything else about a file, it mends the bit and not the file.
 */
#include "check/checker.h"

bool is_unclaimed(const struct checker *ck, uint32_t block)
{
    return in_data_area(ck->vol, block) && !has_bit(ck->census->used, block) &&
           !has_bit(ck->census->free, block);
}

int set_mode(struct checker *ck, enum problem problem, struct inode *ip, uint32_t mode)
{
    TRY(report(ck, problem, ip->number, 0, "mode %06o should be %06o", ip->mode, mode));
    may(ck, problem);
    ip->mode = (uint16_t)mode;
    return store_inode(ck, ip);
}

uint32_t with_type(const struct inode *ip, uint32_t type)
{
    return (ip->mode & ~(uint32_t)IFMT) | IALLOC | type;
}

/* For an inode with a mode but no IALLOC: either that flag was lost, or the rest is stale. */
static int check_allocation(struct checker *ck, struct inode *ip)
{
    bool has_data = ip->size && is_unclaimed(ck, ip->addr[0]);

    if (ip->nlink && (ck->census->names[ip->number] || has_data))
        return set_mode(ck, P_LOST_FLAG, ip, ip->mode | IALLOC);
    TRY(report(ck, P_STALE_MODE, ip->number, 0, "mode %06o", ip->mode));
    if (may(ck, P_STALE_MODE))
        return store_inode(ck, &(struct inode){.number = ip->number});
    set_bit(ck->frozen, ip->number);
    return 0;
}

/* Whether a supposed directory starts with no . or .., and with more nonsense than entries. */
static int is_mostly_junk(struct checker *ck, const struct inode *ip, bool *junk)
{
    struct inode start = *ip;
    int balance = 0;

    start.size = MIN(ip->size, BLOCK);
    TRY(dir_load(&ck->dir, ck->vol, &start));
    *junk = ip->size % DIRECT_SIZE != 0;
    for (size_t slot = 0; slot < ck->dir.slots.count; slot++) {
        const struct direct *entry = &ck->dir.slots.at[slot];

        if (entry->inumber && is_dots(entry->name)) {
            *junk = false;
            return 0;
        }
        balance += !entry->inumber ? 0 : has_bit(ck->census->allocated, entry->inumber) ? -1 : 1;
    }
    *junk |= balance > 0;
    return 0;
}

static int check_type(struct checker *ck, struct inode *ip)
{
    uint32_t names = ck->census->names[ip->number];
    bool wrong = false;

    if (is_directory(ip)) {
        if (ip->nlink < 2 && names < 2 && ip->number != ROOT)
            TRY(is_mostly_junk(ck, ip, &wrong));
        return wrong ? set_mode(ck, P_WRONG_TYPE, ip, with_type(ip, IFREG)) : 0;
    }
    if (ip->nlink >= 2 && names != ip->nlink && ip->size && ip->size % DIRECT_SIZE == 0)
        TRY(has_own_dots(stored_blocks(ck->vol), ip, &wrong));
    if (wrong)
        return set_mode(ck, P_WRONG_TYPE, ip, with_type(ip, IFDIR));
    if (is_device(ip) && ip->size && is_unclaimed(ck, ip->addr[0]))
        return set_mode(ck, P_WRONG_TYPE, ip, with_type(ip, IFREG));
    return 0;
}

/*
 * Counts of a block's words: those that are not 0; of these, those that cannot be a file's own
 * addresses; and those that name unclaimed blocks.
 */
struct words {
    uint32_t used, wild, unclaimed;
};

static int count_words(struct checker *ck, uint32_t holder, struct words *words)
{
    const uint8_t *bytes;

    if (!in_data_area(ck->vol, holder))
        return 0;
    TRY(txn_peek(ck->vol->txn, holder, &bytes));
    for (uint32_t slot = 0; slot < NINDIR; slot++) {
        uint32_t block = get_address(bytes, slot);

        words->used += block != 0;
        words->wild +=
            block && (!in_data_area(ck->vol, block) || has_bit(ck->census->shared, block) ||
                      has_bit(ck->census->free, block));
        words->unclaimed += is_unclaimed(ck, block);
    }
    return 0;
}

/* Whether addr[] has just the addresses that a small file of this size would. */
static bool fits_small(const struct inode *ip, uint32_t size)
{
    for (uint32_t slot = 0; slot < NADDR; slot++)
        if ((ip->addr[slot] != 0) != (slot < blocks_in(size)))
            return false;
    return size <= SMALL_MAX;
}

/* Where the flag and the size disagree, the flag is wrong if the blocks side with the size. */
static int check_large_flag(struct checker *ck, struct inode *ip)
{
    bool large = ip->mode & ILARG;
    struct words words = {0};
    bool wrong;

    if (!ip->size || large == (ip->size > SMALL_MAX) || (large && !fits_small(ip, ip->size)))
        return 0;
    for (uint32_t slot = 0; slot < NADDR; slot++)
        TRY(count_words(ck, ip->addr[slot], &words));
    if (large)
        wrong = words.used > NADDR && words.wild * 2 > words.used;
    else if (fits_small(ip, ip->size % WORDS)) /* it may just as well be the size's high byte */
        wrong = words.used && words.unclaimed == words.used;
    else
        wrong = words.unclaimed * 2 > words.used;
    return wrong ? set_mode(ck, P_LARGE_FLAG, ip, ip->mode ^ ILARG) : 0;
}

struct indirect_search {
    struct checker *ck;
    struct runs bytes;
    uint32_t block;
};

static int note_if_empty(void *arg, struct extent *e)
{
    struct indirect_search *search = arg;
    const uint8_t *bytes;

    e->skip = e->level == 1;
    if (!e->level || e->lost)
        return 0;
    TRY(txn_peek(search->ck->vol->txn, e->block, &bytes));
    if (!all_zero(bytes, BLOCK))
        return 0;
    search->block = search->block ? search->block : e->block;
    runs_add(&search->bytes, e->first * BLOCK, MIN(extent_end(e) * BLOCK, e->ip->size) - 1);
    return 0;
}

/* By itself such a block is only a hole. But the missing blocks may be the ones that it named. */
static int check_indirect_blocks(void *arg, struct inode *ip)
{
    struct checker *ck = arg;
    struct indirect_search search = {.ck = ck};

    if (is_allocated(ip) && ip->mode & ILARG)
        TRY(map_range(ck->vol, ip, 0, blocks_in(ip->size), BY_EXTENT, note_if_empty, &search));
    if (!search.block)
        return 0;
    if (!may(ck, P_EMPTY_INDIRECT))
        set_bit(ck->frozen, ip->number);
    return report(
        ck, P_EMPTY_INDIRECT, ip->number, search.block,
        "byte%s %s %s as zeros; v6rescue may find the blocks, unless they are freed first",
        PLURAL(search.bytes.count), runs_text(&search.bytes),
        AGREE(search.bytes.count, "reads", "read"));
}

static int clear_noise(struct checker *ck)
{
    word_set noise;

    if (ck->census && !ck->changed && !ck->census->noisy)
        return 0;
    TRY(find_noise(ck->vol, noise));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++) {
        if (!has_bit(noise, inumber))
            continue;
        may(ck, P_NOISE_INODE);
        TRY(report(ck, P_NOISE_INODE, inumber, inode_block(inumber), "%s", ""));
        TRY(store_inode(ck, &(struct inode){.number = (uint16_t)inumber}));
    }
    return 0;
}

static int check_inode(struct checker *ck, struct inode *ip)
{
    if (!is_allocated(ip))
        TRY(check_allocation(ck, ip));
    if (!is_allocated(ip))
        return 0;
    TRY(check_type(ck, ip));
    if (is_device(ip))
        return 0;
    TRY(check_large_flag(ck, ip));
    return check_file_size(ck, ip);
}

/* check_inode() has nothing to ask of an ordinary file whose addresses are sound. */
static int check_inodes(struct checker *ck)
{
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++) {
        struct inode inode;

        if (!has_bit(ck->census->unusual, inumber) && !has_bit(ck->census->sick, inumber))
            continue;
        TRY(iget(ck->vol, inumber, &inode));
        TRY(check_inode(ck, &inode));
    }
    return 0;
}

int check_modes(struct checker *ck)
{
    TRY(clear_noise(ck)); /* it claims blocks at random, which would count as evidence */
    TRY(check_root(ck));
    TRY(recount(ck));
    TRY(check_inodes(ck));
    if (ck->changed)
        forget_paths(ck);
    TRY(check_lost_directories(ck));
    if (!all_zero(ck->rebuilt, sizeof ck->rebuilt) || ck->changed)
        forget_paths(ck);
    TRY(recount(ck));
    return ck->census->counts.missing ? each_inode(ck->vol, check_indirect_blocks, ck) : 0;
}
