/* Keeping a large tree out of memory: it goes to free blocks at once, or waits for the commit. */
#include "import/putting.h"

enum {
    BULK_BLOCKS = 2048 /* up to so many, the journal costs little, and can undo every byte */
};

/*
 * The blocks of replaced files would be allocated first, since they were freed last. But they hold
 * the old files until the commit, so all of them that can be spared are taken off the chain.
 */
static int set_aside(struct volume *vol, struct tally *tally)
{
    while (vol->free_blocks > MAX(tally->was_free, tally->need.blocks)) {
        uint32_t block;

        TRY(balloc(vol, &block));
        set_bit(tally->aside, block);
    }
    return 0;
}

static int begin_bulk(struct volume *vol, struct tally *tally)
{
    if (!tally->need.blocks)
        return 0;
    TRY(set_aside(vol, tally));
    return txn_write_vacant(vol->txn, tally->vacant);
}

static int end_bulk(struct volume *vol, struct tally *tally)
{
    TRY(txn_hold_runs(vol->txn));
    for (uint32_t block = vol->super.fsize; block--;)
        if (has_bit(tally->aside, block))
            TRY(bfree(vol, block));
    return 0;
}

/*
 * Whether the data must take the place of old files, and can go there from behind a journal instead
 * of waiting in memory. That takes a commit, so nothing else may be pending; and a host file that
 * is too short takes no direct writes.
 */
static bool should_defer(const struct putting *p)
{
    return p->settled && p->tree->fs->mounts.count == 1 &&
           p->tallies->need.blocks > p->tallies->was_free && txn_is_whole(volume_at(p, 0)->txn) &&
           !reads_own_image(p->tree);
}

int write_items(struct putting *p)
{
    size_t mounts = p->direct && p->tree->total > BULK_BLOCKS ? p->tree->fs->mounts.count : 0;

    p->defers = mounts && should_defer(p);
    for (size_t i = 0; i < mounts; i++)
        TRY(begin_bulk(volume_at(p, i), &p->tallies[i]));
    TRY(each_item(p, write_item));
    if (!p->defers)
        TRY(fill_files(p));
    for (size_t i = 0; i < mounts; i++)
        TRY(end_bulk(volume_at(p, i), &p->tallies[i]));
    if (!p->defers)
        return 0;
    p->deferral.fill = fill_files;
    p->deferral.arg = p;
    TRY(txn_defer(volume_at(p, 0)->txn, &p->deferral));
    return v6fs_commit(p->tree->fs);
}
