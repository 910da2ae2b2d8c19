/* A medium as a source: an archive through the caller's unpacker, and all else through the walk. */
#include "import/tree.h"

#include "media/media.h"

static int unpack(struct source *s, int fd)
{
    struct context *cx = &s->fs->cx;

    if (!cx->unpack)
        return FAIL(cx, V6FS_EINPUT, "nothing that can be read without an unpacker");
    return source_add(s, cx->unpack, fd);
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

/* The walk, in the shape of an unpacker. */
static int walk_all(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    struct v6fs_selection all = {.flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS};
    int error = v6fs_walk(fs, &all, visit, visit_arg);

    (void)arg, (void)fd;
    if (error != V6FS_EPARTIAL)
        return error;
    return FAIL(&fs->cx, V6FS_EINPUT, "%s; v6get copies out what can be read", fs->cx.message);
}

static int walk_medium(struct source *s, const struct medium *m)
{
    TRY(attach_medium(s->fs, m, V6FS_READ));
    return is_for_diff(s->tree) ? v6fs_tree_add_image(s->tree) : source_add(s, walk_all, -1);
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
        error = store_blame(store, add_store(s, store, &address));
    /* The tree keeps it open, and a command that names it as the image too would wait for ever. */
    for (unsigned i = 0; s->list && i < store->count; i++)
        unlock_file(store->packs[i].fd);
    store_release(store);
    return error;
}

int v6fs_tree_add_medium(v6fs_tree *tree, const char *name)
{
    struct source *s;

    if (is_for_diff(tree))
        TRY(begin_unopened(tree->fs));
    TRY(source_new(tree, name, &s));
    return source_failure(s, add_named(s, name));
}
