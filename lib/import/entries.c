/* Entries as a source: those of an archive, of another medium, or of the caller. */
#include "import/tree.h"

/* A comparison leaves entries out only at the end, so that a link to one still has its contents. */
static int excludes_entry(v6fs_tree *tree, const char *path, bool *excluded)
{
    *excluded = false;
    return is_for_diff(tree) ? 0 : tree_excludes(tree, path, excluded);
}

static bool is_hard_link(const struct v6fs_entry *entry)
{
    return entry->link && entry->st.type != V6FS_SYMLINK;
}

static int linked_item(v6fs_tree *tree, const struct v6fs_entry *entry, struct item **item)
{
    bool excluded;

    TRY(excludes_entry(tree, entry->link, &excluded));
    if (excluded)
        return FAIL(tree->cx, V6FS_EINPUT,
                    "a hard link to %s, which is excluded; exclude both or neither", entry->link);
    *item = tree_lookup(tree, tree->top, entry->link);
    if (!*item || (*item)->type == V6FS_DIRECTORY)
        return FAIL(tree->cx, V6FS_EINPUT, "a hard link to %s, which is no earlier file",
                    entry->link);
    /* cpio may bring a file's contents with its last name. */
    if ((*item)->type == V6FS_FILE && entry->st.size && entry->st.size != V6FS_SIZE_UNKNOWN &&
        entry->read) {
        (*item)->host = NULL;
        return keep_contents(tree, *item, entry);
    }
    return 0;
}

static int new_item(v6fs_tree *tree, const struct v6fs_entry *entry, struct item **item)
{
    if (entry->st.type == V6FS_FREE || entry->st.type > V6FS_SOCKET)
        return FAIL(tree->cx, V6FS_EINVAL, "an unknown type of file");
    TRY(tree_item(tree, &entry->st, false, item));
    (*item)->implied = entry->flags & V6FS_ENTRY_IMPLIED;
    (*item)->flags = (uint8_t)entry->flags;
    if (entry->st.type == V6FS_SYMLINK && entry->link &&
        !((*item)->host = arena_string(&tree->memory, entry->link)))
        return FAIL_MEMORY(tree->cx);
    return entry->st.type == V6FS_FILE && entry->read ? keep_contents(tree, *item, entry) : 0;
}

static int add_entry(v6fs_tree *tree, const struct v6fs_entry *entry)
{
    struct item *item;
    bool excluded;

    TRY(progress(tree->cx, "reading", tree->branches.count, 0));
    TRY(excludes_entry(tree, entry->path, &excluded));
    /* An excluded name may still bring the contents for an earlier one. */
    if (excluded && is_hard_link(entry) && tree_lookup(tree, tree->top, entry->link))
        return linked_item(tree, entry, &item);
    if (excluded)
        return 0;
    TRY(is_hard_link(entry) ? linked_item(tree, entry, &item) : new_item(tree, entry, &item));
    return tree_insert(tree, entry->path, &item);
}

int v6fs_tree_add(v6fs_tree *tree, const struct v6fs_entry *entry)
{
    return about(tree->cx, add_entry(tree, entry), entry->path);
}
