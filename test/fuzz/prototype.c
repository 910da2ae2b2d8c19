/* A prototype file, into a new image. */
#include "fuzz.h"

static int add(v6fs *fs, v6fs_tree *tree, struct v6fs_geometry *geometry)
{
    (void)fs;
    return v6fs_tree_add_prototype(tree, "input", geometry);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* With no slash, it can name no host file outside the scratch directory. */
    if (!memchr(data, '/', size))
        build_from(data, size, add);
    return 0;
}
