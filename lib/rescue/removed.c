/* What is left of removed files: their contents in the free chain, and their names. */
#include "rescue/rescue.h"

#include "rescue/carve.h"

#include <stdio.h>

enum {
    SPARE_BLOCKS = 8, /* for the directories that a new name may make or lengthen */
    PATH_SIZE = 64
};

struct lister {
    struct rescuer *r;
    struct directory dir;
    uint64_t slots;
};

static int list_directory(void *arg, struct inode *ip)
{
    struct lister *l = arg;

    /* Only directories that share their blocks have more entries than the disk holds. */
    if (!is_directory(ip) || l->slots > (uint64_t)l->r->vol->super.fsize * DIRECTS_PER_BLOCK)
        return 0;
    TRY(dir_load(&l->dir, l->r->vol, ip));
    l->slots += l->dir.slots.count;
    for (size_t slot = 0; slot < l->dir.slots.count; slot++) {
        const struct direct *entry = &l->dir.slots.at[slot];

        if (!entry->inumber && is_usable_name(entry->name) && !is_dots(entry->name))
            TRY(add_note(l->r,
                         (struct note){V6FS_FATE_REMOVED_NAME, "removed-name", .name = entry->name,
                                       .inumber = ip->number},
                         "this name was removed"));
    }
    return 0;
}

/* Before the checker runs, since a new entry takes the place of a removed one. */
int list_removed_names(struct rescuer *r)
{
    struct lister l = {.r = r};
    int error = each_inode(r->vol, list_directory, &l);

    dir_release(&l.dir);
    return error;
}

struct keeper {
    struct rescuer *r;
    char dir[PATH_SIZE]; /* empty until the first file needs it */
    uint32_t left_out;
};

/* Goes on from `path` to a directory of this name, or of one like it if that is taken. */
static int step_down(struct rescuer *r, char path[PATH_SIZE], const char *name, bool may_exist)
{
    size_t length = strlen(path);
    struct node node;

    snprintf(path + length, PATH_SIZE - length, "/%s", name);
    for (unsigned n = 1;; n++) {
        int error = namei(r->fs, path, &node);

        if (error == V6FS_ENOENT)
            return create_at(r->fs, FROM_ROOT, path,
                             &(struct v6fs_stat){.type = V6FS_DIRECTORY, .mode = 0700}, &node);
        if (error || (may_exist && is_directory(&node.inode)))
            return error;
        snprintf(path + length, PATH_SIZE - length, "/%s%u", name, n);
    }
}

static int store_carving(struct keeper *k, const struct carving *carving, struct node *node)
{
    struct rescuer *r = k->r;
    struct contents contents = {carving->size, NULL, read_carving,
                                &(struct carving_source){r->ev, carving}};
    char path[2 * PATH_SIZE];
    uint32_t needed;
    size_t first = 0;

    TRY(guard(r->vol));
    TRY(blocks_needed(r->vol, carving->size, NULL, &needed));
    if (r->vol->free_blocks < needed + SPARE_BLOCKS)
        TRY(grow_copy(r, MAX(needed + SPARE_BLOCKS, r->vol->super.fsize / 16U)));
    if (!k->dir[0]) {
        TRY(step_down(r, k->dir, "lost+found", true));
        TRY(step_down(r, k->dir, "removed", false));
    }
    while (first + 1 < carving->blocks.count && !carving->blocks.at[first])
        first++;
    snprintf(path, sizeof path, "%s/block%u", k->dir, carving->blocks.at[first]);
    TRY(create_at(r->fs, FROM_ROOT, path, &(struct v6fs_stat){.mode = 0644}, node));
    TRY(place(r->vol, &node->inode, &contents));
    return iupdat(r->vol, &node->inode);
}

static bool is_lack_of_room(int error)
{
    return error == V6FS_ENOSPC || error == V6FS_ELIMIT || error == V6FS_EMLINK ||
           error == V6FS_EFBIG || error == V6FS_EEXIST || error == V6FS_EDAMAGED;
}

static int keep_carving(void *arg, const struct carving *carving)
{
    struct keeper *k = arg;
    bool had_directory = k->dir[0];
    struct node node = {0};
    int error;

    TRY(begin_change(k->r->fs));
    error = end_change(k->r->fs, store_carving(k, carving, &node), NULL);
    if (error && !had_directory)
        k->dir[0] = '\0';
    k->left_out += error != 0;
    if (error)
        return is_lack_of_room(error) ? 0 : error;
    return add_note(k->r,
                    (struct note){V6FS_FATE_RECOVERED, "carved", .inumber = node.inode.number,
                                  .is_guess = true},
                    "%u byte%s%s%s", carving->size, PLURAL(carving->size),
                    carving->size_is_known ? ", as its header says" : "",
                    carving->is_damaged ? "; part of it is overwritten, and reads as zeros" : "");
}

int carve_removed(struct rescuer *r)
{
    struct keeper k = {.r = r};

    TRY(carve(r->ev, keep_carving, &k));
    if (!k.left_out)
        return 0;
    return add_note(r, (struct note){V6FS_FATE_LOST, .code = "no-room"},
                    "the copy has no room for %u more removed file%s", k.left_out,
                    PLURAL(k.left_out));
}
