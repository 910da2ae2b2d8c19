/* Finding all in a tree that V6 cannot hold, before anything is written. */
#include "import/tree.h"

enum {
    SYMLINKS_MAX = 40
};

struct vetting {
    v6fs_tree *tree;
    ARRAY(void *) given, sorted;      /* the branches of one directory */
    unsigned clutter, clutter_faults; /* the kinds that have faults, and how many they have */
};

static void refuse(v6fs_tree *tree, const struct branch *branch, const char *why)
{
    fault(tree->cx, "%s: %s", path_of(tree, branch), why);
}

/* An archive's symbolic link becomes a copy of the file in the archive that it leads to. */
static int follow(v6fs_tree *tree, struct branch *branch)
{
    struct item *item = branch->item;
    struct item *dir = branch->parent;

    for (int i = 0; i < SYMLINKS_MAX && item && item->type == V6FS_SYMLINK && item->host; i++) {
        item = tree_lookup(tree, item->host[0] == '/' ? tree->source_top : dir, item->host);
        dir = item && item->branch ? item->branch->parent : dir;
    }
    if (!item || item->type == V6FS_DIRECTORY || item->type > V6FS_BLOCK)
        return 0;
    branch->item = arena_take(&tree->memory, sizeof *item);
    if (!branch->item)
        return FAIL_MEMORY(tree->cx);
    *branch->item = *item;
    return 0;
}

/* Tells whether the entry stays. */
static bool vet_type(v6fs_tree *tree, const struct branch *branch)
{
    struct context *cx = tree->cx;
    unsigned type = branch->item->type;
    unsigned flags = tree->options.flags;
    const char *what = type == V6FS_SYMLINK ? "symbolic link"
                       : type == V6FS_FIFO  ? "FIFO"
                                            : "socket";
    const char *skip;

    if (type <= V6FS_BLOCK)
        return true;
    skip = term(cx, "V6FS_TREE_SKIP_UNSUPPORTED");
    if (flags & V6FS_TREE_SKIP_UNSUPPORTED)
        warn(cx, "%s: %s left out", path_of(tree, branch), what);
    else if (type == V6FS_SYMLINK && !(flags & V6FS_TREE_FOLLOW))
        fault(cx, "%s: V6 has no %ss; %s follows it, and %s leaves it out", path_of(tree, branch),
              what, term(cx, "V6FS_TREE_FOLLOW"), skip);
    else
        fault(cx, "%s: V6 has no %ss; %s%s leaves it out", path_of(tree, branch), what,
              type == V6FS_SYMLINK ? "this one leads to no plain file, but " : "", skip);
    return !(flags & V6FS_TREE_SKIP_UNSUPPORTED);
}

static bool is_image(const v6fs_tree *tree, const struct item *item)
{
    return item->from_host &&
           handle_has(tree->fs, &(struct stat){.st_dev = item->dev, .st_ino = item->ino});
}

static void vet_item(v6fs_tree *tree, const struct branch *branch)
{
    struct item *item = branch->item;

    if (is_image(tree, item))
        refuse(tree, branch, "the source is the image itself");
    else if (item->size > V6FS_SIZE_MAX)
        refuse(tree, branch, "too large: a file holds at most 16777215 bytes");
    if (item->major > BYTE_MAX || item->minor > BYTE_MAX)
        refuse(tree, branch, "a device number is at most 255");
    if (++item->names == NLINK_MAX + 1)
        refuse(tree, branch, "a file has at most 127 links");
}

/* `before` is the name that sorts before it, as it was given. */
static void vet_name(v6fs_tree *tree, const struct branch *branch, const char *before)
{
    if (strlen(branch->name) <= DIRSIZ)
        return;
    if (!(tree->options.flags & V6FS_TREE_TRUNCATE_NAMES))
        fault(tree->cx, "%s: a name holds at most 14 bytes; %s cuts it short",
              path_of(tree, branch), term(tree->cx, "V6FS_TREE_TRUNCATE_NAMES"));
    else if (strncmp(branch->name, before, DIRSIZ) == 0)
        fault(tree->cx, "%s: collides with %s when truncated to 14 bytes; rename one of them",
              path_of(tree, branch), before);
}

/* `faults` is how many there were before the branch was looked at. */
static void blame_clutter(struct vetting *v, const struct branch *branch, unsigned faults)
{
    unsigned added = v->tree->cx->faults->count - faults;
    unsigned kind = added ? clutter_of(branch) : 0;

    v->clutter |= kind;
    v->clutter_faults += kind ? added : 0;
}

