/* An image as one side of a comparison. Its contents are not read until they are compared. */
#include "import/tree.h"

#include "export/walk.h"

static const struct {
    const char *kind;
    struct capacity capacity;
} capacities[] = {
    {"v6", {BYTE_MAX, BYTE_MAX, IPERM, 0}}, /* also for any kind that is not here */
    {"tp", {BYTE_MAX, BYTE_MAX, IPERM, V6FS_ENTRY_NO_LINKS}},
    {"ar-v7", {BYTE_MAX, BYTE_MAX, IPERM, V6FS_ENTRY_NO_LINKS}},
    {"ar-v6", {BYTE_MAX, 0, 0377, V6FS_ENTRY_NO_LINKS}},
    /* Before V4 there were no groups, and one bit let everybody execute. */
    {"tap", {BYTE_MAX, 0, 04706, V6FS_ENTRY_NO_LINKS}},
    {"v1", {BYTE_MAX, 0, 04706, 0}},
    {"v7", {UINT16_MAX, UINT16_MAX, IPERM, 0}},
    {"v7-x86", {UINT16_MAX, UINT16_MAX, IPERM, 0}},
    {"2.9bsd", {UINT16_MAX, UINT16_MAX, IPERM, 0}},
    {"tar", {UINT32_MAX, UINT32_MAX, IPERM, 0}},
};

static const struct capacity *capacity_of(const struct kind *kind)
{
    for (size_t i = 0; kind && i < COUNT(capacities); i++)
        if (strcmp(capacities[i].kind, kind->key) == 0)
            return &capacities[i].capacity;
    return &capacities[0].capacity;
}

struct lister {
    v6fs_tree *tree;
    ARRAY(void *) dirs; /* the items on the way down, by depth */
    struct sightings names;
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
    (*item)->flags = (uint8_t)(entry->flags | l->tree->capacity->entry_flags);
    (*item)->kept = IN_IMAGE;
    (*item)->at = entry->st.ino;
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
    TRY(begin_browsing(tree->fs));
    tree->capacity = capacity_of(tree->fs->mounts.at[0].kind);
    error = v6fs_walk(tree->fs, &all, list_entry, &lister);
    tree->incomplete |= error != 0;
    seen_free(&lister.names);
    free(lister.dirs.at);
    return error;
}
