/* Part of pass 2: the root, from which every name hangs, is rebuilt from whatever is left of it. */
#include "check/checker.h"

/* Whatever has become of the root's inode, its first block may still be there. 0 if not. */
static int find_root_block(struct checker *ck, uint32_t *found)
{
    *found = 0;
    TRY(recount(ck));
    for (uint32_t block = first_data(ck->vol); !*found && block < ck->vol->super.fsize; block++) {
        bool starts = false;

        if (is_unclaimed(ck, block))
            TRY(starts_directory(stored_blocks(ck->vol), block, ROOT, &starts));
        *found = starts ? block : 0;
    }
    return 0;
}

static int new_root(struct checker *ck)
{
    uint32_t block;

    TRY(store_inode(ck, &(struct inode){.number = ROOT}));
    TRY(find_root_block(ck, &block));
    return rebuild_directory(ck, ROOT, block);
}

/* A hole in the place of its first block would cost the root its names. */
static int check_root_address(struct checker *ck, struct inode *root)
{
    uint32_t block = 0;

    if (!in_data_area(ck->vol, root->addr[0]))
        TRY(find_root_block(ck, &block));
    if (!block)
        return 0;
    TRY(report(ck, P_ROOT, ROOT, block, "its inode does not name this, its first block"));
    may(ck, P_ROOT);
    if (root->mode & ILARG || root->size > SMALL_MAX)
        return new_root(ck);
    root->addr[0] = (uint16_t)block;
    return store_inode(ck, root);
}

int check_root(struct checker *ck)
{
    struct inode root;
    bool dots;

    TRY(iget(ck->vol, ROOT, &root));
    if (is_directory(&root))
        return check_root_address(ck, &root);
    TRY(has_own_dots(stored_blocks(ck->vol), &root, &dots));
    if (dots)
        return set_mode(ck, P_ROOT, &root, with_type(&root, IFDIR));
    TRY(report(ck, P_ROOT, ROOT, 0, "its mode is %06o", root.mode));
    may(ck, P_ROOT);
    return new_root(ck);
}
