/*
 * Making a lost indirect block anew. The blocks that it named are now claimed by nothing. A file
 * that was written at one go took them from the free chain one after another, and its indirect
 * block among them: first, or after the eight that a small file has.
 */
#include "rescue/rescue.h"

static int ascending(const void *a, const void *b)
{
    uint32_t x = *(const uint32_t *)a;
    uint32_t y = *(const uint32_t *)b;

    return (x > y) - (x < y);
}

int find_strays(struct rescuer *r, struct strays *strays)
{
    struct interleave interleave;

    TRY(find_interleave(r->vol, &interleave));
    order_start(&strays->order, r->vol->super.isize, r->vol->super.fsize, interleave);
    for (uint32_t block = first_data(r->vol); block < r->vol->super.fsize; block++)
        if (!is_claimed(r->ev, block) &&
            !PUSH(strays->list, order_rank(&strays->order, block) * WORDS + block))
            return FAIL_MEMORY(r->cx);
    if (strays->list.count)
        qsort(strays->list.at, strays->list.count, sizeof *strays->list.at, ascending);
    return 0;
}

/* Some strays, by their places in the list. */
struct window {
    size_t start, end;
};

static uint32_t rank_at(const struct strays *strays, size_t place)
{
    return strays->list.at[place] / WORDS;
}

static uint32_t block_at(const struct strays *strays, size_t place)
{
    return strays->list.at[place] % WORDS;
}

/* The strays that were allocated just before and just after the block, with no other between. */
static struct window run_around(const struct strays *strays, uint32_t block, size_t *middle)
{
    uint32_t rank = order_rank(&strays->order, block);
    size_t high = strays->list.count;
    struct window run;

    for (*middle = 0; *middle < high;) {
        size_t half = (*middle + high) / 2;

        if (rank_at(strays, half) < rank)
            *middle = half + 1;
        else
            high = half;
    }
    run = (struct window){*middle, *middle};
    while (run.start && *middle - run.start <= NINDIR &&
           rank_at(strays, run.start - 1) == rank - (*middle - run.start) - 1)
        run.start--;
    while (run.end < strays->list.count && run.end - *middle <= NINDIR &&
           rank_at(strays, run.end) == rank + (run.end - *middle) + 1)
        run.end++;
    return run;
}

/* Whether the stray ends where the file does, which it would hardly do by chance. */
static bool ends_file(const struct rescuer *r, const struct strays *strays, size_t place,
                      uint32_t bytes)
{
    return bytes < BLOCK && block_mark(r->ev, block_at(strays, place))->length == bytes;
}

/*
 * Chooses the strays that the lost indirect block `e` named; false if that is not plain. `bytes`
 * are the file's, from the first of those blocks on.
 */
static bool choose_window(const struct rescuer *r, const struct strays *strays,
                          const struct extent *e, uint32_t bytes, struct window *chosen)
{
    uint32_t count = MIN(blocks_in(bytes), NINDIR);
    uint32_t in_last = bytes - (count - 1) * BLOCK;
    size_t middle;
    struct window run = run_around(strays, e->block, &middle);

    *chosen = run;
    if (run.end - run.start == count)
        return true;
    for (size_t before = 0; before <= (e->first ? 0 : NADDR); before += NADDR) {
        *chosen = (struct window){middle - before, middle - before + count};
        if (middle >= run.start + before && chosen->end <= run.end &&
            ends_file(r, strays, chosen->end - 1, in_last))
            return true;
    }
    /* With other files' blocks in between, they are still plain if they are all that is missing. */
    *chosen = (struct window){0, strays->list.count};
    return chosen->end == count &&
           (in_last >= BLOCK || block_mark(r->ev, block_at(strays, count - 1))->length <= in_last);
}

static bool choose_data(const struct rescuer *r, const struct strays *strays,
                        const struct extent *e, uint32_t bytes, uint16_t *addresses)
{
    struct window window;

    if (!choose_window(r, strays, e, bytes, &window))
        return false;
    for (size_t place = window.start; place < window.end; place++)
        *addresses++ = (uint16_t)block_at(strays, place);
    return true;
}

/* Refills a double indirect block, with the strays that look like its indirect blocks. */
static bool choose_indirect(const struct rescuer *r, const struct strays *strays, uint32_t blocks,
                            uint16_t *addresses)
{
    for (size_t place = 0; place < strays->list.count; place++) {
        uint32_t count = block_mark(r->ev, block_at(strays, place))->addresses;

        if (count == NINDIR && blocks < NINDIR)
            return false;
        if (blocks && count == MIN(blocks, NINDIR)) {
            *addresses++ = (uint16_t)block_at(strays, place);
            blocks -= count;
        }
    }
    return !blocks;
}

int restore_indirect(struct rescuer *r, struct strays *strays, const struct inode *ip,
                     const struct extent *e, bool *restored)
{
    uint32_t bytes = ip->size - e->first * BLOCK;
    uint16_t addresses[NINDIR] = {0};
    uint8_t *block;

    *restored = e->level == 1 ? choose_data(r, strays, e, bytes, addresses)
                              : choose_indirect(r, strays, blocks_in(bytes), addresses);
    for (uint32_t slot = 0; slot < NINDIR; slot++)
        *restored &= !has_bit(strays->taken, addresses[slot]);
    /* The block itself may be another file's, and this inode's address of it the fault. */
    *restored &= r->ev->expected[e->block].what == EXPECT_INDIRECT;
    if (!*restored)
        return 0;
    TRY(txn_renew(r->vol->txn, e->block, &block));
    for (uint32_t slot = 0; slot < NINDIR && addresses[slot]; slot++) {
        put_address(block, slot, addresses[slot]);
        set_bit(strays->taken, addresses[slot]);
    }
    return 0;
}
