/* The tree's items and names. */
#include "import/tree.h"

#include "base/hash.h"

struct key {
    const struct item *parent;
    const char *name;
    size_t length;
};

static uint64_t hash_key(const struct key *key)
{
    return hash_of(key->name, key->length) + hash_of(&key->parent, sizeof(void *));
}

static bool has_key(const void *item, const void *wanted)
{
    const struct branch *branch = item;
    const struct key *key = wanted;

    return branch->parent == key->parent && strncmp(branch->name, key->name, key->length) == 0 &&
           !branch->name[key->length];
}

static struct branch *find(const v6fs_tree *tree, const struct key *key)
{
    return table_find(&tree->branches, hash_key(key), has_key, key);
}

struct branch *tree_find(const v6fs_tree *tree, const struct item *parent, const char *name)
{
    return find(tree, &(struct key){parent, name, strlen(name)});
}

int tree_index(v6fs_tree *tree, struct branch *branch)
{
    struct key key = {branch->parent, branch->name, strlen(branch->name)};

    return table_add(&tree->branches, hash_key(&key), branch) ? 0 : FAIL_MEMORY(tree->cx);
}

static uint32_t fit_time(v6fs_tree *tree, int64_t time)
{
    const struct v6fs_config *config = &tree->cx->config;

    if (config->flags & V6FS_FIXED_TIME)
        time = MIN(time, config->now);
    if ((time < 0 || time > UINT32_MAX) && !tree->warned_of_time) {
        warn(tree->cx, "times before 1970 or after 2106 do not fit, and are clamped");
        tree->warned_of_time = true;
    }
    return (uint32_t)MAX(MIN(time, UINT32_MAX), 0);
}

static uint8_t fit_id(v6fs_tree *tree, uint32_t id)
{
    if (id > BYTE_MAX && !tree->warned_of_owner) {
        warn(tree->cx, "user and group ids above 255 do not fit, and become 0; see %s",
             term(tree->cx, "V6FS_TREE_OWNER"));
        tree->warned_of_owner = true;
    }
    return id > BYTE_MAX ? 0 : (uint8_t)id;
}

static uint16_t chosen_mode(const v6fs_tree *tree, const struct v6fs_stat *st, unsigned flags)
{
    uint32_t mode = flags & V6FS_TREE_MODE ? tree->options.mode : st->mode;

    if (flags & V6FS_TREE_MODE && st->type == V6FS_DIRECTORY)
        mode = (mode & 0777) | (mode & 0444) >> 2;
    return mode & IPERM;
}

int tree_item(v6fs_tree *tree, const struct v6fs_stat *st, bool literal, struct item **item)
{
    unsigned flags = literal || is_for_diff(tree) ? 0 : tree->options.flags;
    struct item *new = *item = arena_take(&tree->memory, sizeof *new);

    if (!new)
        return FAIL_MEMORY(tree->cx);
    *new = (struct item){.type = (uint8_t)st->type,
                         .mode = chosen_mode(tree, st, flags),
                         .uid = flags & V6FS_TREE_OWNER ? tree->options.uid : st->uid,
                         .gid = flags & V6FS_TREE_OWNER ? tree->options.gid : st->gid,
                         .major = st->major,
                         .minor = st->minor,
                         .mtime = st->mtime};
    /* A comparison takes a file as it is, and so has nothing to warn of. */
    if (is_for_diff(tree))
        return 0;
    new->uid = fit_id(tree, new->uid);
    new->gid = fit_id(tree, new->gid);
    new->atime = fit_time(tree, st->atime);
    new->mtime = fit_time(tree, st->mtime);
    return 0;
}

static int implied_directory(v6fs_tree *tree, struct item **item)
{
    int64_t time = now(tree->cx);
    struct v6fs_stat st = {.type = V6FS_DIRECTORY, .mode = 0755, .atime = time, .mtime = time};

    TRY(tree_item(tree, &st, false, item));
    (*item)->implied = true;
    return 0;
}

