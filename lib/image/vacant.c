/*
 * Vacant blocks are free, and hold no part of the free chain. The stored file system does not
 * depend on what is in them, so they can be written before the commit, and need no journal.
 */
#include "image/image.h"

static int note_vacant(void *vacant, const struct chain_link *link)
{
    if (link->slot)
        set_bit(vacant, link->block);
    return 0;
}

int find_vacant(struct volume *vol, word_set vacant)
{
    memset(vacant, 0, sizeof(word_set));
    /* A block that was freed since the last commit still belongs to its file on the disk. */
    return txn_has_changes(vol->txn) ? 0 : chain_walk(vol, note_vacant, vacant, NULL);
}
