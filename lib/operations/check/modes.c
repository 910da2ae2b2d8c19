/*
 * Pass 2: each inode's mode and size, which say how its addresses are to be read. Where one bit
 * contradicts everything else about a file, it mends the bit and not the file.
 */
#include "operations/check/checker.h"

static bool is_unclaimed(const struct checker *ck, uint32_t block)
{
    return in_data_area(ck->vol, block) && !has_bit(ck->census->used, block) &&
           !has_bit(ck->census->free, block);
}

static int set_mode(struct checker *ck, enum problem problem, struct inode *ip, uint32_t mode)
{
    TRY(report(ck, problem, ip->number, 0, "mode %06o should be %06o", ip->mode, mode));
    may(ck, problem);
    ip->mode = (uint16_t)mode;
    return store_inode(ck, ip);
}

static uint32_t with_type(const struct inode *ip, uint32_t type)
{
    return (ip->mode & ~(uint32_t)IFMT) | IALLOC | type;
}

static int own_dots(struct checker *ck, const struct inode *ip, bool *has)
{
    return has_own_dots(&ck->vol->txn.view, ip, has);
}

/* Of a directory block: up to its last entry in use. */
static int used_size(struct checker *ck, uint32_t block, uint32_t *size)
{
    const uint8_t *bytes;

    TRY(txn_peek(&ck->vol->txn, block, &bytes));
    for (*size = BLOCK; *size && !get16(bytes + *size - DIRECT_SIZE);)
        *size -= DIRECT_SIZE;
    return 0;
}

/* If the root's inode is gone, its first block is still there, with most of the names. */
static int new_root(struct checker *ck)
{
    uint32_t time = now(ck->cx);
    struct inode root = {
        .number = ROOT, .mode = IALLOC | IFDIR | 0755, .nlink = 2, .atime = time, .mtime = time};

    for (uint32_t block = first_data(ck->vol); block < ck->vol->now.super.fsize; block++) {
        bool found = false;

        if (is_unclaimed(ck, block))
            TRY(starts_directory(&ck->vol->txn.view, block, ROOT, &found));
        if (found) {
            root.addr[0] = (uint16_t)block;
            TRY(used_size(ck, block, &root.size));
            break;
        }
    }
    return store_inode(ck, &root);
}

static int check_root(struct checker *ck)
{
    struct inode root;
    bool dots;

    TRY(iget(ck->vol, ROOT, &root));
    if (is_directory(&root))
        return 0;
    TRY(own_dots(ck, &root, &dots));
    if (dots)
        return set_mode(ck, P_ROOT, &root, with_type(&root, IFDIR));
    TRY(report(ck, P_ROOT, ROOT, 0, "its mode is %06o", root.mode));
    may(ck, P_ROOT);
    TRY(store_inode(ck, &(struct inode){.number = ROOT}));
    TRY(recount(ck));
    return new_root(ck);
}

static int check_allocation(struct checker *ck, struct inode *ip)
{
    bool has_data = ip->size && is_unclaimed(ck, ip->addr[0]);

    if (ip->nlink && (ck->census->names[ip->number] || has_data))
        return set_mode(ck, P_LOST_FLAG, ip, ip->mode | IALLOC);
    TRY(report(ck, P_STALE_MODE, ip->number, 0, "mode %06o", ip->mode));
    return may(ck, P_STALE_MODE) ? store_inode(ck, &(struct inode){.number = ip->number}) : 0;
}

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
        TRY(own_dots(ck, ip, &wrong));
    if (wrong)
        return set_mode(ck, P_WRONG_TYPE, ip, with_type(ip, IFDIR));
    if (is_device(ip) && ip->size && is_unclaimed(ck, ip->addr[0]))
        return set_mode(ck, P_WRONG_TYPE, ip, with_type(ip, IFREG));
    return 0;
}

/* Whether addr[] has just as many addresses as the size calls for, if each maps so many blocks. */
static bool addresses_fit(const struct inode *ip, uint32_t each)
{
    for (uint32_t slot = 0; slot < NADDR; slot++)
        if ((ip->addr[slot] != 0) != (slot * each < blocks_in(ip->size)))
            return false;
    return true;
}

