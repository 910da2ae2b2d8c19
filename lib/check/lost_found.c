/* /lost+found. When it fills up, the rest go into a directory "more" inside it, and so on. */
#include "check/checker.h"

#include <stdio.h>

enum {
    SUBDIRECTORIES_MAX = NLINK_MAX - 2,
    NEW_DIRECTORY_BLOCKS = 3 /* its own, and at worst two for its parent to grow */
};

int set_dots(struct checker *ck, uint32_t inumber, const char *name, uint32_t target)
{
    size_t slot;

    if (has_bit(ck->frozen, inumber))
        return 0;
    TRY(dir_get(&ck->dir, ck->vol, inumber));
    slot = dir_find(&ck->dir, name);
    return set_slot(ck, &ck->dir, slot == NO_SLOT ? dir_vacancy(&ck->dir, 0) : slot,
                    make_direct(target, name), NULL);
}

/* Makes this directory the one that takes the next names. `made`: it is new, and so empty. */
static int move_into(struct checker *ck, uint32_t inumber, bool made)
{
    struct lost_found *lf = &ck->lost_found;

    TRY(dir_get(&lf->dir, ck->vol, inumber));
    lf->made = made;
    lf->cramped = false;
    lf->slot = lf->subdirectories = 0;
    for (size_t slot = 0; slot < lf->dir.slots.count; slot++)
        lf->subdirectories += !is_dots(lf->dir.slots.at[slot].name) &&
                              has_bit(ck->census->directories, lf->dir.slots.at[slot].inumber);
    return 0;
}

static int make_directory(struct checker *ck, const char *name)
{
    struct directory *parent = &ck->lost_found.dir;
    uint32_t time = now(ck->cx);
    uint32_t mtime = parent->inode.mtime;
    struct inode inode = {.mode = IALLOC | IFDIR | 0700, .atime = time, .mtime = time};
    size_t slot = dir_vacancy(parent, 0);
    uint32_t needed = slot * DIRECT_SIZE < blocks_in(parent->inode.size) * (size_t)BLOCK
                          ? 1
                          : NEW_DIRECTORY_BLOCKS;

    ck->lost_found.cramped = !ck->vol->free_inodes || ck->vol->free_blocks < needed ||
                             slot >= DIRECTS_MAX || has_bit(ck->frozen, parent->inode.number);
    if (ck->lost_found.cramped)
        return 0;
    TRY(maknode(parent, name, &inode));
    parent->inode.mtime = mtime;
    TRY(store_inode(ck, &parent->inode));
    set_bit(ck->census->directories, inode.number);
    return move_into(ck, inode.number, true);
}

/* Goes to the subdirectory of this name, or of a name like it if a file has that. */
static int step_down(struct checker *ck, const char *base)
{
    const struct directory *dir = &ck->lost_found.dir;
    char name[32];

    snprintf(name, sizeof name, "%s", base);
    for (unsigned n = 1;; n++) {
        uint32_t inumber = dir_lookup(dir, name);

        if (!inumber)
            return make_directory(ck, name);
        if (has_bit(ck->census->directories, inumber) && !has_bit(ck->frozen, inumber) &&
            !seen_before(ck->lost_found.passed, inumber))
            return move_into(ck, inumber, false);
        snprintf(name, sizeof name, "%s%u", base, n);
    }
}

/* One slot and one link are kept for "more". Where no directory can be made, the root will do. */
static int find_room(struct checker *ck, bool for_directory)
{
    struct lost_found *lf = &ck->lost_found;

    if (!lf->dir.vol) {
        memset(lf->passed, 0, sizeof lf->passed);
        set_bit(lf->passed, ROOT);
        TRY(move_into(ck, ROOT, false));
        TRY(step_down(ck, "lost+found"));
    }
    while (!lf->cramped && ((lf->slot = dir_vacancy(&lf->dir, lf->slot)) >= DIRECTS_MAX - 1 ||
                            (for_directory && lf->subdirectories >= SUBDIRECTORIES_MAX - 1)))
        TRY(step_down(ck, "more"));
    lf->slot = dir_vacancy(&lf->dir, lf->slot);
    return 0;
}

int adopt(struct checker *ck, const struct inode *ip, bool *done)
{
    struct lost_found *lf = &ck->lost_found;

    TRY(find_room(ck, is_directory(ip)));
    *done =
        lf->slot < DIRECTS_MAX && (!is_directory(ip) || lf->subdirectories < SUBDIRECTORIES_MAX);
    if (*done)
        TRY(set_slot(ck, &lf->dir, lf->slot, unused_name(lf->made ? NULL : &lf->dir, ip->number),
                     done));
    if (!*done || !is_directory(ip))
        return 0;
    lf->subdirectories++;
    return set_dots(ck, ip->number, "..", lf->dir.inode.number);
}

int adopt_or_clear(struct checker *ck, enum problem problem, struct inode *ip, bool empty)
{
    const struct lost_found *lf = &ck->lost_found;
    bool adopted = false;

    clear_bit(ck->miscounted, ip->number);
    if (!may(ck, problem))
        return report(ck, problem, ip->number, 0, "%u byte%s", ip->size, PLURAL(ip->size));
    if (empty && !has_bit(ck->frozen, ip->number)) {
        TRY(report(ck, problem, ip->number, 0, "it is empty"));
        ck->changed = true;
        clear_bit(ck->census->directories, ip->number);
        return idelete(ck->vol, ip);
    }
    TRY(learn_paths(ck));
    TRY(adopt(ck, ip, &adopted));
    if (!adopted)
        return report(ck, problem, ip->number, 0, "%u byte%s; there is no room for a name",
                      ip->size, PLURAL(ip->size));
    return report(ck, problem, ip->number, 0, "%u byte%s; now %s in %s", ip->size, PLURAL(ip->size),
                  lf->dir.slots.at[lf->slot].name,
                  lf->dir.inode.number == ROOT ? "/, for want of room" : "/lost+found");
}
