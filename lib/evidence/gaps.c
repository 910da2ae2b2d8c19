/*
 * Dropped and repeated blocks. Each shifts all that follows it, so the medium is aligned with the
 * expectations as two texts are by diff: for each block and each shift, keep the best score with
 * which it can be reached, and at the end follow the best path back.
 */
#include "evidence/evidence.h"

enum {
    SHIFTS = 2 * SHIFT_MAX + 1,

    /* In agreement. A gap must explain more than any one block can by chance. */
    GAP_COST = 24,
    COPY_COST = 10, /* less where a block is plainly there twice */
    LENGTH_COST = 1,
    DOUBT = 8, /* another place for a gap is ruled out once it scores so much worse */

    UNREACHED = INT32_MIN / 2
};

/* How a block was reached at some shift. The two flags say that the gap goes on further back. */
enum {
    STRAIGHT = 0,
    AFTER_DROP = 1,
    AFTER_EXTRA = 2,
    HOW = 3,
    MORE_DROPPED = 4,
    MORE_EXTRA = 8
};

struct aligner {
    struct evidence *ev;
    uint32_t blocks; /* up to the last of which anything is expected */
    uint8_t (*ways)[SHIFTS];
    int32_t best[SHIFTS];     /* of the paths that have dealt with all blocks so far */
    int32_t dropping[SHIFTS]; /* the same, of those that took the last one for dropped */
};

static const struct mark *shifted_mark(const struct evidence *ev, uint32_t block, int32_t shift)
{
    return medium_mark(ev, (int64_t)ev->origin + block + shift);
}

static int score_at(const struct evidence *ev, uint32_t block, int32_t shift)
{
    return agreement(&ev->expected[block], shifted_mark(ev, block, shift));
}

/*
 * -1 unless the `count` blocks from there on repeat the `count` before; otherwise how many of them
 * are neither blank nor fill.
 */
static int32_t repeats(const struct evidence *ev, uint32_t block, int32_t shift, int32_t count)
{
    int32_t telling = 0;

    for (int32_t i = 0; i < count; i++) {
        const struct mark *mark = shifted_mark(ev, block, shift + i);

        if (mark->looks & LOOKS_ABSENT ||
            mark->hash != shifted_mark(ev, block, shift + i - count)->hash)
            return -1;
        telling += !(mark->looks & (LOOKS_BLANK | LOOKS_FILL));
    }
    return telling;
}

/* Chooses how best to arrive at `block` with each shift: straight, or past a gap. */
static void arrive(struct aligner *a, uint32_t block)
{
    uint8_t *ways = a->ways[block];
    int32_t extra = UNREACHED;

    for (int32_t s = 0; s < SHIFTS; s++) {
        if (a->dropping[s] > a->best[s]) {
            a->best[s] = a->dropping[s];
            ways[s] |= AFTER_DROP;
        }
    }
    for (int32_t s = 1; s < SHIFTS; s++) {
        int32_t opened = a->best[s - 1] -
                         (repeats(a->ev, block, s - 1 - SHIFT_MAX, 1) > 0 ? COPY_COST : GAP_COST);

        ways[s] |= extra - LENGTH_COST > opened ? MORE_EXTRA : 0;
        extra = MAX(extra - LENGTH_COST, opened);
        if (extra > a->best[s]) {
            a->best[s] = extra;
            ways[s] = (uint8_t)((ways[s] & ~HOW) | AFTER_EXTRA);
        }
    }
}

/* Scores the block at each shift, or takes it for dropped, which lowers the shift by one. */
static void depart(struct aligner *a, uint32_t block)
{
    for (int32_t s = 0; s + 1 < SHIFTS; s++) {
        int32_t longer = a->dropping[s + 1] - LENGTH_COST;
        int32_t opened = a->best[s + 1] - GAP_COST;

        a->ways[block + 1][s] = longer > opened ? MORE_DROPPED : 0;
        a->dropping[s] = MAX(longer, opened);
    }
    if (!is_testable(&a->ev->expected[block]))
        return;
    for (int32_t s = 0; s < SHIFTS; s++)
        a->best[s] += support(score_at(a->ev, block, s - SHIFT_MAX));
}

/* Follows the best path back from the last block, and lists its gaps, the last first. */
static int trace_back(struct aligner *a)
{
    uint32_t block = a->blocks - 1;
    int32_t s = SHIFT_MAX;

    for (int32_t other = 0; other < SHIFTS; other++)
        s = a->best[other] > a->best[s] ? other : s;
    while (block) {
        unsigned how = a->ways[block][s] & HOW;
        struct gap gap = {0};

        if (how == STRAIGHT)
            block--;
        for (bool more = how == AFTER_EXTRA; more; gap.extra++)
            more = a->ways[block][s--] & MORE_EXTRA;
        for (bool more = how == AFTER_DROP; more; gap.extra--)
            more = a->ways[block--][s++] & MORE_DROPPED;
        gap.block = block;
        if (gap.extra && !PUSH(a->ev->gaps, gap))
            return FAIL_MEMORY(a->ev->cx);
    }
    return 0;
}

