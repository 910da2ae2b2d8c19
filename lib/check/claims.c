/*
 * Who has the better claim to a block. Both of two honest claimants get its contents; but an inode
 * whose addresses are noise must not be given copies of half the disk.
 */
#include "check/checker.h"

enum {
    NOISE = 8,           /* so many addresses that are out of range, or its own repeated */
    RIVALS = 3,          /* or so many files claim ... */
    CONTESTED_LEAST = 64 /* ... at least this much of it, and that is most of it */
};

struct claims {
    uint32_t blocks, bad, repeats, contested, rivals;
};

struct weighing {
    struct checker *ck;
    word_set entered[3];
    uint16_t last[WORDS];   /* the last claimant of each block; ck->owner has the first */
    uint16_t met_by[WORDS]; /* the inode that last counted each as a rival */
    struct claims evidence[WORDS];
};

/* An indirect block that is not entered again stands for all that it could map. */
static uint32_t weight(struct weighing *w, struct extent *e)
{
    uint32_t blocks = blocks_in(e->ip->size);

    e->skip = e->level && seen_before(w->entered[e->level], e->block);
    return 1 + (e->skip && e->first < blocks ? MIN(span(e->level), blocks - e->first) : 0);
}

/* The first walk: counts each inode's blocks, bad addresses and repeats. */
static int note_claim(void *arg, struct extent *e)
{
    struct weighing *w = arg;
    struct claims *claims = &w->evidence[e->ip->number];
    uint32_t blocks;

    if (!in_data_area(w->ck->vol, e->block)) {
        claims->bad++;
        return 0;
    }
    blocks = weight(w, e);
    claims->blocks += blocks;
    claims->repeats += w->last[e->block] == e->ip->number ? blocks : 0;
    w->last[e->block] = e->ip->number;
    if (!w->ck->owner[e->block])
        w->ck->owner[e->block] = e->ip->number;
    return 0;
}

/* A few repeats in a long file are damage to it, and no sign that it is noise. */
static bool is_wild(const struct claims *claims)
{
    return claims->bad >= NOISE ||
           (claims->repeats >= NOISE && claims->repeats * 2 > claims->blocks) ||
           (claims->repeats >= NOISE && claims->bad);
}

/* The second walk: counts its shared blocks, and the sound files that it shares them with. */
static int note_rival(void *arg, struct extent *e)
{
    struct weighing *w = arg;
    uint16_t me = e->ip->number;
    struct claims *claims = &w->evidence[me];
    uint16_t rival;
    uint32_t blocks;

    if (!in_data_area(w->ck->vol, e->block))
        return 0;
    blocks = weight(w, e);
    if (!has_bit(w->ck->census->shared, e->block))
        return 0;
    claims->contested += blocks;
    rival = w->ck->owner[e->block] == me ? w->last[e->block] : w->ck->owner[e->block];
    if (rival != me && w->met_by[rival] != me && w->ck->census->names[rival] &&
        !is_wild(&w->evidence[rival]) && w->evidence[rival].blocks > 1) {
        w->met_by[rival] = me;
        claims->rivals++;
    }
    return 0;
}

static enum standing judge(const struct weighing *w, uint32_t inumber)
{
    const struct claims *claims = &w->evidence[inumber];
    const struct census *c = w->ck->census;
    bool grasping = claims->rivals >= RIVALS && claims->contested >= CONTESTED_LEAST &&
                    claims->contested * 2 > claims->blocks;

    if (is_wild(claims) || grasping)
        return claims->repeats * NOISE <= claims->blocks ? WILD_IN_PART : WILD;
    if (has_bit(c->sick, inumber) || (claims->contested && !c->names[inumber]))
        return DOUBTFUL;
    return claims->contested ? CONTESTED : UNTROUBLED;
}

int weigh_claims(struct checker *ck, uint8_t *standing)
{
    struct weighing *w = calloc(1, sizeof *w);
    int error;

    if (!w)
        return FAIL_MEMORY(ck->cx);
    w->ck = ck;
    memset(ck->owner, 0, sizeof ck->owner);
    error = each_block(ck->vol, note_claim, w);
    memset(w->entered, 0, sizeof w->entered);
    if (!error)
        error = each_block(ck->vol, note_rival, w);
    for (uint32_t inumber = ROOT; !error && inumber <= last_inumber(ck->vol); inumber++)
        standing[inumber] = (uint8_t)judge(w, inumber);
    free(w);
    return error;
}