/* The old item stays, as the parent of its entries, and takes on all else from the new one. */
static void merge_directory(struct item *old, struct item **item)
{
    (*item)->children = old->children;
    (*item)->branch = old->branch;
    (*item)->ordered |= old->ordered;
    *old = **item;
    *item = old;
}

/* What is going to be skipped must not first push out what had its name. */
static bool is_left_out(const v6fs_tree *tree, const struct item *item, const struct item *old)
{
    unsigned flags = tree->options.flags;
    bool may_resolve = item->type == V6FS_SYMLINK && flags & V6FS_TREE_FOLLOW && !old->children;

    return item->type > V6FS_BLOCK && flags & V6FS_TREE_SKIP_UNSUPPORTED && !may_resolve;
}

static int attach_key(v6fs_tree *tree, const struct key *key, struct item *parent,
                      struct item **item)
{
    struct branch *branch = find(tree, key);

    if (!branch) {
        if (tree->branches.count >= TREE_NAMES_MAX)
            return FAIL(tree->cx, V6FS_ELIMIT, "more than %d names", TREE_NAMES_MAX);
        branch = arena_take(&tree->memory, sizeof *branch + key->length + 1);
        if (!branch)
            return FAIL_MEMORY(tree->cx);
        *branch = (struct branch){.parent = parent, .item = *item, .next = parent->children};
        memcpy(branch->name, key->name, key->length);
        branch->name[key->length] = '\0';
        TRY(tree_index(tree, branch));
        parent->children = branch;
    } else if (branch->item->type == V6FS_DIRECTORY && (*item)->type == V6FS_DIRECTORY) {
        merge_directory(branch->item, item);
    } else if (is_left_out(tree, *item, branch->item)) {
        warn(tree->cx, "%s: a later entry of this name is left out", path_of(tree, branch));
        return 0;
    } else if (branch->item->children) {
        return FAIL(tree->cx, V6FS_EISDIR, "would replace a directory that has files");
    }
    branch->item = *item;
    (*item)->branch = branch;
    return 0;
}

int tree_attach(v6fs_tree *tree, struct item *parent, const char *name, struct item **item)
{
    return attach_key(tree, &(struct key){parent, name, strlen(name)}, parent, item);
}

static bool is_component(const char *path, size_t length, const char *name)
{
    return length == strlen(name) && memcmp(path, name, length) == 0;
}

/* The next component that is not "." */
static size_t next_name(const char **path)
{
    size_t length;

    while ((length = next_component(path)) == 1 && **path == '.')
        ++*path;
    return length;
}

/* Goes from *dir to the directory that a component names, making it if need be. */
static int step_into(v6fs_tree *tree, struct item **dir, const struct key *key)
{
    struct branch *branch = find(tree, key);
    struct item *next = branch ? branch->item : NULL;

    if (is_component(key->name, key->length, "..")) {
        if (!(*dir)->branch)
            return FAIL(tree->cx, V6FS_EINPUT, "the path leaves the root");
        next = (*dir)->branch->parent;
    } else if (!next) {
        TRY(implied_directory(tree, &next));
        TRY(attach_key(tree, key, *dir, &next));
    } else if (next->type != V6FS_DIRECTORY) {
        return FAIL(tree->cx, V6FS_ENOTDIR, "%s is not a directory", branch->name);
    }
    *dir = next;
    return 0;
}

int tree_insert(v6fs_tree *tree, const char *path, struct item **item)
{
    struct item *dir = tree->top;
    size_t length;

    if (tree->spent)
        return FAIL(tree->cx, V6FS_EINVAL, "the tree has been used already");
    while ((length = next_name(&path))) {
        struct key key = {dir, path, length};

        path += length;
        if (!next_name(&path) && !is_component(key.name, length, ".."))
            return attach_key(tree, &key, dir, item);
        TRY(step_into(tree, &dir, &key));
    }
    if ((*item)->type != V6FS_DIRECTORY)
        return FAIL(tree->cx, V6FS_EISDIR, "a file needs a name");
    merge_directory(dir, item);
    return 0;
}

