#include "compare/contents.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* One of the two files. */
struct side {
    v6fs_tree *tree;
    const struct item *item;
    int fd; /* of a host file, once it is open; or -1 */
};

static int read_host(struct side *s, uint64_t offset, size_t size, size_t *done)
{
    /* O_NONBLOCK, in case a FIFO has taken its name since. */
    if (s->fd < 0)
        s->fd = open(s->item->host, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return host(s->tree->cx,
                s->fd < 0 ? errno : read_at(s->fd, offset, s->tree->buffer, size, done), NULL);
}

/* Reads into the tree's buffer. */
static int read_part(struct side *s, uint64_t offset, size_t size)
{
    v6fs_tree *tree = s->tree;
    size_t done = size;

    if (s->item->kept == IN_IMAGE)
        TRY(v6fs_read(tree->fs, (v6fs_ino)s->item->at, (uint32_t)offset, tree->buffer, size,
                      &done));
    else if (s->item->host)
        TRY(read_host(s, offset, size, &done));
    else if (s->item->size <= SPOOL_MAX)
        TRY(read_kept(tree, s->item, offset, tree->buffer, size));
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

static int compare_parts(struct side sides[2], uint64_t *same, int *side)
{
    uint64_t size = sides[0].item->size;

    for (uint64_t offset = 0; offset < size && offset == *same; offset += TREE_BUFFER) {
        size_t part = (size_t)MIN(size - offset, TREE_BUFFER);

        *side = 0;
        TRY(progress(sides[0].tree->cx, "comparing", 0, 0));
        TRY(read_part(&sides[0], offset, part));
        *side = 1;
        TRY(read_part(&sides[1], offset, part));
        *same += common_prefix(sides[0].tree->buffer, sides[1].tree->buffer, part);
    }
    return 0;
}

int compare_contents(v6fs_tree *const trees[2], struct item *const items[2], uint64_t *same,
                     int *side)
{
    struct side sides[2] = {{trees[0], items[0], -1}, {trees[1], items[1], -1}};
    int error;

    *same = 0;
    error = compare_parts(sides, same, side);
    for (int i = 0; i < 2; i++)
        if (sides[i].fd >= 0)
            close(sides[i].fd);
    return error;
}
