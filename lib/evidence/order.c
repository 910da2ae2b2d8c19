/* The order of the packs that a file system is spread over. */
#include "evidence/evidence.h"

enum {
    CLEAR_GAIN = 24 /* in agreement: more than any one block can give by chance */
};

struct seating {
    unsigned count;
    int64_t scores[PACKS_MAX][PACKS_MAX]; /* for each place in the stripe, of each pack */
    unsigned trial[PACKS_MAX], best[PACKS_MAX];
    int64_t best_score;
};

/* How far `block` would move if `pack` had the place in the stripe that holds it. */
static int8_t shift_to(const struct evidence *ev, uint32_t block, unsigned pack)
{
    unsigned place = (unsigned)((ev->stack.offset + block) % ev->stack.store->count);

    return (int8_t)((int)pack - (int)place);
}

/* Tries every order of the packs that are not `seated` yet: 40320 at most. */
static void seat(struct seating *s, unsigned place, unsigned seated, int64_t score)
{
    if (place == s->count && score > s->best_score) {
        s->best_score = score;
        memcpy(s->best, s->trial, sizeof s->best);
    }
    for (unsigned pack = 0; pack < s->count; pack++) {
        if (seated >> pack & 1)
            continue;
        s->trial[place] = pack;
        seat(s, place + 1, seated | 1U << pack, score + s->scores[place][pack]);
    }
}

bool find_order(struct evidence *ev)
{
    struct seating s = {.count = ev->stack.store->count, .best_score = CLEAR_GAIN};

    if (s.count < 2)
        return false;
    for (uint32_t block = 0; block < ev->expected_end; block++)
        for (unsigned pack = 0; pack < s.count; pack++)
            s.scores[(ev->stack.offset + block) % s.count][pack] += support(agreement(
                &ev->expected[block], medium_mark(ev, (int64_t)block + shift_to(ev, block, pack))));
    for (unsigned place = 0; place < s.count; place++) {
        s.best[place] = ev->order[place];
        s.best_score += s.scores[place][ev->order[place]];
    }
    seat(&s, 0, 0, 0);
    if (memcmp(s.best, ev->order, s.count * sizeof *s.best) == 0)
        return false;
    ev->reordered = false;
    for (unsigned place = 0; place < s.count; place++) {
        ev->order[place] = s.best[place];
        ev->reordered |= s.best[place] != place;
    }
    for (uint32_t block = 0; block < WORDS; block++)
        ev->shifts[block] = shift_to(ev, block, ev->order[(ev->stack.offset + block) % s.count]);
    return true;
}
