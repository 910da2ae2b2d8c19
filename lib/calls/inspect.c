/* The public calls that look at a file system block by block. */
#include "calls/handle.h"

#include "image/measure.h"

struct lister {
    struct node node;
    v6fs_block_visitor *visit;
    void *arg;
    const struct measure *measure; /* or NULL */
    word_set entered[3];
};

static int list_extent(void *arg, struct extent *m)
{
    static const enum v6fs_use uses[] = {V6FS_USE_DATA, V6FS_USE_INDIRECT,
                                         V6FS_USE_DOUBLE_INDIRECT};
    struct lister *l = arg;
    enum v6fs_use use =
        !m->level && is_directory(&l->node.inode) ? V6FS_USE_DIRECTORY : uses[m->level];
    struct v6fs_block block = {m->block, use, ino_of(&l->node), m->first, m->holder, 0, 0};

    m->skip = m->level && seen_before(l->entered[m->level], m->block);
    if (l->measure) {
        block.fragmented = has_bit(l->measure->fragmented, l->node.inode.number);
        block.out_of_order = has_bit(l->measure->out_of_order, l->node.inode.number);
    }
    return l->visit(l->arg, &block);
}

static int list_inode(void *arg, struct inode *ip)
{
    struct lister *l = arg;

    l->node.inode = *ip;
    return is_allocated(ip) ? map_walk(l->node.vol, ip, BY_ADDRESS, list_extent, l) : 0;
}

static int list_link(void *arg, const struct chain_link *link)
{
    const struct lister *l = arg;

    return l->visit(l->arg,
                    &(struct v6fs_block){link->block, link->slot ? V6FS_USE_FREE : V6FS_USE_CHAIN,
                                         0, link->slot, link->holder, 0, 0});
}

static int list_free(struct volume *vol, v6fs_block_visitor *visit, void *arg)
{
    return chain_walk(vol, list_link, &(struct lister){.visit = visit, .arg = arg}, NULL);
}

int v6fs_file_blocks(v6fs *fs, v6fs_ino ino, v6fs_block_visitor *visit, void *arg)
{
    struct lister lister = {.visit = visit, .arg = arg};
    struct node node;

    TRY(begin_browsing(fs));
    TRY(node_get(fs, ino, &node));
    if (neighbour_of(node.vol))
        return foreign_blocks(neighbour_of(node.vol), &node, visit, arg);
    lister.node = node;
    begin_survey(node.vol);
    return end_survey(node.vol, list_inode(&lister, &node.inode));
}

int v6fs_free_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg)
{
    TRY(begin_reading(fs));
    begin_survey(root_volume(fs));
    return end_survey(root_volume(fs), list_free(root_volume(fs), visit, arg));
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
    lister.node.vol = m.vol;
    TRY(each_inode(m.vol, list_inode, &lister));
    return end_survey(m.vol, list_free(m.vol, visit, arg));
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
