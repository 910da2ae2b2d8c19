#include "image/measure.h"

/* A file is in one run if its blocks leave no gap, and its data ascends. */
struct spread {
    struct measure *measure;
    uint32_t count, lowest, highest, last_data;
    bool disordered;
};

static int extend(void *arg, struct extent *m)
{
    struct spread *e = arg;

    e->count += m->count;
    e->lowest = MIN(e->lowest, m->block);
    e->highest = MAX(e->highest, m->block + m->count - 1);
    if (m->level) {
        m->skip = seen_before(e->measure->entered[m->level - 1], m->block);
    } else {
        e->disordered |= m->block < e->last_data;
        e->last_data = m->block + m->count - 1;
    }
    return 0;
}

int measure_file(void *measure, struct inode *ip)
{
    struct measure *m = measure;
    struct spread e = {.measure = m, .lowest = UINT32_MAX};

    if (is_allocated(ip))
        TRY(map_walk(m->vol, ip, BY_EXTENT, extend, &e));
    m->use.files += e.count > 0;
    if (e.count && (e.disordered || e.highest - e.lowest + 1 != e.count)) {
        m->use.fragmented++;
        set_bit(m->fragmented, ip->number);
    }
    return 0;
}

/* Runs as they would be handed out: space in one piece but chained out of order still fragments. */
static int measure_free(void *arg, const struct chain_link *link)
{
    struct measure *m = arg;

    m->use.free_runs += link->block != m->last_free + 1;
    m->use.free_blocks += !seen_before(m->free, link->block);
    m->last_free = link->block;
    return 0;
}

int measure_rest(struct measure *m)
{
    struct chain_stop stop;

    m->use.blocks = m->vol->super.fsize;
    m->use.inodes = last_inumber(m->vol);
    return chain_walk(m->vol, measure_free, m, &stop);
}
