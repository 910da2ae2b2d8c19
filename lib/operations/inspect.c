/* Looking at a file system block by block. */
#include "operations/inspect.h"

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
struct measure {
    struct v6fs_fragmentation *use;
    v6fs_ino ino;
    uint32_t count, lowest, highest, last_data;
    bool disordered;
    word_set free, fragmented;
};

static void end_file(struct measure *m)
{
    m->use->files += m->count > 0;
    if (m->count && (m->disordered || m->highest - m->lowest + 1 != m->count)) {
        m->use->fragmented++;
        set_bit(m->fragmented, m->ino % WORDS);
    }
    m->count = m->highest = m->last_data = 0;
    m->lowest = UINT32_MAX;
    m->disordered = false;
}

static int measure_used(void *arg, const struct v6fs_block *block)
{
    struct measure *m = arg;

    if (block->ino != m->ino)
        end_file(m);
    m->ino = block->ino;
    m->count++;
    m->lowest = MIN(m->lowest, block->number);
    m->highest = MAX(m->highest, block->number);
    if (block->use < V6FS_USE_INDIRECT) {
        m->disordered |= block->number < m->last_data;
        m->last_data = block->number;
    }
    return 0;
}

static int measure_files(struct volume *vol, struct measure *m)
{
    TRY(list_used(vol, NULL, measure_used, m));
    end_file(m);
    return 0;
}

/* Runs as they would be handed out: space in one piece but chained out of order still fragments. */
static int measure_free(void *arg, const struct v6fs_block *block)
{
    struct measure *m = arg;

    m->use->free_runs += block->number != m->last_data + 1;
    m->use->free_blocks += !seen_before(m->free, block->number);
    m->last_data = block->number;
    return 0;
}

int measure_fragmentation(struct volume *vol, struct v6fs_fragmentation *use)
{
    struct measure m = {.use = use};

    *use = (struct v6fs_fragmentation){.blocks = vol->now.super.fsize, .inodes = last_inumber(vol)};
    TRY(measure_files(vol, &m));
    return list_free(vol, measure_free, &m);
}

int v6fs_all_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    struct v6fs_fragmentation totals = {0};
    struct measure m = {.use = &totals};

    TRY(begin_reading(fs));
    TRY(measure_files(root_volume(fs), &m));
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
    return measure_fragmentation(vol, &info->use);
}
