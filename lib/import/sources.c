/* Archives that a tree keeps open, so that contents which lie whole in one need no copy. */
#include "import/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

struct kept_archive {
    struct kept_archive *next;
    int fd;
    struct stat st; /* before it was listed */
};

int keep_archive(v6fs_tree *tree, int fd)
{
    struct kept_archive *archive = arena_take(&tree->memory, sizeof *archive);

    if (!archive)
        return FAIL_MEMORY(tree->cx);
    if (fstat(fd, &archive->st))
        return FAIL_HOST(tree->cx, errno, NULL);
    archive->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    if (archive->fd < 0)
        return FAIL_HOST(tree->cx, errno, NULL);
    unlock_file(archive->fd); /* or a command that names it as the image too would wait for ever */
    archive->next = tree->archives;
    tree->archives = archive;
    tree->unpacking = archive;
    return 0;
}

static int changed(const v6fs_tree *tree)
{
    return FAIL(tree->cx, V6FS_EINPUT, "the archive changed while it was read");
}

int read_archive(const v6fs_tree *tree, const struct kept_archive *archive, uint64_t at,
                 void *buffer, size_t size)
{
    size_t done;

    TRY(host(tree->cx, read_at(archive->fd, at, buffer, size, &done), "cannot read the archive"));
    return done == size ? 0 : changed(tree);
}

int check_archives(const v6fs_tree *tree)
{
    for (const struct kept_archive *a = tree->archives; a; a = a->next) {
        struct stat st;

        if (fstat(a->fd, &st))
            return FAIL_HOST(tree->cx, errno, "cannot read the archive");
        if (!is_unmodified(&a->st, &st))
            return changed(tree);
    }
    return 0;
}

void close_archives(v6fs_tree *tree)
{
    for (const struct kept_archive *a = tree->archives; a; a = a->next)
        close(a->fd);
}
