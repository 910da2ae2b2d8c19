/* An image as one side of a comparison. Its contents stay where they are until they are compared.
 */
#include "import/tree.h"

#include "export/walk.h"

struct lister {
    v6fs_tree *tree;
    ARRAY(void *) dirs; /* the items on the way down, by depth */
    struct first_names names;
};

static int item_for(struct lister *l, const struct v6fs_entry *entry, struct item **item)
{
    const char *first;

    TRY(first_name(l->tree->cx, &l->names, &entry->st, entry->path, &first));
    *item = first ? tree_lookup(l->tree, l->tree->top, first) : NULL;
    if (*item)
        return 0;
    TRY(tree_item(l->tree, &entry->st, true, item));
    (*item)->size = entry->st.type == V6FS_FILE ? entry->st.size : 0;
    (*item)->exact->flags = entry->flags;
    (*item)->exact->ino = entry->st.ino;
    return 0;
}

static int list_entry(void *arg, const struct v6fs_entry *entry)
{
    struct lister *l = arg;
    struct item *item;
    bool excluded;

    TRY(tree_excludes(l->tree, entry->path, &excluded));
    if (excluded)
        return 0;
    TRY(item_for(l, entry, &item));
    if (entry->depth)
        TRY(tree_attach(l->tree, l->dirs.at[entry->depth - 1], strrchr(entry->path, '/') + 1,
                        &item));
    else
        TRY(tree_insert(l->tree, "", &item));
    l->dirs.count = entry->depth;
    return PUSH(l->dirs, item) ? 0 : FAIL_MEMORY(l->tree->cx);
}

int v6fs_tree_add_image(v6fs_tree *tree)
{
    struct lister lister = {.tree = tree};
    struct v6fs_selection all = {.flags = V6FS_WALK_RECURSE};
    int error;

    if (!is_for_diff(tree))
        return FAIL(tree->cx, V6FS_EINVAL, "the tree was not made for a comparison");
    error = v6fs_walk(tree->fs, &all, list_entry, &lister);
    tree->incomplete |= error != 0;
    first_names_free(&lister.names);
    free(lister.dirs.at);
    return error;
}
