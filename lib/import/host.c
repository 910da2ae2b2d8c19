/* The host's files and directories as a source. */
#include "import/tree.h"

#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* A list of directories still to be read, so that depth costs neither stack nor descriptors. */
struct scanner {
    v6fs_tree *tree;
    const char *source, *place; /* where it starts, on the host and in the tree */
    struct item *start;
    ARRAY(void *) pending; /* items, whose `host` is their path */
    struct text path, in_tree;
};

struct open_source {
    struct context *cx;
    int fd;
};

static int read_source(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    const struct open_source *s = source;

    return host(s->cx, read_at(s->fd, offset, buffer, size, done), NULL);
}

/* A host's holes are coarser than V6's, so in a file that has any, every block of zeros is one. */
static int find_holes(v6fs_tree *tree, struct item *item, int fd)
{
    hole_map holes;
    size_t n;

    memset(holes, 0xFF, sizeof holes);
    for (uint64_t at = 0; (at = next_data(fd, at, item->size)) < item->size; at += n) {
        at -= at % BLOCK;
        n = (size_t)MIN(TREE_BUFFER, item->size - at);
        TRY(host(tree->cx, read_padded(fd, at, tree->buffer, n), NULL));
        for (size_t i = 0; i < n; i += BLOCK)
            if (!all_zero(tree->buffer + i, MIN(BLOCK, n - i)))
                clear_bit(holes, (uint32_t)((at + i) / BLOCK));
    }
    return keep_holes(tree, item, holes);
}