static void vet_branch(struct vetting *v, struct branch *branch, const char *before)
{
    v6fs_tree *tree = v->tree;
    unsigned faults = tree->cx->faults->count;

    /* A directory may be built into an image that lies in it. */
    if (is_image(tree, branch->item) && !branch->item->named) {
        warn(tree->cx, "%s: the image itself is left out", path_of(tree, branch));
        branch->skipped = true;
        return;
    }
    branch->skipped = !vet_type(tree, branch);
    if (branch->skipped)
        return;
    vet_name(tree, branch, before);
    vet_item(tree, branch);
    blame_clutter(v, branch, faults);
}

static int by_name(const void *a, const void *b)
{
    const struct branch *x = *(void *const *)a;
    const struct branch *y = *(void *const *)b;

    return strcmp(x->name, y->name);
}

static int list_entries(struct vetting *v, const struct item *dir)
{
    v->given.count = v->sorted.count = 0;
    for (struct branch *b = dir->children; b; b = b->next)
        if (!PUSH(v->given, b) || !PUSH(v->sorted, b))
            return FAIL_MEMORY(v->tree->cx);
    if (v->sorted.count)
        qsort(v->sorted.at, v->sorted.count, sizeof *v->sorted.at, by_name);
    return 0;
}

static void relink(struct vetting *v, struct item *dir)
{
    size_t count = v->given.count;

    dir->children = NULL;
    for (size_t i = 0; i < count; i++) {
        struct branch *branch = dir->ordered ? v->given.at[i] : v->sorted.at[count - 1 - i];

        if (!branch->skipped) {
            branch->next = dir->children;
            dir->children = branch;
        }
    }
}

static int vet_directory(struct vetting *v, struct item *dir)
{
    v6fs_tree *tree = v->tree;
    const char *before = "";
    size_t entries = 2;
    size_t links = 2;
    unsigned faults;

    TRY(list_entries(v, dir));
    for (size_t i = 0; i < v->sorted.count; i++) {
        struct branch *branch = v->sorted.at[i];

        vet_branch(v, branch, before);
        if (branch->skipped)
            continue;
        before = branch->name;
        entries++;
        links += branch->item->type == V6FS_DIRECTORY;
    }
    faults = tree->cx->faults->count;
    if (entries > DIRECTS_MAX)
        refuse(tree, dir->branch, "a directory holds at most 4095 entries, . and .. among them");
    if (links > NLINK_MAX)
        refuse(tree, dir->branch, "a directory holds at most 125 subdirectories");
    blame_clutter(v, dir->branch, faults);
    relink(v, dir);
    return 0;
}

static int truncate_names(v6fs_tree *tree)
{
    for (struct branch *b = NULL; (b = tree_next(tree, b));) {
        b->truncated = strlen(b->name) > DIRSIZ;
        if (b->truncated) {
            b->name[DIRSIZ] = '\0';
            TRY(tree_index(tree, b));
        }
    }
    return 0;
}

static int vet_all(struct vetting *v)
{
    v6fs_tree *tree = v->tree;

    for (struct branch *b = NULL;
         tree->options.flags & V6FS_TREE_FOLLOW && (b = tree_next(tree, b));)
        if (b->item->type == V6FS_SYMLINK)
            TRY(follow(tree, b));
    TRY(vet_directory(v, tree->top));
    for (struct branch *b = NULL; (b = tree_next(tree, b));)
        if (b->item->type == V6FS_DIRECTORY)
            TRY(vet_directory(v, b->item));
    return 0;
}

int tree_vet(v6fs_tree *tree)
{
    struct vetting v = {.tree = tree};
    struct faults faults;
    int error;

    if (tree->spent)
        return FAIL(tree->cx, V6FS_EINVAL, "the tree has been used already");
    tree->spent = true;
    begin_faults(tree->cx, &faults);
    error = end_faults(tree->cx, vet_all(&v), V6FS_ELIMIT, "nothing was written");
    if (error == V6FS_ELIMIT && v.clutter)
        suggest_excluding(tree->cx, v.clutter,
                          v.clutter_faults == faults.count
                              ? "leaves out all that does not fit"
                              : "leaves out some of what does not fit");
    free(v.given.at);
    free(v.sorted.at);
    return error ? error : truncate_names(tree);
}
