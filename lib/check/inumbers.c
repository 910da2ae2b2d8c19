/*
 * Part of pass 6: files in the last sixteen inodes of the largest ilist. The kernel's arithmetic
 * overflows for those, and finds them in block 0. They are moved to inodes that it can reach.
 */
#include "check/checker.h"

struct renumbering {
    struct checker *ck;
    uint16_t to[INODES_MAX - INUMBER_MAX]; /* from INUMBER_MAX + 1 on; 0 for no change */
};

static int renumber_entries(void *arg, struct inode *ip)
{
    struct renumbering *r = arg;
    struct checker *ck = r->ck;

    if (!is_directory(ip))
        return 0;
    TRY(dir_load(&ck->dir, ck->vol, ip));
    for (size_t slot = 0; slot < ck->dir.slots.count; slot++) {
        struct direct entry = ck->dir.slots.at[slot];

        if (entry.inumber <= INUMBER_MAX || entry.inumber > INODES_MAX)
            continue;
        entry.inumber = r->to[entry.inumber - INUMBER_MAX - 1];
        if (entry.inumber)
            TRY(set_slot(ck, &ck->dir, slot, entry, NULL));
    }
    return 0;
}

/* Not while a directory is frozen: an entry in it could not follow. */
static int move_inode(struct renumbering *r, uint32_t inumber)
{
    struct checker *ck = r->ck;
    struct inode inode;
    int error;

    if (!may(ck, P_HIGH_INUMBER) || !all_zero(ck->frozen, sizeof ck->frozen))
        return report(ck, P_HIGH_INUMBER, inumber, 0, "it is above %d", INUMBER_MAX);
    TRY(learn_paths(ck));
    TRY(iget(ck->vol, inumber, &inode));
    error = ialloc(ck->vol, &inode);
    if (error == V6FS_ENOSPC)
        return report(ck, P_HIGH_INUMBER, inumber, 0, "no lower inode is free");
    TRY(error);
    r->to[inumber - INUMBER_MAX - 1] = inode.number;
    TRY(store_inode(ck, &(struct inode){.number = (uint16_t)inumber}));
    return report(ck, P_HIGH_INUMBER, inumber, 0, "it is now inode %u", inode.number);
}

int check_high_inumbers(struct checker *ck)
{
    struct renumbering r = {.ck = ck};

    for (uint32_t inumber = INUMBER_MAX + 1; inumber <= last_inumber(ck->vol); inumber++)
        if (has_bit(ck->census->allocated, inumber))
            TRY(move_inode(&r, inumber));
    return all_zero((const uint8_t *)r.to, sizeof r.to) ? 0
                                                        : each_inode(ck->vol, renumber_entries, &r);
}
