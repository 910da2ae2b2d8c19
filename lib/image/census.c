#include "image/census.h"

#include "device/cache.h"
#include "evidence/marks.h"

struct taker {
    struct volume *vol;
    struct census *census;
    unsigned flags;
    uint32_t read_through; /* the last inode whose indirect block has been read ahead */
};

/* Whether a file of this mode has indirect blocks. */
static bool is_large(uint16_t mode)
{
    return (mode & (IALLOC | IFCHR | ILARG)) == (IALLOC | ILARG);
}

/* A plain file with one link at most, whose size suits its mode in either edition. */
static bool is_ordinary(const struct inode *ip)
{
    return (ip->mode & (IALLOC | IFMT)) == (IALLOC | IFREG) && ip->nlink <= 1 &&
           is_large(ip->mode) == (ip->size > SMALL_MAX) && ip->size <= V5_SIZE_MAX;
}

static void sample(const struct taker *t, uint32_t block, uint32_t count, uint32_t most)
{
    if (t->flags & CENSUS_STEPS)
        steps_add(&t->census->steps, in_data_area(t->vol, block) ? block : 0, count, most);
}

/* Counts the entries in one block of a directory, unless that block was met before. */
static int count_names(struct taker *t, const struct extent *e)
{
    uint32_t size = MIN(e->ip->size, DIRECTS_MAX * DIRECT_SIZE);
    struct entries entries;

    if (e->first >= blocks_in(size) || seen_before(t->census->entered[0], e->block))
        return 0;
    TRY(txn_peek(t->vol->txn, e->block, &entries.bytes));
    entries.size = MIN(BLOCK, size - e->first * BLOCK);
    for (struct direct entry; next_entry(&entries, &entry);) {
        t->census->named_past_ilist |= entry.inumber > last_inumber(t->vol);
        if (entry.inumber && t->census->names[entry.inumber] < UINT16_MAX)
            t->census->names[entry.inumber]++;
    }
    return 0;
}

static void count_indirect(struct v6fs_verdict *counts, const struct extent *e)
{
    if (e->level == 2)
        counts->huge++;
    else if (e->holder)
        counts->indirect2++;
    else
        counts->indirect++;
}

/* Counts one block of the file at hand, and notes whatever is wrong with it. */
static int claim_block(struct taker *t, struct extent *e)
{
    struct census *c = t->census;

    c->counts.used++;
    if (e->level)
        count_indirect(&c->counts, e);
    if (!in_data_area(t->vol, e->block)) {
        c->bad++;
        c->bad_block = e->block;
        set_bit(c->sick, e->ip->number);
        return 0;
    }
    if (seen_before(c->used, e->block)) {
        c->dups++;
        c->shared_block = e->block;
        set_bit(c->shared, e->block);
    }
    if (e->lost) {
        c->lost_block = e->block;
        set_bit(c->sick, e->ip->number);
    } else if (e->level) {
        e->skip = seen_before(c->entered[e->level], e->block);
    } else if (e->first >= blocks_in(e->ip->size)) {
        c->past_size++;
        set_bit(c->sick, e->ip->number);
    } else if (is_directory(e->ip)) {
        return count_names(t, e);
    }
    return 0;
}

/* Most extents are a plain file's data that nobody else claims, and are counted in one step. */
static int claim(void *arg, struct extent *e)
{
    struct taker *t = arg;
    struct census *c = t->census;

    sample(t, e->block, e->count, FILE_STEPS_MAX);
    if (e->level || e->lost)
        return claim_block(t, e);
    if (extent_end(e) <= blocks_in(e->ip->size) && !is_directory(e->ip) &&
        !any_bit(c->used, e->block, e->block + e->count)) {
        fill_bits(c->used, e->block, e->block + e->count, true);
        c->counts.used += e->count;
        return 0;
    }
    for (uint32_t i = 0; i < e->count; i++)
        TRY(claim_block(
            t, &(struct extent){
                   .ip = e->ip, .block = e->block + i, .count = 1, .first = e->first + i}));
    return 0;
}

/*
 * Reads a large file's first indirect block, and in the same call those of the next files, if they
 * follow closely. On a disk of many such files, these reads are half the cost of a census.
 */
static int read_ahead(struct taker *t, const struct inode *ip)
{
    const uint32_t first = ip->addr[0];
    uint32_t last = first;
    const uint8_t *inodes;

    if (!is_large(ip->mode) || ip->number <= t->read_through || !in_data_area(t->vol, first))
        return 0;
    TRY(txn_peek(t->vol->txn, inode_block(ip->number), &inodes));
    for (uint32_t inumber = ip->number + 1U; inode_offset(inumber); inumber++) {
        const uint8_t *inode = inodes + inode_offset(inumber);
        uint32_t block = inode_address(inode, 0);

        if (!is_large(inode_mode(inode)))
            continue;
        if (block < last || block - last > CACHE_GAP || block - first >= CACHE_RUN)
            break;
        last = block;
        t->read_through = inumber;
    }
    txn_read_ahead(t->vol->txn, first, last - first + 1);
    return 0;
}

