/*
 * Inodes: reading, storing, allocating and freeing them (memo, sections II and III).
 *
 * An inode is free if its mode is 0. No list of free inodes is kept on the disk. The superblock has
 * only a cache of up to 100 inumbers, which is refilled by searching the ilist.
 *
 * There is no table of inodes in memory, as the kernel has. A caller works on its own copy, and
 * stores it with iupdat().
 */
#include "fs/volume.h"

/* Copies an inode out of the ilist, whether or not it is in use. */
int iget(struct volume *vol, uint32_t inumber, struct inode *ip)
{
    const uint8_t *block;

    if (!in_ilist(vol, inumber))
        return FAIL(vol->cx, V6FS_EDAMAGED, "inode %u is out of range (1 to %u)", inumber,
                    last_inumber(vol));
    TRY(txn_peek(vol->txn, inode_block(inumber), &block));
    decode_inode(block + inode_offset(inumber), inumber, ip);
    return 0;
}

/* Copies an inode back into the ilist. */
int iupdat(struct volume *vol, const struct inode *ip)
{
    uint8_t *block;

    TRY(txn_edit(vol->txn, inode_block(ip->number), &block));
    encode_inode(block + inode_offset(ip->number), ip);
    return 0;
}

/*
 * Visits every inode whose mode is not 0, in order. The visitor may change any inode, so the block
 * is looked at anew after each visit.
 */
int each_inode(struct volume *vol, inode_visitor *visit, void *arg)
{
    const uint8_t *block = NULL;

    for (uint32_t inumber = ROOT; inumber <= last_inumber(vol); inumber++) {
        struct inode inode;

        if (!block || inode_offset(inumber) == 0)
            TRY(txn_peek(vol->txn, inode_block(inumber), &block));
        if (!inode_mode(block + inode_offset(inumber)))
            continue;
        decode_inode(block + inode_offset(inumber), inumber, &inode);
        block = NULL;
        TRY(visit(arg, &inode));
    }
    return 0;
}

/*
 * Whether an inumber may be handed out. The cache is only a hint: it may name an inode in use, and
 * on a damaged disk anything at all.
 */
static int is_free(struct volume *vol, uint32_t inumber, bool *usable)
{
    struct inode inode;

    *usable = false;
    if (inumber < ROOT || inumber > last_usable(vol) || has_bit(vol->suspect, inumber))
        return 0;
    TRY(iget(vol, inumber, &inode));
    *usable = inode.mode == 0;
    return 0;
}

/*
 * Fills the empty cache with the lowest free inumbers. The kernel searches from inode 1 each time;
 * starting at `scan_from` finds the same ones sooner.
 */
static int refill_cache(struct volume *vol)
{
    struct filsys *super = &vol->super;
    uint32_t most = vol->sequential ? 1 : NICINOD;
    uint32_t inumber = MAX(vol->scan_from, ROOT);

    for (; inumber <= last_usable(vol) && super->ninode < most; inumber++) {
        bool usable;

        TRY(is_free(vol, inumber, &usable));
        if (usable)
            super->inode[super->ninode++] = (uint16_t)inumber;
    }
    vol->scan_from = super->ninode ? super->inode[0] : inumber;
    return super->ninode ? 0 : FAIL(vol->cx, V6FS_ENOSPC, "no inodes: 1 more inode needed");
}

/* Gives `ip` the number of a free inode, and stores it there. */
int ialloc(struct volume *vol, struct inode *ip)
{
    struct filsys *super = &vol->super;

    for (bool usable = false; !usable;) {
        if (!super->ninode)
            TRY(refill_cache(vol));
        ip->number = super->inode[--super->ninode];
        super->inode[super->ninode] = 0;
        TRY(is_free(vol, ip->number, &usable));
    }
    vol->free_inodes--;
    return iupdat(vol, ip);
}

/* Frees an inode, which must have no blocks. If the cache is full, a later search will find it. */
int ifree(struct volume *vol, uint32_t inumber)
{
    struct filsys *super = &vol->super;

    TRY(iupdat(vol, &(struct inode){.number = (uint16_t)inumber}));
    if (inumber > last_usable(vol))
        return 0;
    if (super->ninode < NICINOD)
        super->inode[super->ninode++] = (uint16_t)inumber;
    vol->scan_from = MIN(vol->scan_from, inumber);
    vol->free_inodes++;
    return 0;
}
