/* The public calls that look at a file system block by block. */
#include "calls/handle.h"

#include "image/measure.h"

struct lister {
    v6fs_ino base; /* what the volume's place among the mounts adds to an inumber */
    v6fs_block_visitor *visit;
    void *arg;
    const struct measure *measure; /* or NULL */
    word_set entered[3];           /* by level, the indirect blocks that have been gone into */
};

static int list_extent(void *arg, struct extent *e)
{
    static const enum v6fs_use uses[] = {V6FS_USE_DATA, V6FS_USE_INDIRECT,
                                         V6FS_USE_DOUBLE_INDIRECT};
    struct lister *l = arg;
    enum v6fs_use use = !e->level && is_directory(e->ip) ? V6FS_USE_DIRECTORY : uses[e->level];
    struct v6fs_block block = {e->block, use, l->base + e->ip->number, e->first, e->holder, 0, 0};

    e->skip = e->level && seen_before(l->entered[e->level], e->block);
    if (l->measure) {
        block.fragmented = has_bit(l->measure->fragmented, e->ip->number);
        block.out_of_order = has_bit(l->measure->out_of_order, e->ip->number);
    }
    return l->visit(l->arg, &block);
}

static int list_link(void *arg, const struct chain_link *link)
{
    const struct lister *l = arg;

    return l->visit(l->arg,
                    &(struct v6fs_block){link->block, link->slot ? V6FS_USE_FREE : V6FS_USE_CHAIN,
                                         0, link->slot, link->holder, 0, 0});
}

int v6fs_file_blocks(v6fs *fs, v6fs_ino ino, v6fs_block_visitor *visit, void *arg)
{
    struct lister lister = {.visit = visit, .arg = arg};
    struct node node;

    TRY(node_get(fs, ino, &node));
    if (neighbour_of(node.vol))
        return foreign_blocks(neighbour_of(node.vol), &node, visit, arg);
    if (!is_allocated(&node.inode))
        return 0;
    lister.base = ino - node.inode.number;
    begin_survey(node.vol);
    return end_survey(node.vol, map_walk(node.vol, &node.inode, BY_ADDRESS, list_extent, &lister));
}

int v6fs_free_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    struct lister lister = {.visit = visit, .arg = arg};

    TRY(begin_reading(fs));
    begin_survey(root_volume(fs));
    return end_survey(root_volume(fs), chain_walk(root_volume(fs), list_link, &lister, NULL));
}

int v6fs_read_blocks(v6fs *fs, uint32_t first, uint32_t count, void *buffer)
{
    uint32_t end;

    TRY(begin_checking(fs));
    /* The superblock may be wrong, so all that the medium holds can be read too. */
    end = MIN(txn_length(root_volume(fs)->txn), root_image(fs)->unborn ? 0 : V6FS_BLOCKS_MAX);
    end = MAX(end, root_image(fs)->for_check ? 1 : root_volume(fs)->super.fsize);
    if (first >= end || count > end - first)
        return FAIL(&fs->cx, V6FS_EINVAL, "block %u is out of range (0 to %u)", MAX(first, end),
                    end - 1);
    TRY(txn_read(root_volume(fs)->txn, first, count, buffer));
    for (uint32_t block = first; block < first + count; block++)
        if (txn_unreadable(root_volume(fs)->txn, block, 1))
            return FAIL(&fs->cx, V6FS_EDAMAGED, "block %u cannot be read", block);
    return 0;
}

int v6fs_all_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    struct measure m;
    struct lister lister = {.visit = visit, .arg = arg, .measure = &m};

    TRY(begin_reading(fs));
    begin_survey(root_volume(fs));
    TRY(measure_all(&m, root_volume(fs)));
    for (uint32_t block = 0; block < first_data(root_volume(fs)); block++) {
        enum v6fs_use use = block == BOOT_BLOCK    ? V6FS_USE_BOOT
                            : block == SUPER_BLOCK ? V6FS_USE_SUPER
                                                   : V6FS_USE_ILIST;

        TRY(visit(arg, &(struct v6fs_block){.number = block, .use = use}));
    }
    TRY(each_block(m.vol, list_extent, &lister));
    return end_survey(m.vol, chain_walk(m.vol, list_link, &lister, NULL));
}

int v6fs_get_info(v6fs *fs, struct v6fs_info *info)
{
    struct measure m;
    struct volume *vol;
    const struct stack *stack;
    const uint8_t *boot;

    TRY(begin_reading(fs));
    vol = root_volume(fs);
    stack = &root_image(fs)->stack;
    begin_survey(vol);
    TRY(check_edition(vol));
    TRY(txn_peek(vol->txn, BOOT_BLOCK, &boot));
    *info = (struct v6fs_info){
        .offset = stack->offset,
        .isize = vol->super.isize,
        .fsize = vol->super.fsize,
        .time = vol->super.time,
        .edition = vol->edition,
        .layout = stack->rx01 ? V6FS_LAYOUT_RX01 : V6FS_LAYOUT_FLAT,
        .container = device_blocks(stack->top) < vol->super.fsize ? V6FS_SHORT_FILE : 0U,
        .packs = stack->store->count,
        .has_boot = !all_zero(boot, BLOCK),
        .cached_inodes = vol->super.ninode};
    for (unsigned i = 0; i < stack->store->count; i++)
        info->container |= stack->store->packs[i].container;
    TRY(measure_all(&m, vol));
    info->used_inodes = m.inodes;
    info->use = m.use;
    return end_survey(vol, 0);
}
