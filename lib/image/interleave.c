/*
 * An interleave m/n steps forward by m, and now and then turns back by about n - m. So the
 * commonest steps on a disk suggest a few interleaves, and each of those is tried on all the steps.
 */
#include "image/interleave.h"

enum {
    FEW = 8,   /* fewer steps than this can fit by chance */
    LIKELY = 3 /* how many distances are tried in each direction */
};

void order_start(struct block_order *order, uint32_t isize, uint32_t fsize,
                 struct interleave interleave)
{
    uint32_t cycle = interleave.cycle;
    uint16_t offsets[CYCLE_MAX];

    order->interleave = interleave;
    order->from = order->to = 0;
    if (!cycle)
        return;
    order->from = (ILIST_BLOCK + isize) / cycle * cycle + cycle;
    order->to = fsize / cycle * cycle;
    /* The offsets count down from a cycle's top, and what is freed last is handed out first. */
    cycle_offsets(interleave, offsets);
    for (uint32_t i = 0; i < cycle; i++)
        order->rank[cycle - 1 - offsets[i]] = (uint16_t)(cycle - 1 - i);
}

uint32_t order_rank(const struct block_order *order, uint32_t block)
{
    uint32_t within;

    if (block < order->from || block >= order->to)
        return block;
    within = block % order->interleave.cycle;
    return block - within + order->rank[within];
}

/* ---- Judging the steps ---- */

/* The commonest distances of steps forward (`sign` 1) or back (-1). 0 where there are no more. */
static void likely_distances(const struct steps *steps, int sign, uint32_t likely[LIKELY])
{
    uint16_t counts[CYCLE_MAX + 1] = {0};

    for (uint32_t i = 0; i < steps->count; i++) {
        int distance = sign * (steps->at[i].to - steps->at[i].from);

        if (distance > 0 && distance <= CYCLE_MAX)
            counts[distance]++;
    }
    for (unsigned i = 0; i < LIKELY; i++) {
        likely[i] = 0;
        for (uint32_t distance = 1; distance <= CYCLE_MAX; distance++)
            if (counts[distance] > counts[likely[i]])
                likely[i] = distance;
        counts[likely[i]] = 0;
    }
}

struct contest {
    const struct steps *steps;
    uint32_t isize, fsize;
    struct interleave best;
    uint32_t most; /* the steps that it explains */
};

/*
 * Two files that grew at once also step forward evenly. Only an interleave turns back where its
 * cycle says, so one must be seen to do that twice; or once, if it explains nearly every step.
 */
static void try_interleave(struct contest *c, struct interleave interleave)
{
    struct block_order order;
    uint32_t explained = 0;
    uint32_t turns = 0;
    bool explains_nearly_all;

    if (interleave.step < 2 || interleave.cycle > CYCLE_MAX)
        return;
    order_start(&order, c->isize, c->fsize, interleave);
    for (uint32_t i = 0; i < c->steps->count; i++) {
        uint32_t from = c->steps->at[i].from;
        uint32_t to = c->steps->at[i].to;

        if (order_rank(&order, to) == order_rank(&order, from) + 1) {
            explained++;
            turns += to < from;
        }
    }
    explains_nearly_all = explained >= FEW && explained >= c->steps->count * 3 / 4;
    if (turns >= (explains_nearly_all ? 1U : 2U) && explained > c->most) {
        c->best = interleave;
        c->most = explained;
    }
}

/* A step that lands on a taken block goes one further, so either distance may be one off. */
static void try_distances(struct contest *c, uint32_t forward, uint32_t back)
{
    for (uint32_t step = forward - 1; step <= forward; step++) {
        try_interleave(c, (struct interleave){step, step + back});
        try_interleave(c, (struct interleave){step, step + back + 1});
    }
}

struct interleave steps_interleave(const struct steps *steps, uint32_t isize, uint32_t fsize)
{
    struct contest c = {steps, isize, fsize, {0}, 0};
    uint32_t forward[LIKELY];
    uint32_t back[LIKELY];

    /* It must explain more steps than plain ascending order does, and over a third of all. */
    for (uint32_t i = 0; i < steps->count; i++)
        c.most += steps->at[i].to == steps->at[i].from + 1;
    if (c.most > steps->count / 2)
        return c.best;
    c.most = MAX(c.most, steps->count / 3);
    likely_distances(steps, 1, forward);
    likely_distances(steps, -1, back);
    for (unsigned f = 0; f < LIKELY && forward[f]; f++)
        for (unsigned b = 0; b < LIKELY && back[b]; b++)
            try_distances(&c, forward[f], back[b]);
    return c.best;
}

/* ---- Gathering them ---- */

void steps_add(struct steps *steps, uint32_t block, uint32_t count, uint32_t most)
{
    for (uint32_t to = block; to < block + count && steps->count < most; to++) {
        if (steps->last && to) {
            steps->at[steps->count].from = (uint16_t)steps->last;
            steps->at[steps->count++].to = (uint16_t)to;
        }
        steps->last = to;
    }
}

void steps_of_inode(struct steps *steps, const struct inode *ip)
{
    steps->last = 0;
    for (unsigned i = 0; i < NADDR && !is_device(ip) && !(ip->mode & ILARG); i++)
        steps_add(steps, ip->addr[i], 1, STEPS_MAX);
}
