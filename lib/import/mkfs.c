/* Choosing a new file system's size, and making it. */
#include "import/tree.h"

#include "image/drive.h"

enum {
    BOOT_FILE_MAX = 64 * 1024 /* an a.out has its symbols after the program */
};

static int choose_shape(struct context *cx, const struct v6fs_geometry *geometry,
                        const struct need *need, struct shape *shape)
{
    uint32_t spare = geometry->flags & V6FS_FIT ? geometry->spare : 0;
    uint32_t least = ilist_blocks((uint32_t)MIN(need->inodes, INUMBER_MAX));

    TRY(known_flags(cx, geometry->flags, V6FS_FIT));
    TRY(shape_from(cx, geometry, shape));
    if (!shape->fsize && !(geometry->flags & V6FS_FIT))
        return FAIL(cx, V6FS_EINVAL, "a file system needs a size");
    if (!shape->isize && shape->fsize)
        shape->isize = MAX(calculated_isize(shape->fsize), least);
    if (!shape->isize) {
        uint64_t room = V6FS_BLOCKS_MAX - MIN(ILIST_BLOCK + need->blocks, V6FS_BLOCKS_MAX);
        uint32_t wanted = ilist_blocks((uint32_t)MIN(with_spare(need->inodes, spare), INUMBER_MAX));

        if (spare)
            wanted = MAX(wanted, calculated_isize((uint32_t)MIN(need->blocks, V6FS_BLOCKS_MAX)));
        shape->isize = MAX((uint32_t)MIN(wanted, room), least);
    }
    if (!shape->fsize)
        shape->fsize = fitted_size(shape->isize, need->blocks, spare);
    return shape_holds(cx, shape, need->blocks, need->inodes);
}

static void hint_at_clutter(v6fs_tree *tree, const struct v6fs_geometry *geometry, struct need need)
{
    struct context trial = *tree->cx; /* so that the message stays */
    struct clutter clutter;

    measure_clutter(tree, &clutter);
    need.blocks -= MIN(need.blocks, clutter.need.blocks);
    need.inodes -= MIN(need.inodes, clutter.need.inodes);
    if (clutter.kinds && !choose_shape(&trial, geometry, &need, &(struct shape){0}))
        suggest_excluding(tree->cx, clutter.kinds, "makes enough room");
}

static int read_boot(struct context *cx, const char *path, uint8_t block[BLOCK])
{
    uint8_t program[BOOT_FILE_MAX];
    size_t size;
    const char *why;

    TRY(host(cx, read_small_file(path, program, sizeof program, &size), path));
    why = encode_boot(block, program, size);
    return why ? FAIL(cx, V6FS_EINPUT, "%s: %s", path, why) : 0;
}

static int fill(v6fs *fs, const struct shape *shape, uint64_t blocks, const uint8_t *boot,
                v6fs_tree *tree)
{
    struct volume *vol = root_volume(fs);

    TRY(image_blank(root_image(fs), shape));
    image_expect(root_image(fs), blocks);
    TRY(txn_write(vol->txn, BOOT_BLOCK, boot));
    vol->sequential = true;
    tree->top->vol = vol;
    if (tree->top->implied && !(tree->options.flags & V6FS_TREE_MODE))
        tree->top->mode = 0777;
    TRY(tree_write(tree, 0));
    TRY(image_filled(root_image(fs)));
    return warn_of_swap(root_image(fs));
}

static int mkfs(v6fs *fs, const char *image, const struct v6fs_geometry *geometry, v6fs_tree *tree)
{
    uint8_t boot[BLOCK] = {0};
    struct shape shape = {0};
    struct need need;
    int error;

    if (geometry->boot)
        TRY(read_boot(&fs->cx, geometry->boot, boot));
    TRY(attach_new(fs, image, geometry->flags & V6FS_FORCE ? TARGET_REPLACED : TARGET_VACANT));
    TRY(tree_vet(tree));
    need = tree_measure(tree, fs->cx.config.edition == 5);
    error = choose_shape(&fs->cx, geometry, &need, &shape);
    if (error == V6FS_ENOSPC)
        hint_at_clutter(tree, geometry, need);
    return error ? error : fill(fs, &shape, need.blocks, boot, tree);
}

int v6fs_mkfs(v6fs *fs, const char *image, const struct v6fs_geometry *geometry, v6fs_tree *tree)
{
    v6fs_tree *empty = NULL;
    int error;

    TRY(begin_unopened(fs));
    TRY(tree ? tree_check_owner(tree, fs) : v6fs_tree_new(fs, NULL, &empty));
    error = mkfs(fs, image, geometry, tree ? tree : empty);
    if (error)
        detach_all(fs);
    v6fs_tree_free(empty);
    return error;
}