/* Of the words in addr[0]'s block: those that are not 0, out of range, and unclaimed. */
struct words {
    uint32_t used, wild, unclaimed;
};

static int count_words(struct checker *ck, const struct inode *ip, struct words *words)
{
    const uint8_t *bytes;

    *words = (struct words){0};
    if (!in_data_area(ck->vol, ip->addr[0]))
        return 0;
    TRY(txn_peek(&ck->vol->txn, ip->addr[0], &bytes));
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

static int check_large_flag(struct checker *ck, struct inode *ip)
{
    bool large = ip->mode & ILARG;
    struct words words;

    if (!ip->size || large == (ip->size > SMALL_MAX) || !addresses_fit(ip, large ? 1 : NINDIR))
        return 0;
    TRY(count_words(ck, ip, &words));
    if (large ? words.used > NADDR && words.wild * 2 > words.used
              : words.unclaimed * 2 > words.used)
        return set_mode(ck, P_LARGE_FLAG, ip, ip->mode ^ ILARG);
    return 0;
}

static int note_extent(void *arg, struct mapping *m)
{
    uint32_t *blocks = arg;

    *blocks = m->level ? *blocks : m->first + 1;
    return 0;
}

/* Often only the size's high byte is wrong, and then the low word agrees with the blocks. */
static int cut_size(struct checker *ck, enum problem problem, struct inode *ip, uint32_t most)
{
    uint32_t blocks = 0;

    TRY(report(ck, problem, ip->number, 0, "its size is %u, and at most %u", ip->size, most));
    if (!may(ck, problem)) {
        set_bit(ck->frozen, ip->number);
        return 0;
    }
    TRY(map_range(ck->vol, ip, 0, blocks_in(most), note_extent, &blocks));
    ip->size = MIN(blocks_in(ip->size % WORDS) == blocks ? ip->size % WORDS : blocks * BLOCK, most);
    return store_inode(ck, ip);
}

/* A size too small even for the dots would cost the directory all its names. */
static int check_least_size(struct checker *ck, struct inode *ip)
{
    bool dots = false;

    if (ip->size < 2 * DIRECT_SIZE && !(ip->mode & ILARG) && in_data_area(ck->vol, ip->addr[0]))
        TRY(own_dots(ck, ip, &dots));
    if (!dots || !ip->nlink)
        return 0;
    TRY(report(ck, P_DIR_SIZE, ip->number, ip->addr[0], "its size is %u", ip->size));
    if (!may(ck, P_DIR_SIZE))
        return 0;
    TRY(used_size(ck, ip->addr[0], &ip->size));
    for (uint32_t slot = 1; slot < NADDR && in_data_area(ck->vol, ip->addr[slot]); slot++)
        ip->size = (slot + 1) * BLOCK;
    return store_inode(ck, ip);
}

static int check_file_size(struct checker *ck, struct inode *ip)
{
    bool fifth = false;

    if (is_directory(ip) && ip->size >= WORDS)
        return cut_size(ck, P_DIR_TOO_LARGE, ip,
                        ip->mode & ILARG ? DIRECTS_MAX * DIRECT_SIZE : SMALL_MAX);
    if (!(ip->mode & ILARG) && ip->size > SMALL_MAX)
        return cut_size(ck, P_FILE_SIZE, ip, SMALL_MAX);
    if (ip->size > V5_SIZE_MAX)
        TRY(is_fifth(ck->vol, &fifth));
    if (fifth)
        return cut_size(ck, P_FILE_SIZE, ip, V5_SIZE_MAX);
    return is_directory(ip) ? check_least_size(ck, ip) : 0;
}

static int check_inode(void *arg, struct inode *ip)
{
    struct checker *ck = arg;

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

int check_modes(struct checker *ck)
{
    TRY(check_root(ck));
    TRY(recount(ck));
    TRY(each_inode(ck->vol, check_inode, ck));
    if (ck->changed)
        forget_paths(ck);
    return recount(ck);
}
