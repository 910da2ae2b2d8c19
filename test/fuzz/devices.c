/* A device table, into a new image. */
#include "fuzz.h"

static int add(v6fs *fs, v6fs_tree *tree, struct v6fs_geometry *geometry)
{
    (void)fs, (void)geometry;
    return v6fs_tree_add_devices(tree, "input");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    build_from(data, size, add);
    return 0;
}