static int count_inode(void *arg, struct inode *ip)
{
    struct taker *t = arg;
    struct v6fs_verdict *counts = &t->census->counts;

    if (t->flags & CENSUS_NOISE && !t->census->noisy)
        TRY(is_noise(t->vol, ip, &t->census->noisy));
    t->census->free_inodes -= ip->number <= INUMBER_MAX;
    if (!is_ordinary(ip))
        set_bit(t->census->unusual, ip->number);
    if (!is_allocated(ip))
        return 0;
    set_bit(t->census->allocated, ip->number);
    if (is_directory(ip))
        set_bit(t->census->directories, ip->number);
    t->census->nlink[ip->number] = ip->nlink;
    if (is_device(ip))
        counts->special++;
    else if (is_directory(ip))
        counts->directories++;
    else
        counts->files++;
    counts->large += is_large(ip->mode);
    if (t->flags & CENSUS_NAMES_ONLY && !is_directory(ip))
        return 0;
    t->census->steps.last = 0;
    TRY(read_ahead(t, ip));
    return map_walk(t->vol, ip, BY_EXTENT, claim, t);
}

static int count_free(void *arg, const struct chain_link *link)
{
    const struct taker *t = arg;
    struct census *c = t->census;

    sample(t, link->block, 1, STEPS_MAX);
    if (!in_data_area(t->vol, link->block)) {
        c->bad_free++;
        c->bad_block = link->block;
    } else if (seen_before(c->free, link->block)) {
        c->free_twice_block = link->block;
        set_bit(c->free_twice, link->block);
    } else {
        c->counts.free++;
        if (has_bit(c->used, link->block))
            c->free_used_block = link->block;
    }
    return 0;
}

static uint32_t count_missing(const struct volume *vol, const struct census *c)
{
    uint32_t missing = 0;

    for (uint32_t b = first_data(vol); b < vol->super.fsize; b++) {
        if (b % 8 == 0 && (c->used[b / 8] | c->free[b / 8]) == 0xFF)
            b += 7;
        else
            missing += !has_bit(c->used, b) && !has_bit(c->free, b);
    }
    return missing;
}

static void find_miscounted(const struct volume *vol, struct census *c)
{
    for (uint32_t inumber = ROOT; inumber <= last_inumber(vol); inumber++) {
        if (c->names[inumber] != c->nlink[inumber]) {
            set_bit(c->miscounted, inumber);
            c->any_miscounted = true;
        }
    }
}

int census_take(struct volume *vol, unsigned flags, struct census **census)
{
    struct census *c = *census = calloc(1, sizeof *c);
    struct taker taker = {.vol = vol, .census = c, .flags = flags};

    if (!c)
        return FAIL_MEMORY(vol->cx);
    c->free_inodes = last_usable(vol);
    TRY(each_inode(vol, count_inode, &taker));
    c->steps.last = 0;
    TRY(chain_walk(vol, count_free, &taker, &c->stop));
    for (size_t i = 0; flags & CENSUS_NAMES_ONLY && i < sizeof c->used; i++)
        c->used[i] = (uint8_t)~c->free[i];
    c->counts.missing = count_missing(vol, c);
    find_miscounted(vol, c);
    return 0;
}

struct interleave census_interleave(const struct volume *vol, const struct census *census)
{
    return steps_interleave(&census->steps, vol->super.isize, vol->super.fsize);
}

int find_interleave(struct volume *vol, struct interleave *interleave)
{
    struct census *census;
    int error = census_take(vol, CENSUS_STEPS, &census);

    if (!error)
        *interleave = census_interleave(vol, census);
    free(census);
    return error;
}

static int refuse(struct volume *vol, uint32_t block, const char *what)
{
    return FAIL(vol->cx, V6FS_EDAMAGED,
                "damaged: block %u %s, so writing could destroy files; run %s first", block, what,
                term(vol->cx, "v6fs_check(V6FS_REPAIR_ALL)"));
}

/* Missing blocks and a chain that ends early waste space, but put nothing at risk. */
static int judge(struct volume *vol, const struct census *c)
{
    if (c->stop.block == SUPER_BLOCK && c->stop.how == CHAIN_BAD_COUNT)
        return refuse(vol, SUPER_BLOCK, "has an impossible nfree");
    if (vol->super.ninode > NICINOD)
        return refuse(vol, SUPER_BLOCK, "has an impossible ninode");
    if (c->free_used_block)
        return refuse(vol, c->free_used_block, "is both free and in use");
    if (c->free_twice_block || c->stop.how == CHAIN_LOOP)
        return refuse(vol, c->free_twice_block ? c->free_twice_block : c->stop.block,
                      "is free twice");
    if (c->shared_block)
        return refuse(vol, c->shared_block, "is used twice");
    if (c->bad_block)
        return refuse(vol, c->bad_block, "is out of range");
    if (c->lost_block)
        return refuse(vol, c->lost_block, "is past the end of the image");
    return 0;
}

void census_adopt(struct volume *vol, const struct census *c)
{
    image_of(vol)->guarded = true;
    vol->free_blocks = c->counts.free;
    vol->free_inodes = c->free_inodes;
    memset(image_of(vol)->suspect, 0, sizeof(word_set));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(vol); inumber++) {
        if (c->names[inumber] > c->nlink[inumber]) {
            set_bit(image_of(vol)->suspect, inumber);
            if (vol->free_inodes && inumber <= INUMBER_MAX && !has_bit(c->allocated, inumber))
                vol->free_inodes--;
        }
    }
}

int guard(struct volume *vol)
{
    struct census *census;
    int error;

    if (image_of(vol)->guarded)
        return 0;
    error = census_take(vol, 0, &census);
    if (!error)
        error = judge(vol, census);
    if (!error)
        census_adopt(vol, census);
    free(census);
    return error;
}