struct item *tree_lookup(const v6fs_tree *tree, struct item *from, const char *path)
{
    for (size_t length; from && (length = next_name(&path)); path += length) {
        const struct branch *branch = find(tree, &(struct key){from, path, length});

        if (is_component(path, length, ".."))
            from = from->branch ? from->branch->parent : NULL;
        else
            from = branch ? branch->item : NULL;
    }
    return from;
}

int tree_check_owner(const v6fs_tree *tree, v6fs *fs)
{
    if (is_for_diff(tree))
        return FAIL(&fs->cx, V6FS_EINVAL, "the tree was made for a comparison");
    return tree->fs == fs ? 0 : FAIL(&fs->cx, V6FS_EINVAL, "the tree belongs to another handle");
}

int tree_graft(v6fs_tree *tree, const char *name)
{
    struct item *old = tree->top;

    TRY(implied_directory(tree, &tree->top));
    return tree_attach(tree, tree->top, name, &old);
}

struct branch *tree_next(const v6fs_tree *tree, const struct branch *branch)
{
    const struct item *item = branch ? branch->item : tree->top;

    if (item->children)
        return item->children;
    while (branch && !branch->next)
        branch = branch->parent->branch;
    return branch ? branch->next : NULL;
}

const char *path_of(v6fs_tree *tree, const struct branch *branch)
{
    const char *base = tree->base ? tree->base : "";
    size_t start = strlen(base);
    size_t length;

    while (start && base[start - 1] == '/')
        start--;
    length = start;
    for (const struct branch *b = branch; b; b = b->parent->branch)
        length += 1 + strlen(b->name);
    if (!length || !RESERVE(tree->path, length + 1))
        return branch ? branch->name : "/";
    text_cut(&tree->path, length);
    memcpy(tree->path.at, base, start);
    for (const struct branch *b = branch; b; b = b->parent->branch) {
        length -= strlen(b->name);
        memcpy(tree->path.at + length, b->name, strlen(b->name));
        tree->path.at[--length] = '/';
    }
    return tree->path.at;
}

int v6fs_tree_new(v6fs *fs, const struct v6fs_tree_options *options, v6fs_tree **tree)
{
    v6fs_tree *new;

    *tree = NULL;
    TRY(known_flags(&fs->cx, options ? options->flags : 0, V6FS_TREE_FOR_DIFF));
    if (options && (options->uid > BYTE_MAX || options->gid > BYTE_MAX || options->mode > IPERM))
        return FAIL(&fs->cx, V6FS_EINVAL, "a uid or gid is at most 255, and a mode 07777");
    new = calloc(1, sizeof *new);
    if (!new)
        return FAIL_MEMORY(&fs->cx);
    new->fs = fs;
    new->cx = &fs->cx;
    if (options)
        new->options = *options;
    if (implied_directory(new, &new->top)) {
        v6fs_tree_free(new);
        return V6FS_ENOMEM;
    }
    new->source_top = new->top;
    *tree = new;
    return 0;
}

void v6fs_tree_free(v6fs_tree *tree)
{
    if (!tree)
        return;
    spool_close(&tree->spool);
    close_sources(tree);
    excludes_free(&tree->excludes);
    arena_free(&tree->memory);
    free(tree->branches.slots);
    free(tree->host_links.slots);
    free(tree->path.at);
    free(tree);
}

int v6fs_tree_exclude(v6fs_tree *tree, const char *pattern)
{
    return excludes_add(&tree->excludes, pattern) ? 0 : FAIL_MEMORY(tree->cx);
}

int tree_excludes(v6fs_tree *tree, const char *path, bool *excluded)
{
    return excludes_match(&tree->excludes, path, excluded) ? 0 : FAIL_MEMORY(tree->cx);
}
