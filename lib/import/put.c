/*
 * Writing a tree into an image, in three passes: match it against what is there, freeing what it
 * replaces and counting what it needs; number its inodes; write it. Whatever can be refused is
 * refused before the last, which may write to the disk.
 */
#include "import/putting.h"

int each_item(struct putting *p, item_pass *pass)
{
    do {
        int error = pass(p, p->branch ? p->branch->item : p->tree->top);

        if (error)
            return about(p->tree->cx, error, path_of(p->tree, p->branch));
    } while ((p->branch = tree_next(p->tree, p->branch)));
    return 0;
}

static int run_passes(struct putting *p)
{
    for (size_t i = 0; p->direct && i < p->tree->fs->mounts.count; i++)
        TRY(find_vacant(volume_at(p, i), p->tallies[i].vacant));
    TRY(match_items(p));
    TRY(each_item(p, number_item));
    return write_items(p);
}

int tree_write(v6fs_tree *tree, unsigned flags)
{
    struct putting p = {.tree = tree,
                        .as_cp = flags & V6FS_PUT_AS_CP,
                        .direct = flags & V6FS_PUT_DIRECT,
                        .settled = !image_has_changes(root_image(tree->fs)),
                        .tallies = calloc(tree->fs->mounts.count, sizeof *p.tallies)};
    int error = p.tallies ? run_passes(&p) : FAIL_MEMORY(tree->cx);

    dir_release(&p.dir);
    free(p.deferred.at);
    free(p.tallies);
    return error;
}
