#include "image/paths.h"

#include "image/walk.h"

#include <stdio.h>

static int enter_if_new(struct tree_walk *walk, struct volume *vol, uint32_t inumber)
{
    struct inode inode;

    if (walk_meets(walk, vol, inumber) != FIRST_TIME || walk_is_endless(walk))
        return 0;
    TRY(iget(vol, inumber, &inode));
    return is_directory(&inode) ? walk_enter(walk, vol, &inode) : 0;
}

/* Names the files below `top`. Below the root, a shallower name replaces a deeper one. */
static int name_below(struct tree_walk *walk, struct volume *vol, uint32_t top,
                      struct naming *namings)
{
    TRY(enter_if_new(walk, vol, top));
    while (walk->levels.count) {
        const struct direct *entry = walk_next(walk);
        struct naming *naming = entry ? &namings[entry->inumber] : NULL;

        if (!entry)
            walk_leave(walk);
        if (!entry || !in_ilist(vol, entry->inumber) || is_dots(entry->name))
            continue;
        if (!naming->parent || (top == ROOT && walk->levels.count < naming->depth)) {
            naming->parent = deepest(walk)->dir.inode.number;
            naming->depth = (uint16_t)walk->levels.count;
            memcpy(naming->name, entry->name, DIRSIZ);
        }
        TRY(enter_if_new(walk, vol, entry->inumber));
    }
    return 0;
}

/* From the root first, and then from whatever that did not reach. */
int find_namings(struct volume *vol, struct naming **namings)
{
    struct tree_walk walk = {0};
    int error = 0;

    *namings = calloc(WORDS, sizeof **namings);
    if (!*namings)
        return FAIL_MEMORY(vol->cx);
    for (uint32_t top = ROOT; !error && top <= last_inumber(vol); top++)
        error = name_below(&walk, vol, top, *namings);
    walk_close(&walk);
    return error;
}

/* The path is built from its end. */
const char *path_text(const struct naming *namings, uint32_t inumber, char text[PATH_TEXT])
{
    char *start = text + PATH_TEXT - 1;
    char top[DIRSIZ];
    int length;

    if (inumber == ROOT)
        return "/";
    if (!namings[inumber].parent)
        return NULL;
    *start = '\0';
    for (; inumber != ROOT && namings[inumber].parent && start > text + (size_t)2 * DIRSIZ;
         inumber = namings[inumber].parent) {
        size_t size = strnlen(namings[inumber].name, DIRSIZ);

        start = memcpy(start - size, namings[inumber].name, size);
        *--start = '/';
    }
    if (inumber == ROOT)
        return start;
    length = snprintf(top, sizeof top, namings[inumber].parent ? "..." : "#%u", inumber);
    return memcpy(start - length, top, (size_t)length);
}

struct direct unused_name(const struct directory *dir, uint32_t inumber)
{
    char name[32];

    snprintf(name, sizeof name, "#%u", inumber);
    for (unsigned n = 1; dir && dir_find(dir, name) != NO_SLOT; n++)
        snprintf(name, sizeof name, "#%u.%u", inumber, n);
    return make_direct(inumber, name);
}
