/* Looking at a file system block by block. */
#include "image/inspect.h"

struct lister {
    struct node node;
    v6fs_block_visitor *visit;
    void *arg;
    const uint8_t *fragmented; /* by inumber, or NULL */
    word_set entered[3];
};

static int list_mapping(void *arg, struct mapping *m)
{
    static const enum v6fs_use uses[] = {V6FS_USE_DATA, V6FS_USE_INDIRECT,
                                         V6FS_USE_DOUBLE_INDIRECT};
    struct lister *l = arg;
    enum v6fs_use use =
        !m->level && is_directory(&l->node.inode) ? V6FS_USE_DIRECTORY : uses[m->level];

    m->skip = m->level && seen_before(l->entered[m->level], m->block);
    return l->visit(l->arg, &(struct v6fs_block){
                                m->block, use, ino_of(&l->node), m->first, m->holder,
                                l->fragmented && has_bit(l->fragmented, l->node.inode.number)});
}

static int list_inode(void *arg, struct inode *ip)
{
    struct lister *l = arg;

    l->node.inode = *ip;
    return is_allocated(ip) ? map_walk(l->node.vol, ip, list_mapping, l) : 0;
}

static int list_link(void *arg, const struct chain_link *link)
{
    const struct lister *l = arg;

    return l->visit(l->arg,
                    &(struct v6fs_block){link->block, link->slot ? V6FS_USE_FREE : V6FS_USE_CHAIN,
                                         0, link->slot, link->holder, 0});
}

static int list_free(struct volume *vol, v6fs_block_visitor *visit, void *arg)
{
    struct chain_stop stop;

    return chain_walk(vol, list_link, &(struct lister){.visit = visit, .arg = arg}, &stop);
}

static int list_used(struct volume *vol, const uint8_t *fragmented, v6fs_block_visitor *visit,
                     void *arg)
{
    return each_inode(
        vol, list_inode,
        &(struct lister){.node.vol = vol, .fragmented = fragmented, .visit = visit, .arg = arg});
}

int v6fs_file_blocks(v6fs *fs, v6fs_ino ino, v6fs_block_visitor *visit, void *arg)
{
    struct lister lister = {.visit = visit, .arg = arg};
    struct node node;

    TRY(begin_reading(fs));
    TRY(node_get(fs, ino, &node));
    lister.node = node;
    return list_inode(&lister, &node.inode);
}

int v6fs_free_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    TRY(begin_reading(fs));
    return list_free(root_volume(fs), visit, arg);
}

int v6fs_read_blocks(v6fs *fs, uint32_t first, uint32_t count, void *buffer)
{
    uint32_t end;

    TRY(begin_reading(fs));
    end = root_volume(fs)->now.super.fsize;
    if (first >= end || count > end - first)
        return FAIL(&fs->cx, V6FS_EINVAL, "block %u is out of range (0 to %u)", MAX(first, end),
                    end - 1);
    return txn_read(&root_volume(fs)->txn, first, count, buffer);
}

/* A file is in one run if its blocks leave no gap, and its data ascends. */
struct extent_of_file {
    struct measure *measure;
    uint32_t count, lowest, highest, last_data;
    bool disordered;
};

static int extend(void *arg, struct mapping *m)
{
    struct extent_of_file *e = arg;

    m->took_run = m->run;
    e->count += 1 + m->run;
    e->lowest = MIN(e->lowest, m->block);
    e->highest = MAX(e->highest, m->block + m->run);
    if (m->level) {
        m->skip = seen_before(e->measure->entered[m->level - 1], m->block);
    } else {
        e->disordered |= m->block < e->last_data;
        e->last_data = m->block + m->run;
    }
    return 0;
}

int measure_file(void *measure, struct inode *ip)
{
    struct measure *m = measure;
    struct extent_of_file e = {.measure = m, .lowest = UINT32_MAX};

    if (is_allocated(ip))
        TRY(map_walk(m->vol, ip, extend, &e));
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

    m->use.blocks = m->vol->now.super.fsize;
    m->use.inodes = last_inumber(m->vol);
    return chain_walk(m->vol, measure_free, m, &stop);
}

int v6fs_all_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    struct measure m = {0};

    TRY(begin_reading(fs));
    m.vol = root_volume(fs);
    TRY(each_inode(m.vol, measure_file, &m));
    for (uint32_t block = 0; block < first_data(root_volume(fs)); block++) {
        enum v6fs_use use = block == BOOT_BLOCK    ? V6FS_USE_BOOT
                            : block == SUPER_BLOCK ? V6FS_USE_SUPER
                                                   : V6FS_USE_ILIST;

        TRY(visit(arg, &(struct v6fs_block){.number = block, .use = use}));
    }
    TRY(list_used(root_volume(fs), m.fragmented, visit, arg));
    return list_free(root_volume(fs), visit, arg);
}

static int count_used(void *arg, struct inode *ip)
{
    *(uint32_t *)arg += is_allocated(ip);
    return 0;
}

int v6fs_get_info(v6fs *fs, struct v6fs_info *info)
{
    struct measure m = {0};
    struct volume *vol;
    const struct view *view;
    const uint8_t *boot;
    bool fifth;

    TRY(begin_reading(fs));
    vol = root_volume(fs);
    view = &vol->txn.view;
    TRY(is_fifth(vol, &fifth));
    TRY(txn_peek(&vol->txn, BOOT_BLOCK, &boot));
    *info = (struct v6fs_info){.offset = view->offset,
                               .isize = vol->now.super.isize,
                               .fsize = vol->now.super.fsize,
                               .time = vol->now.super.time,
                               .edition = vol->now.edition,
                               .layout = view->rx01 ? V6FS_LAYOUT_RX01 : V6FS_LAYOUT_FLAT,
                               .container =
                                   view_length(view) < vol->now.super.fsize ? V6FS_SHORT_FILE : 0U,
                               .packs = view->store->count,
                               .has_boot = !all_zero(boot, BLOCK),
                               .cached_inodes = vol->now.super.ninode};
    for (unsigned i = 0; i < view->store->count; i++)
        info->container |= view->store->packs[i].container;
    TRY(each_inode(vol, count_used, &info->used_inodes));
    m.vol = vol;
    TRY(each_inode(vol, measure_file, &m));
    TRY(measure_rest(&m));
    info->use = m.use;
    return 0;
}
