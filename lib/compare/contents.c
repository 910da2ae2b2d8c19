#include "compare/contents.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

struct reader {
    v6fs_tree *tree;
    const struct item *item;
    int fd; /* of a host file, once it is open; or -1 */
};

static int read_host(struct reader *r, uint64_t offset, size_t size, size_t *done)
{
    /* O_NONBLOCK, in case a FIFO has taken its name since. */
    if (r->fd < 0)
        r->fd = open(r->item->host, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return host(r->tree->cx,
                r->fd < 0 ? errno : read_at(r->fd, offset, r->tree->buffer, size, done), NULL);
}

/* Reads into the tree's buffer. */
static int read_part(struct reader *r, uint64_t offset, size_t size)
{
    v6fs_tree *tree = r->tree;
    size_t done = size;

    if (r->item->kept == IN_IMAGE)
        TRY(v6fs_read(tree->fs, (v6fs_ino)r->item->at, (uint32_t)offset, tree->buffer, size,
                      &done));
    else if (r->item->host)
        TRY(read_host(r, offset, size, &done));
    else if (r->item->size <= SPOOL_MAX)
        TRY(read_kept(tree, r->item, offset, tree->buffer, size));
    else
        return FAIL(tree->cx, V6FS_ELIMIT, "an archive's files are compared up to 512 MiB");
    return done == size ? 0 : FAIL(tree->cx, V6FS_EINPUT, "changed while it was read");
}

static size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t length = memcmp(a, b, size) == 0 ? size : 0;

    while (length < size && a[length] == b[length])
        length++;
    return length;
}

static int compare_parts(struct reader readers[2], uint64_t *same, int *side)
{
    uint64_t size = readers[0].item->size;

    for (uint64_t offset = 0; offset < size && offset == *same; offset += TREE_BUFFER) {
        size_t part = (size_t)MIN(size - offset, TREE_BUFFER);

        *side = 0;
        TRY(progress(readers[0].tree->cx, "comparing", 0, 0));
        TRY(read_part(&readers[0], offset, part));
        *side = 1;
        TRY(read_part(&readers[1], offset, part));
        *same += common_prefix(readers[0].tree->buffer, readers[1].tree->buffer, part);
    }
    return 0;
}

int compare_contents(v6fs_tree *const trees[2], struct item *const items[2], uint64_t *same,
                     int *side)
{
    struct reader readers[2] = {{trees[0], items[0], -1}, {trees[1], items[1], -1}};
    int error;

    *same = 0;
    error = compare_parts(readers, same, side);
    for (int i = 0; i < 2; i++)
        if (readers[i].fd >= 0)
            close(readers[i].fd);
    return error;
}
