#include "image/measure.h"

void measure_start(struct measure *m, struct volume *vol, struct interleave interleave)
{
    *m = (struct measure){
        .vol = vol,
        .use = {.interleave_step = interleave.step, .interleave_cycle = interleave.cycle}};
    order_start(&m->order, vol->super.isize, vol->super.fsize, interleave);
}

/* Where one file's blocks lie, in some numbering of the disk. */
struct spread {
    uint32_t count, lowest, highest, last_data;
    bool descends;
};

static void spread_add(struct spread *s, uint32_t first, uint32_t count, bool is_data)
{
    s->count += count;
    s->lowest = MIN(s->lowest, first);
    s->highest = MAX(s->highest, first + count - 1);
    if (is_data) {
        s->descends |= first < s->last_data;
        s->last_data = first + count - 1;
    }
}

/* A file is in one run if its blocks leave no gap, and its data ascends. */
static bool is_broken(const struct spread *s)
{
    return s->count && (s->descends || s->highest - s->lowest + 1 != s->count);
}

struct file_measure {
    struct measure *measure;
    struct spread by_number, by_rank;
    extent_visitor *visit; /* or NULL */
    void *arg;
};

static int measure_extent(void *arg, struct extent *e)
{
    struct file_measure *f = arg;
    const struct block_order *order = &f->measure->order;

    e->skip = e->level && seen_before(f->measure->entered[e->level - 1], e->block);
    spread_add(&f->by_number, e->block, e->count, !e->level);
    for (uint32_t i = 0; order->interleave.cycle && i < e->count; i++)
        spread_add(&f->by_rank, order_rank(order, e->block + i), 1, !e->level);
    return f->visit ? f->visit(f->arg, e) : 0;
}

int measure_file(struct measure *m, const struct inode *ip, extent_visitor *visit, void *arg)
{
    struct file_measure f = {m, {.lowest = UINT32_MAX}, {.lowest = UINT32_MAX}, visit, arg};

    if (is_allocated(ip))
        TRY(map_walk(m->vol, ip, BY_EXTENT, measure_extent, &f));
    m->inodes += is_allocated(ip);
    m->use.files += f.by_number.count > 0;
    if (is_broken(&f.by_number)) {
        m->use.fragmented++;
        set_bit(m->fragmented, ip->number);
    }
    if (is_broken(m->order.interleave.cycle ? &f.by_rank : &f.by_number)) {
        m->use.out_of_order++;
        set_bit(m->out_of_order, ip->number);
    }
    return 0;
}

/* Runs as they would be handed out: space in one piece but chained out of order still fragments. */
static int measure_free(void *arg, const struct chain_link *link)
{
    struct measure *m = arg;

    m->use.free_runs += link->block != m->last_free + 1;
    m->use.ordered_runs +=
        order_rank(&m->order, link->block) != order_rank(&m->order, m->last_free) + 1;
    m->use.free_blocks += !seen_before(m->free, link->block);
    m->last_free = link->block;
    return 0;
}

int measure_rest(struct measure *m)
{
    m->use.blocks = m->vol->super.fsize;
    m->use.inodes = last_inumber(m->vol);
    return chain_walk(m->vol, measure_free, m, NULL);
}

static int measure_inode(void *measure, struct inode *ip)
{
    return measure_file(measure, ip, NULL, NULL);
}

int measure_all(struct measure *m, struct volume *vol)
{
    struct interleave interleave;

    TRY(find_interleave(vol, &interleave));
    measure_start(m, vol, interleave);
    TRY(each_inode(vol, measure_inode, m));
    return measure_rest(m);
}