/* Finds a host file's holes, or the size of its text. With no `st`, keeps whatever it holds. */
static int look_inside(v6fs_tree *tree, struct item *item, const char *path, const struct stat *st)
{
    struct open_source source = {tree->cx, open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    struct v6fs_entry entry = {.path = path,
                               .st.size = st ? item->size : V6FS_SIZE_UNKNOWN,
                               .read = read_source,
                               .source = &source};
    int error = 0;

    if (source.fd < 0)
        return FAIL_HOST(tree->cx, errno, NULL);
    if (st && item->size <= V6FS_SIZE_MAX && is_sparse(source.fd, st))
        error = find_holes(tree, item, source.fd);
    else if (!st || tree->options.flags & V6FS_TREE_TEXT)
        error = keep_contents(tree, item, &entry);
    close(source.fd);
    return error;
}

int adopt_host_file(v6fs_tree *tree, struct item *item, const char *path, const struct stat *st)
{
    item->from_host = true;
    item->dev = st->st_dev;
    item->ino = st->st_ino;
    item->private = (st->st_mode & 0444) != 0444;
    item->size = item->type == V6FS_FILE ? (uint64_t)st->st_size : 0;
    if (!item->size)
        return 0;
    item->host = arena_string(&tree->memory, path);
    if (!item->host)
        return FAIL_MEMORY(tree->cx);
    if (is_for_diff(tree))
        return 0;
    if (st->st_blocks * 512 >= st->st_size && !(tree->options.flags & V6FS_TREE_TEXT))
        return 0;
    return look_inside(tree, item, path, st);
}

static enum v6fs_type host_type(mode_t mode)
{
    return S_ISREG(mode)    ? V6FS_FILE
           : S_ISDIR(mode)  ? V6FS_DIRECTORY
           : S_ISCHR(mode)  ? V6FS_CHARACTER
           : S_ISBLK(mode)  ? V6FS_BLOCK
           : S_ISLNK(mode)  ? V6FS_SYMLINK
           : S_ISFIFO(mode) ? V6FS_FIFO
                            : V6FS_SOCKET;
}

static int keep_link_text(v6fs_tree *tree, struct item *item, const char *path)
{
    char *text = (char *)tree->buffer;
    ssize_t length = readlink(path, text, TREE_BUFFER - 1);

    if (length < 0)
        return FAIL_HOST(tree->cx, errno, NULL);
    text[length] = '\0';
    item->host = arena_string(&tree->memory, text);
    return item->host ? 0 : FAIL_MEMORY(tree->cx);
}

static int host_item(struct scanner *s, const struct stat *st, struct item **item)
{
    struct v6fs_stat to = {.type = host_type(st->st_mode),
                           .mode = st->st_mode & IPERM,
                           .atime = st->st_atime,
                           .mtime = st->st_mtime};

    /* Reading a tree changes its atimes, so two builds of it would differ. */
    if (s->tree->cx->config.flags & V6FS_FIXED_TIME)
        to.atime = to.mtime;
    if (to.type == V6FS_CHARACTER || to.type == V6FS_BLOCK)
        device_numbers(st->st_rdev, &to.major, &to.minor);
    TRY(tree_item(s->tree, &to, false, item));
    if (to.type == V6FS_SYMLINK && is_for_diff(s->tree))
        TRY(keep_link_text(s->tree, *item, s->path.at));
    return adopt_host_file(s->tree, *item, s->path.at, st);
}

static bool is_host_file(const void *item, const void *key)
{
    const struct item *i = item;
    const struct stat *st = key;

    return i->from_host && i->dev == st->st_dev && i->ino == st->st_ino;
}

/* The item for `name` in the directory `fd`, whose whole path is the scanner's. */
static int examine(struct scanner *s, int fd, const char *name, bool follow, struct item **item)
{
    struct table *links = &s->tree->host_links;
    struct stat st;
    struct stat target;
    bool linked;
    uint64_t hash;

    if (fstatat(fd, name, &st, AT_SYMLINK_NOFOLLOW))
        return FAIL_HOST(s->tree->cx, errno, NULL);
    linked = st.st_nlink > 1 && !S_ISDIR(st.st_mode) && !S_ISLNK(st.st_mode);
    if (follow && S_ISLNK(st.st_mode) && fstatat(fd, name, &target, 0) == 0)
        st = target;
    hash = linked ? hash_of(&st.st_ino, sizeof st.st_ino) : 0;
    *item = linked ? table_find(links, hash, is_host_file, &st) : NULL;
    if (*item)
        return 0;
    TRY(host_item(s, &st, item));
    return !linked || table_add(links, hash, *item) ? 0 : FAIL_MEMORY(s->tree->cx);
}

static int remember_directory(struct scanner *s, struct item *item)
{
    struct stat st = {.st_dev = item->dev, .st_ino = item->ino};

    if (item->type != V6FS_DIRECTORY)
        return 0;
    for (const struct item *up = item; up != s->start && up->branch;)
        if (is_host_file(up = up->branch->parent, &st))
            return FAIL(s->tree->cx, V6FS_EINPUT, "leads back to a directory above it");
    item->host = arena_string(&s->tree->memory, s->path.at);
    return item->host && PUSH(s->pending, item) ? 0 : FAIL_MEMORY(s->tree->cx);
}

static int set_path(struct scanner *s, const char *dir, const char *name)
{
    text_cut(&s->path, 0);
    if (!text_add(&s->path, dir, strlen(dir)) || (name && !text_join(&s->path, name)))
        return FAIL_MEMORY(s->tree->cx);
    return 0;
}

/* Patterns are for the file's path in the tree; or on the host, if they spell the source out. */
static int is_excluded(struct scanner *s, bool *excluded)
{
    struct excludes *excludes = &s->tree->excludes;

    *excluded = false;
    if (!excludes->patterns.count)
        return 0;
    text_cut(&s->in_tree, 0);
    if (!text_add(&s->in_tree, s->place, strlen(s->place)) ||
        !text_join(&s->in_tree, s->path.at + strlen(s->source)))
        return FAIL_MEMORY(s->tree->cx);
    TRY(tree_excludes(s->tree, s->in_tree.at, excluded));
    if (!*excluded && !excludes_match_below(excludes, s->source, s->path.at, excluded))
        return FAIL_MEMORY(s->tree->cx);
    return 0;
}

/* Adds the entry `name` of the directory that is open as `fd`. */
static int scan_entry(struct scanner *s, struct item *dir, int fd, const char *name)
{
    struct item *item;
    bool excluded;

    TRY(set_path(s, dir->host, name));
    TRY(progress(s->tree->cx, "reading", s->tree->branches.count, 0));
    TRY(is_excluded(s, &excluded));
    if (excluded)
        return 0;
    TRY(examine(s, fd, name, s->tree->options.flags & V6FS_TREE_FOLLOW, &item));
    TRY(tree_attach(s->tree, dir, name, &item));
    return remember_directory(s, item);
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

/*
 * In the order of every later pass. The items then follow each other in memory, which matters to
 * those passes once a tree outgrows the processor's cache.
 */
static int scan_directory(struct scanner *s, struct item *dir)
{
    struct dirent **entries = NULL;
    int fd = open(dir->host, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int count = fd < 0 ? -1 : scandir(dir->host, &entries, NULL, by_name);
    int error = count < 0 ? FAIL_HOST(s->tree->cx, errno, NULL) : 0;

    for (int i = 0; i < count; i++) {
        if (!error && !is_dots(entries[i]->d_name))
            error = scan_entry(s, dir, fd, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    if (fd >= 0)
        close(fd);
    return error;
}

static int scan_host(struct scanner *s, const char *source, const char *path)
{
    bool excluded;

    TRY(set_path(s, source, NULL));
    TRY(is_excluded(s, &excluded));
    s->tree->lacks_source |= excluded;
    if (excluded)
        return 0;
    TRY(examine(s, AT_FDCWD, source, !*path || s->tree->options.flags & V6FS_TREE_FOLLOW,
                &s->start));
    s->start->named = true;
    /* Some files, as in /proc, have contents but a size of 0. One that was named is read anyway. */
    if (s->start->type == V6FS_FILE && !s->start->size)
        TRY(look_inside(s->tree, s->start, source, NULL));
    TRY(tree_insert(s->tree, path, &s->start));
    TRY(remember_directory(s, s->start));
    while (s->pending.count) {
        struct item *dir = s->pending.at[--s->pending.count];

        TRY(set_path(s, dir->host, NULL));
        TRY(scan_directory(s, dir));
    }
    return 0;
}

int v6fs_tree_add_host(v6fs_tree *tree, const char *source, const char *path)
{
    struct scanner s = {.tree = tree, .source = source, .place = path};
    int error = scan_host(&s, source, path);

    about(tree->cx, error, s.path.count ? s.path.at : source);
    free(s.pending.at);
    free(s.path.at);
    free(s.in_tree.at);
    return error;
}
