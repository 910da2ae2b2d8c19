/* What other programs leave in a source tree, and the hint that it is what does not fit. */
#include "import/tree.h"

static const struct clutter_kind {
    const char *name;
    size_t length;       /* to compare: with the zero byte, unless the name is a prefix */
    const char *pattern; /* as typed to a shell */
} kinds[] = {
    {".git", sizeof ".git", ".git"},
    {"__MACOSX", sizeof "__MACOSX", "__MACOSX"},
    {"._", 2, "'._*'"},
};

/* Of the outermost name, since excluding that takes all below it. */
unsigned clutter_of(const struct branch *branch)
{
    unsigned found = 0;

    for (; branch; branch = branch->parent->branch)
        for (size_t i = 0; i < COUNT(kinds); i++)
            if (strncmp(branch->name, kinds[i].name, kinds[i].length) == 0)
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
            set_message(cx, "%s %s %s", cx->message, term(cx, "v6fs_tree_exclude()"),
                        kinds[i].pattern);
    set_message(cx, "%s %s", cx->message, effect);
}
