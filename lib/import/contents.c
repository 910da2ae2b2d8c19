/* The contents of a tree's files. What cannot be read twice waits in a scratch file. */
#include "import/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static int append_to(v6fs_tree *tree, struct item *item, const uint8_t *bytes, size_t size)
{
    tree->spool.size = item->spooled + item->size; /* past any holes */
    TRY(spool_append(&tree->spool, bytes, size));
    if (tree->spool.stored > SPOOL_MAX)
        return FAIL(tree->cx, V6FS_ELIMIT, "more than 512 MiB of contents; an image holds 32 MiB");
    item->size += size;
    return progress(tree->cx, "reading", tree->spool.stored, 0);
}

static bool is_hole(const struct v6fs_entry *entry, uint64_t offset)
{
    return entry->holes && offset < entry->st.size &&
           has_bit(entry->holes, (uint32_t)(offset / BLOCK));
}

static uint64_t largest_file(const v6fs_tree *tree)
{
    return is_for_diff(tree) ? SPOOL_MAX : V6FS_SIZE_MAX;
}

/* Stops once the file is known to be too large, which the vetting will tell. */
static int copy_entry(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry)
{
    uint64_t limit = MIN(entry->st.size, 2 * largest_file(tree));
    size_t wanted = 0;
    size_t n = 0;

    while (n == wanted && item->size < limit) {
        if (is_hole(entry, item->size)) {
            item->size = MIN(item->size + BLOCK, limit);
            continue;
        }
        for (wanted = BLOCK; wanted < TREE_BUFFER && !is_hole(entry, item->size + wanted);)
            wanted += BLOCK;
        wanted = (size_t)MIN(wanted, limit - item->size);
        TRY(entry->read(entry->source, (uint32_t)item->size, tree->buffer, wanted, &n));
        TRY(append_to(tree, item, tree->buffer, n));
    }
    if (entry->st.size != V6FS_SIZE_UNKNOWN && item->size < limit)
        return FAIL(tree->cx, V6FS_EINPUT, "truncated: it ends after %llu of its %llu byte%s",
                    (unsigned long long)item->size, (unsigned long long)entry->st.size,
                    PLURAL(entry->st.size));
    return 0;
}

int keep_holes(v6fs_tree *tree, struct item *item, const uint8_t *holes)
{
    size_t size = (blocks_in(item->size) + 7) / 8;
    uint8_t *copy = arena_take(&tree->memory, size);

    if (!copy)
        return FAIL_MEMORY(tree->cx);
    item->holes = memcpy(copy, holes, size);
    return 0;
}

int keep_contents(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry)
{
    bool text = tree->options.flags & V6FS_TREE_TEXT && !entry->holes;
    int error;

    item->host = NULL;
    item->archive = NULL;
    item->holes = NULL;
    item->size = entry->st.size;
    if (entry->st.size != V6FS_SIZE_UNKNOWN && entry->st.size > largest_file(tree) * (text ? 2 : 1))
        return 0;
    if (tree->unpacking && entry->position && entry->st.size != V6FS_SIZE_UNKNOWN &&
        !entry->holes && !text) {
        item->archive = tree->unpacking;
        item->spooled = entry->position;
        return 0;
    }
    if (!tree->spool.cx)
        TRY(spool_open(&tree->spool, tree->cx));
    item->spooled = tree->spool.size;
    item->size = 0;
    error = copy_entry(tree, item, entry);
    tree->spool.size = item->spooled + item->size;
    TRY(error);
    if (entry->holes && entry->st.size != V6FS_SIZE_UNKNOWN)
        return keep_holes(tree, item, entry->holes);
    return text && item->size ? convert_text(tree, item, entry->path) : 0;
}

int read_kept(const v6fs_tree *tree, const struct item *item, uint64_t offset, void *buffer,
              size_t size)
{
    if (item->archive)
        return read_archive(tree, item->archive, item->spooled + offset, buffer, size);
    return spool_read(&tree->spool, item->spooled + offset, buffer, size);
}

int check_permission(const v6fs_tree *tree, const struct item *item)
{
    if (item->private && item->host && faccessat(AT_FDCWD, item->host, R_OK, AT_EACCESS))
        return FAIL_HOST(tree->cx, errno, item->host);
    return 0;
}

struct item_reader {
    v6fs_tree *tree;
    const struct item *item;
    int fd;
};

static int changed(const struct item_reader *r)
{
    return FAIL(r->tree->cx, V6FS_EINPUT, "%s: changed while it was read", r->item->host);
}

static int read_item(void *source, uint32_t offset, void *buffer, size_t size)
{
    const struct item_reader *r = source;
    struct context *cx = r->tree->cx;
    size_t done;

    if (!r->item->host)
        return read_kept(r->tree, r->item, offset, buffer, size);
    TRY(host(cx, read_at(r->fd, offset, buffer, size, &done), r->item->host));
    return done == size ? 0 : changed(r);
}

int place_item(v6fs_tree *tree, const struct item *item, struct inode *ip)
{
    struct item_reader reader = {tree, item, -1};
    struct contents contents = {(uint32_t)item->size, item->holes, read_item, &reader};
    int error;

    if (!item->host)
        return place(item->vol, ip, &contents);
    /* O_NONBLOCK, in case a FIFO has taken its name since. */
    reader.fd = open(item->host, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (reader.fd < 0)
        return FAIL_HOST(tree->cx, errno, item->host);
    if (lseek(reader.fd, 0, SEEK_END) == (off_t)item->size)
        error = place(item->vol, ip, &contents);
    else
        error = changed(&reader);
    close(reader.fd);
    return error;
}
