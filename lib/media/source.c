/* A medium as a source: an archive through the caller's unpacker, and all else through the walk. */
#include "import/tree.h"

#include "media/media.h"

/*
 * The source is opened on a handle of its own, since the tree's may have an image already. A
 * comparison reads it later, and so opens it on the tree's.
 */
struct source {
    v6fs *fs;
    v6fs_tree *tree;
    const struct v6fs_entry *entry; /* at hand */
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

static int read_for_tree(void *arg, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    const struct source *s = arg;

    return pass_on(s->tree->cx, &s->fs->cx,
                   s->entry->read(s->entry->source, offset, buffer, size, done));
}

static int add_entry(void *arg, const struct v6fs_entry *entry)
{
    struct source *s = arg;
    struct v6fs_entry copy = *entry;

    s->entry = entry;
    copy.read = entry->read ? read_for_tree : NULL;
    copy.source = s;
    return pass_on(&s->fs->cx, s->tree->cx, v6fs_tree_add(s->tree, &copy));
}

static int unpack(struct source *s, int fd)
{
    struct context *cx = &s->fs->cx;
    int error;

    if (!cx->unpack)
        return FAIL(cx, V6FS_EINPUT, "nothing that can be read without an unpacker");
    TRY(pass_on(cx, s->tree->cx, keep_archive(s->tree, fd)));
    error = cx->unpack(cx->config.arg, s->fs, fd, add_entry, s);
    s->tree->unpacking = NULL;
    return error;
}

/* The unpacker knows more of tar than the reader in place does, but wants a file. */
static int unpack_copy(struct source *s, struct device *device)
{
    struct stream stream;
    int error = stream_open_device(&stream, device);

    if (!error)
        error = stream_spool(&stream);
    if (!error && device_unreadable(device, 0, (size_t)device_length(device)))
        error = FAIL(device->cx, V6FS_EINPUT, "part of the archive cannot be read; %s",
                     "v6get copies out the rest");
    if (!error)
        error = unpack(s, stream.fd);
    stream_close(&stream);
    return error;
}

static int walk_medium(struct source *s, const struct medium *m)
{
    struct v6fs_selection all = {.flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS};
    int error;

    TRY(attach_medium(s->fs, m, V6FS_READ));
    if (is_for_diff(s->tree))
        return v6fs_tree_add_image(s->tree);
    error = v6fs_walk(s->fs, &all, add_entry, s);
    if (error != V6FS_EPARTIAL)
        return error;
    return FAIL(&s->fs->cx, V6FS_EINPUT, "%s; v6get copies out what can be read",
                s->fs->cx.message);
}

/* An archive is unpacked even if it holds an image, and so is a file of no kind that we know. */
static int add_store(struct source *s, struct store *store, struct address *address)
{
    const struct kind *archive;
    struct medium m;

    if (address->member)
        TRY(pick_member(store, address->member));
    address->member = NULL;
    TRY(store_unwrap(store, 0));
    TRY(archive_in(store, &archive));
    if (archive && !address->has_offset)
        return unpack(s, store->packs[0].fd);
    TRY(find_medium(&m, store, address));
    if (m.kind && m.kind->family == FAMILY_BUNDLE && s->fs->cx.unpack)
        return unpack_copy(s, m.stack.top);
    if ((!m.kind || m.kind->family == FAMILY_OTHER) && m.stack.top == &store->packs[0].device)
        return unpack(s, store->packs[0].fd);
    return walk_medium(s, &m);
}

static int add_named(struct source *s, const char *name)
{
    struct address address;
    struct store *store;
    int error = find_store(s->fs, name, false, &address, &store);

    if (!error)
        error = add_store(s, store, &address);
    store_release(store);
    return error;
}

static int add_through_new_handle(v6fs_tree *tree, const char *name)
{
    struct source s = {v6fs_new(&tree->cx->config), tree, NULL};
    int error;

    if (!s.fs)
        return FAIL_MEMORY(tree->cx);
    s.fs->cx.terms = tree->cx->terms;
    s.fs->cx.unpack = tree->cx->unpack;
    /* These two are about the image that is being made. */
    s.fs->cx.config.edition = 0;
    s.fs->cx.config.layout = V6FS_LAYOUT_DETECT;
    /* The tree's own handle may hold the lock. */
    s.fs->cx.no_wait = tree->fs->mounts.count != 0;
    error = pass_on(tree->cx, &s.fs->cx, add_named(&s, name));
    v6fs_free(s.fs);
    return about(tree->cx, error, input_name(name));
}

int v6fs_tree_add_medium(v6fs_tree *tree, const char *name)
{
    if (!is_for_diff(tree))
        return add_through_new_handle(tree, name);
    TRY(begin_unopened(tree->fs));
    return add_named(&(struct source){tree->fs, tree, NULL}, name);
}
