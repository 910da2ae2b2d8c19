/* Part of pass 3: the free chain. Whatever is wrong with it, the cure is to build it anew. */
#include "check/checker.h"

static int check_link(void *arg, const struct chain_link *link)
{
    struct checker *ck = arg;

    if (in_data_area(ck->vol, link->block))
        return 0;
    return report(ck, P_FREE_RANGE, 0, link->block, "slot %u of the table in block %u", link->slot,
                  link->holder);
}

static int report_set(struct checker *ck, enum problem problem, const uint8_t *blocks)
{
    struct runs runs = {0};

    for (uint32_t block = first_data(ck->vol); block < ck->vol->super.fsize; block++)
        if (has_bit(blocks, block))
            runs_add(&runs, block, block);
    if (!runs.count)
        return 0;
    return report(ck, problem, 0, runs.first, "%u block%s: %s", runs.count, PLURAL(runs.count),
                  runs_text(&runs));
}

static bool is_free_and_used(const struct census *c, uint32_t block)
{
    return has_bit(c->used, block) && has_bit(c->free, block);
}

/* One finding for each file, at the first of its blocks that is free too. */
static int report_free_and_used(struct checker *ck)
{
    uint16_t *counts = calloc(WORDS, sizeof *counts); /* by inumber */
    int error = 0;

    if (!counts)
        return FAIL_MEMORY(ck->cx);
    for (uint32_t block = 0; block < WORDS; block++)
        if (is_free_and_used(ck->census, block))
            counts[ck->owner[block]]++;
    for (uint32_t block = 0; !error && block < WORDS; block++) {
        uint16_t owner = ck->owner[block];

        if (!is_free_and_used(ck->census, block) || !counts[owner])
            continue;
        error = report(ck, P_FREE_USED, owner, block, "%u block%s of this file", counts[owner],
                       PLURAL(counts[owner]));
        counts[owner] = 0;
    }
    free(counts);
    return error;
}

static int report_stop(struct checker *ck, const struct chain_stop *stop)
{
    if (stop->how == CHAIN_LOOP)
        return report(ck, P_CHAIN_LOOP, 0, stop->block, "its table leads back to an earlier one");
    if (stop->how == CHAIN_BAD_COUNT)
        return report(ck, stop->block == SUPER_BLOCK ? P_NFREE : P_CHAIN_COUNT, 0, stop->block,
                      "the count is %u, and at most 100", stop->count);
    return 0;
}

bool chain_is_wrong(const struct census *c)
{
    return c->bad_free || c->free_twice_block || c->free_used_block || c->stop.how == CHAIN_LOOP ||
           c->stop.how == CHAIN_BAD_COUNT;
}

int check_chain(struct checker *ck)
{
    const struct census *c = ck->census;
    word_set missing = {0};

    if (!chain_is_wrong(c) && !c->counts.missing)
        return 0;
    ck->wants_chain = true;
    TRY(chain_walk(ck->vol, check_link, ck, NULL));
    TRY(report_stop(ck, &c->stop));
    TRY(report_set(ck, P_FREE_TWICE, c->free_twice));
    if (c->free_used_block)
        TRY(report_free_and_used(ck));
    for (size_t i = 0; i <= ck->vol->super.fsize / 8U; i++)
        missing[i] = (uint8_t) ~(c->used[i] | c->free[i]);
    return report_set(ck, P_MISSING, missing);
}
