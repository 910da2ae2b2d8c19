/*
 * The archives and media that a tree keeps open. Contents that lie whole in an archive are read
 * from there. Any others can be had only in their source's order: their files get their blocks
 * first, and their data while the source is listed a second time.
 */
#include "import/tree.h"

#include "base/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* One listing of a source. */
struct pass {
    struct source *source;
    const struct v6fs_entry *entry; /* at hand, as the source shows it */
    size_t filled;                  /* of the awaited items */
    struct hash hash;               /* of what has been read for the next */
};

/* Returns `error`, after copying its message from one handle to the other. */
static int pass_on(struct context *to, const struct context *from, int error)
{
    if (error) {
        to->host_errno = from->host_errno;
        set_message(to, "%s", from->message);
    }
    return error;
}

int source_failure(const struct source *source, int error)
{
    struct context *cx = source->tree->cx;

    return source->fs == source->tree->fs
               ? error
               : about(cx, pass_on(cx, &source->fs->cx, error), source->name);
}

static v6fs *handle_like(const v6fs *other)
{
    v6fs *fs = v6fs_new(NULL);

    if (!fs)
        return NULL;
    fs->cx.config = other->cx.config;
    fs->cx.terms = other->cx.terms;
    fs->cx.unpack = other->cx.unpack;
    fs->cx.expand_pipe = other->cx.expand_pipe;
    fs->cx.journal_dir = other->cx.journal_dir;
    /* These two are about the image that is being made. */
    fs->cx.config.edition = 0;
    fs->cx.config.layout = V6FS_LAYOUT_DETECT;
    /* The other handle may hold the lock. */
    fs->cx.no_wait = other->mounts.count != 0;
    return fs;
}

int source_new(v6fs_tree *tree, const char *name, struct source **source)
{
    struct source *s = *source = arena_take(&tree->memory, sizeof *s);

    if (!s)
        return FAIL_MEMORY(tree->cx);
    *s = (struct source){.next = tree->sources,
                         .tree = tree,
                         .fs = is_for_diff(tree) ? tree->fs : handle_like(tree->fs),
                         .name = arena_string(&tree->memory, input_name(name)),
                         .fd = -1};
    tree->sources = s;
    return s->fs && s->name ? 0 : FAIL_MEMORY(tree->cx);
}

void close_sources(v6fs_tree *tree)
{
    for (struct source *s = tree->sources; s; s = s->next) {
        if (s->fd >= 0)
            close(s->fd);
        if (s->fs != tree->fs)
            v6fs_free(s->fs);
        free(s->awaited.at);
    }
}

static int read_entry(void *arg, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    const struct pass *p = arg;

    return pass_on(p->source->tree->cx, &p->source->fs->cx,
                   p->entry->read(p->entry->source, offset, buffer, size, done));
}

static int changed(struct context *cx, const struct source *source)
{
    return FAIL(cx, V6FS_EINPUT, "the %s changed while it was read",
                source->fd < 0 ? "source" : "archive");
}

static int read_again(void *arg, uint32_t offset, void *buffer, size_t size)
{
    struct pass *p = arg;
    size_t done = 0;

    if (p->entry->read)
        TRY(read_entry(p, offset, buffer, size, &done));
    hash_add(&p->hash, buffer, done);
    return done == size ? 0 : changed(p->source->tree->cx, p->source);
}

static int copy_data(const struct item *item, struct inode *ip, struct original *from)
{
    TRY(txn_flush(from->vol->txn));
    return place_data(item->vol, ip,
                      &(struct contents){(uint32_t)item->size, NULL, read_original, from});
}

/* Followed links make several items of one entry. All but the first are copied from the image. */
static int fill_entry(struct pass *p)
{
    struct source *s = p->source;
    struct original first = {0};

    hash_start(&p->hash);
    for (; p->filled < s->awaited.count; p->filled++) {
        const struct item *item = s->awaited.at[p->filled];
        struct contents raw = {size_in_source(item), NULL, read_again, p};
        struct inode inode;

        if (item->at != s->entries)
            break;
        TRY(tell_writing(s->tree, item));
        TRY(iget(item->vol, item->inumber, &inode));
        TRY(first.vol ? copy_data(item, &inode, &first)
                      : place_raw(s->tree, item, &inode, place_data, &raw));
        if (hash_value(&p->hash) != item->sum)
            return changed(s->tree->cx, s);
        first = (struct original){item->vol, inode};
    }
    return 0;
}

/* Serves both listings. The source fails on its own handle, and the tree on its own. */
static int show_entry(void *arg, const struct v6fs_entry *entry)
{
    struct pass *p = arg;
    v6fs_tree *tree = p->source->tree;
    struct v6fs_entry copy = *entry;

    p->source->entries++;
    p->entry = entry;
    copy.read = entry->read ? read_entry : NULL;
    copy.source = p;
    return pass_on(&p->source->fs->cx, tree->cx,
                   tree->listing ? v6fs_tree_add(tree, &copy) : fill_entry(p));
}

static int list_source(struct pass *p)
{
    struct source *s = p->source;

    s->entries = 0;
    return s->list(s->fs->cx.config.arg, s->fs, s->fd, show_entry, p);
}

int source_add(struct source *source, v6fs_unpacker *list, int fd)
{
    int error;

    source->list = list;
    if (fd >= 0 && (fstat(fd, &source->st) || (source->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)) < 0))
        return FAIL_HOST(&source->fs->cx, errno, NULL);
    source->tree->listing = source;
    error = list_source(&(struct pass){.source = source});
    source->tree->listing = NULL;
    return error;
}

int read_archive(const struct source *source, uint64_t at, void *buffer, size_t size)
{
    struct context *cx = source->tree->cx;
    size_t done;

    TRY(host(cx, read_at(source->fd, at, buffer, size, &done), "cannot read the archive"));
    return done == size ? 0 : changed(cx, source);
}

bool reads_own_image(const v6fs_tree *tree)
{
    const struct store *store = root_image(tree->fs)->stack.store;

    for (const struct source *s = tree->sources; s; s = s->next)
        for (unsigned i = 0; i < store->count; i++)
            if (handle_has(s->fs, &store->packs[i].st))
                return true;
    return false;
}

int check_archives(const v6fs_tree *tree)
{
    for (const struct source *s = tree->sources; s; s = s->next) {
        struct stat st;

        if (s->fd >= 0 && fstat(s->fd, &st))
            return FAIL_HOST(tree->cx, errno, "cannot read the archive");
        if (s->fd >= 0 && !is_unmodified(&s->st, &st))
            return changed(tree->cx, s);
    }
    return 0;
}

static int by_entry(const void *a, const void *b)
{
    const struct item *x = *(void *const *)a;
    const struct item *y = *(void *const *)b;

    return (x->at > y->at) - (x->at < y->at);
}

static int fill_from(struct source *s)
{
    struct pass p = {.source = s};
    int error;

    /* Whatever there was to tell, the first listing has told. */
    s->fs->cx.config.notice = NULL;
    s->fs->cx.config.progress = NULL;
    qsort(s->awaited.at, s->awaited.count, sizeof *s->awaited.at, by_entry);
    error = list_source(&p);
    /* The first listing met no damage. */
    if (error == V6FS_EINPUT || (!error && p.filled < s->awaited.count))
        error = changed(&s->fs->cx, s);
    return s->fd < 0 ? store_blame(root_image(s->fs)->stack.store, error) : error;
}

int fill_awaited(v6fs_tree *tree)
{
    for (struct source *s = tree->sources; s; s = s->next)
        if (s->awaited.count)
            TRY(source_failure(s, fill_from(s)));
    return 0;
}