/* What the score gains if a gap at `block` moves one block on. `shift` is that before the gap. */
static int gain_by_moving_on(const struct evidence *ev, const struct gap *gap, uint32_t block,
                             int32_t shift)
{
    uint32_t dropped = gap->extra < 0 ? (uint32_t)-gap->extra : 0;

    return score_at(ev, block, shift) - score_at(ev, block + dropped, shift + gap->extra);
}

/* Finds the places from `low` up to `high` at which the gap would score nearly as well. */
static void bracket(const struct evidence *ev, struct gap *gap, int32_t shift, uint32_t low,
                    uint32_t high)
{
    uint32_t even_from = gap->block; /* and those next to it at which it scores just as well */
    uint32_t even_to = gap->block;
    int gain = 0;

    gap->from = gap->to = gap->block;
    for (uint32_t at = gap->block; at > low && gain > -2 * DOUBT; at--) {
        gain -= gain_by_moving_on(ev, gap, at - 1, shift);
        gap->from = gain > -DOUBT ? at - 1 : gap->from;
        even_from -= gain == 0 && even_from == at;
    }
    gain = 0;
    for (uint32_t at = gap->block; at < high && gain > -2 * DOUBT; at++) {
        gain += gain_by_moving_on(ev, gap, at, shift);
        gap->to = gain > -DOUBT ? at + 1 : gap->to;
        even_to += gain == 0 && even_to == at;
    }
    gap->block = (even_from + even_to) / 2; /* wrong for the fewest blocks, on average */
}

/* Extra blocks that repeat those before them show just where they are. */
static void pin_to_copy(const struct evidence *ev, struct gap *gap, int32_t shift)
{
    int32_t most = -1;
    uint32_t first = 0;
    uint32_t last = 0;

    for (uint32_t block = gap->from; block <= gap->to; block++) {
        int32_t telling = MIN(repeats(ev, block, shift, gap->extra), 1);

        first = telling > most ? block : first;
        last = telling >= most ? block : last;
        most = MAX(most, telling);
    }
    if (most < 0)
        return;
    gap->is_copy = true;
    gap->block = gap->from = first;
    gap->to = last;
    /* Within one run of copies, every place gives the same blocks. */
    while (gap->from < gap->to && repeats(ev, gap->from + 1, shift, gap->extra) >= 0)
        gap->from++;
}

static int by_block(const void *a, const void *b)
{
    const struct gap *x = a;
    const struct gap *y = b;

    return x->block != y->block ? (x->block > y->block) - (x->block < y->block)
                                : y->extra - x->extra;
}

/* Settles each gap's place, and moves the blocks. Tells whether any has moved. */
static bool apply_gaps(struct evidence *ev, uint32_t blocks)
{
    bool changed = false;
    int32_t shift = 0;
    uint32_t block = 0;

    for (size_t i = 0; i <= ev->gaps.count; i++) {
        struct gap end = {.block = WORDS};
        struct gap *gap = i < ev->gaps.count ? &ev->gaps.at[i] : &end;
        uint32_t dropped = gap->extra < 0 ? (uint32_t)-gap->extra : 0;

        if (gap != &end)
            bracket(ev, gap, shift, block,
                    (i + 1 < ev->gaps.count ? gap[1].block : blocks) - dropped);
        if (gap->extra > 0)
            pin_to_copy(ev, gap, shift);
        gap->to += dropped;
        for (; block < gap->block + dropped; block++) {
            int8_t moved = (int8_t)(block < gap->block ? shift : DROPPED);

            changed |= ev->shifts[block] != moved;
            ev->shifts[block] = moved;
        }
        shift += gap->extra;
    }
    return changed;
}

int find_gaps(struct evidence *ev, bool *changed)
{
    uint32_t blocks = medium_reach(ev);
    struct aligner a = {.ev = ev, .blocks = MIN(blocks, ev->expected_end)};
    bool had_gaps = ev->gaps.count;
    int error;

    a.ways = calloc(a.blocks + 1, sizeof *a.ways);
    if (!a.ways)
        return FAIL_MEMORY(ev->cx);
    for (int32_t s = 0; s < SHIFTS; s++) {
        a.best[s] = s == SHIFT_MAX ? 0 : UNREACHED;
        a.dropping[s] = UNREACHED;
    }
    for (uint32_t block = 1; block < a.blocks; block++) {
        arrive(&a, block);
        depart(&a, block);
    }
    ev->gaps.count = 0;
    error = trace_back(&a);
    free(a.ways);
    TRY(error);
    if (ev->gaps.count)
        qsort(ev->gaps.at, ev->gaps.count, sizeof *ev->gaps.at, by_block);
    *changed = (had_gaps || ev->gaps.count) && apply_gaps(ev, blocks);
    return 0;
}
