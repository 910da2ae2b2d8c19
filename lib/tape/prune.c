/* Removing the names that a tape cannot back with the right file. */
#include "tape/tape.h"

#include <stdio.h>

struct pruner {
    const struct tape_reader *r;
    struct volume *vol;
    const uint8_t *present;
    uint8_t *named;
    struct directory dir;
    struct naming *namings; /* found before the first loss is told */
};

static int tell_loss(struct pruner *p, const struct direct *entry)
{
    bool may_be_kept = has_bit(p->r->unsure, entry->inumber) && is_of_1975(p->r);
    uint32_t dir = p->dir.inode.number;
    char text[PATH_TEXT];
    const char *path;

    if (!p->namings)
        TRY(find_namings(p->vol, &p->namings));
    path = dir == ROOT ? "" : path_text(p->namings, dir, text);
    if (!path)
        snprintf(text, sizeof text, "#%u", dir);
    fault(p->r->cx, "%s/%s, inode %u: lost%s", path ? path : text, entry->name, entry->inumber,
          may_be_kept ? ", unless it is one of the files that have no names" : "");
    return 0;
}

static int prune_directory(void *arg, struct inode *ip)
{
    struct pruner *p = arg;

    if (!is_directory(ip))
        return 0;
    TRY(dir_load(&p->dir, p->vol, ip));
    for (size_t slot = 0; slot < p->dir.slots.count; slot++) {
        const struct direct *entry = &p->dir.slots.at[slot];
        bool is_unsure = has_bit(p->r->unsure, entry->inumber);

        if (!entry->inumber || is_dots(entry->name))
            continue;
        set_bit(p->named, entry->inumber);
        if (!is_unsure && (!p->present || has_bit(p->present, entry->inumber)))
            continue;
        if (is_unsure || is_dumped(p->r, entry->inumber))
            TRY(tell_loss(p, entry));
        TRY(dir_remove(&p->dir, slot));
    }
    return 0;
}

int prune_names(const struct tape_reader *r, struct volume *vol, const word_set present,
                word_set named)
{
    struct pruner p = {.r = r, .vol = vol, .present = present};
    int error;

    p.named = named;
    error = each_inode(vol, prune_directory, &p);
    dir_release(&p.dir);
    free(p.namings);
    return error;
}
