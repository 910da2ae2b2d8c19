/* Where in an image a tree goes. */
#include "import/tree.h"

/* Cuts the last component off the path; NULL if it has none. */
static char *cut_last(char *path)
{
    size_t end = strlen(path);
    char *slash;

    while (end && path[end - 1] == '/')
        path[--end] = '\0';
    slash = strrchr(path, '/');
    if (slash)
        *slash = '\0';
    return slash ? slash + 1 : NULL;
}

static int find_directory(v6fs *fs, const char *path, struct node *node)
{
    TRY(namei(fs, path, node));
    return is_directory(&node->inode) ? 0 : FAIL(&fs->cx, V6FS_ENOTDIR, "not a directory");
}

/* A long name is still to be vetted, and as good as absent until then. */
static bool is_absent(int error)
{
    return error == V6FS_ENOENT || error == V6FS_ENAMETOOLONG;
}

/* The tree's one top entry takes the last name of `dest`, which becomes its directory. */
static int rename_top(v6fs_tree *tree, char *dest, int error, struct node *node)
{
    struct branch *only = tree->top->children;
    struct item *item = only->item;
    const char *name;

    if (only->next || tree->lacks_source || (ends_with(dest, "/") && item->type != V6FS_DIRECTORY))
        return error;
    name = cut_last(dest);
    if (!name || is_dots(name))
        return error;
    tree->top->children = NULL;
    only->parent = NULL;
    TRY(tree_attach(tree, tree->top, name, &item));
    return find_directory(tree->fs, dest, node);
}

/* Leaves in `dest` the directory that exists, with the tree grafted so as to go there. */
static int find_base(v6fs_tree *tree, char *dest, bool as_cp, struct node *node)
{
    int error = find_directory(tree->fs, dest, node);

    if (as_cp && tree->top->implied && tree->top->children &&
        (is_absent(error) || error == V6FS_ENOTDIR))
        return rename_top(tree, dest, error, node);
    while (is_absent(error)) {
        const char *name = cut_last(dest);

        if (!name || is_dots(name))
            break;
        TRY(tree_graft(tree, name));
        error = find_directory(tree->fs, dest, node);
    }
    return error;
}

static int put(v6fs_tree *tree, const char *dest, char *base, unsigned flags)
{
    bool as_cp = flags & V6FS_PUT_AS_CP;
    struct node node;

    if (as_cp && tree->lacks_source && tree->top->implied && !tree->top->children)
        return 0;
    TRY(about(tree->cx, find_base(tree, base, as_cp, &node), dest));
    tree->base = base;
    TRY(tree_vet(tree));
    tree->top->vol = node.vol;
    tree->top->inumber = node.inode.number;
    tree->top->exists = true;
    return tree_write(tree, flags);
}

int v6fs_put(v6fs *fs, v6fs_tree *tree, const char *dest, unsigned flags)
{
    char *base;
    int error;

    TRY(tree_check_owner(tree, fs));
    if (!*dest)
        return FAIL(&fs->cx, V6FS_ENOENT, "the destination is empty");
    TRY(known_flags(&fs->cx, flags, V6FS_PUT_DIRECT));
    TRY(begin_change(fs));
    base = concat(dest[0] == '/' ? "" : "/", dest);
    error = base ? put(tree, dest, base, flags) : FAIL_MEMORY(&fs->cx);
    tree->base = NULL;
    free(base);
    return end_change(fs, error, NULL);
}
