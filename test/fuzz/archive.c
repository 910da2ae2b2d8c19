/* An archive, into a new image. */
#include <unistd.h>

#include "archive/module.h"
#include "fuzz.h"

static int add_entry(void *tree, const struct v6fs_entry *entry)
{
    return v6fs_tree_add(tree, entry);
}

static int add(v6fs *fs, v6fs_tree *tree, struct v6fs_geometry *geometry)
{
    int fd;
    int error = v6fs_unwrap(fs, "input", &fd);

    (void)geometry;
    if (error)
        return error;
    error = unpack_archive(fs, fd, add_entry, tree);
    close(fd);
    return error;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    build_from(data, size, add);
    return 0;
}
