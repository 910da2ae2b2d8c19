/* What other programs leave in a source tree, and the hint that it is what does not fit. */
#include "import/tree.h"

#include <fnmatch.h>

static const char *const kinds[] = {".git", "__MACOSX", "._*"};

/* Of the outermost name, since excluding that takes all below it. */
unsigned clutter_of(const struct branch *branch)
{
    unsigned found = 0;

    for (; branch; branch = branch->parent->branch)
        for (size_t i = 0; i < COUNT(kinds); i++)
            if (fnmatch(kinds[i], branch->name, 0) == 0)
                found = 1U << i;
    return found;
}

void measure_clutter(const v6fs_tree *tree, struct clutter *clutter)
{
    *clutter = (struct clutter){0};
    for (const struct branch *b = NULL; (b = tree_next(tree, b));) {
        const struct item *item = b->item;
        unsigned kind = clutter_of(b);

        if (!kind)
            continue;
        clutter->kinds |= kind;
        clutter->need.inodes++;
        if (item->type == V6FS_DIRECTORY)
            clutter->need.blocks++;
        else if (item->type == V6FS_FILE)
            clutter->need.blocks += blocks_taken(false, (uint32_t)item->size, item->holes);
    }
}

void suggest_excluding(struct context *cx, unsigned which, const char *effect)
{
    set_message(cx, "%s;", cx->message);
    for (size_t i = 0; i < COUNT(kinds); i++)
        if (which & 1U << i)
            set_message(cx, strchr(kinds[i], '*') ? "%s %s '%s'" : "%s %s %s", cx->message,
                        term(cx, "v6fs_tree_exclude()"), kinds[i]);
    set_message(cx, "%s %s", cx->message, effect);
}
