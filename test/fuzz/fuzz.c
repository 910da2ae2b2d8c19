#include "fuzz.h"

#include <errno.h>

#include "archive/module.h"

/* No input may name a boot program on the host. */
int __wrap_read_small_file(const char *path, void *buffer, size_t size, size_t *done);
int __wrap_read_small_file(const char *path, void *buffer, size_t size, size_t *done)
{
    (void)path, (void)buffer, (void)size;
    *done = 0;
    return ENOENT;
}

void broken(const char *condition)
{
    fprintf(stderr, "does not hold: %s\n", condition);
    abort();
}

static int expand(void *arg, v6fs *fs, int fd, v6fs_writer *write, void *sink)
{
    (void)arg;
    return expand_file(fs, fd, write, sink, &(uint64_t){0});
}

static int unpack(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    (void)arg;
    return unpack_archive(fs, fd, visit, visit_arg);
}

v6fs *new_handle(void)
{
    v6fs *fs = v6fs_new(&(struct v6fs_config){.flags = V6FS_NO_SYNC | V6FS_FIXED_TIME,
                                              .now = 177300296,
                                              .scratch_dir = ".",
                                              .expand = expand});

    v6fs_set_unpacker(fs, unpack);
    return fs;
}

void save(const char *path, const uint8_t *data, size_t size)
{
    FILE *file;

    remove(path);
    file = fopen(path, "wb");
    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

static int sample(void *visited, const struct v6fs_entry *entry)
{
    uint8_t bytes[700];
    size_t done;

    if (entry->read && entry->read(entry->source, 0, bytes, sizeof bytes, &done) == 0 &&
        entry->st.size > 2 * sizeof bytes)
        entry->read(entry->source, (uint32_t)entry->st.size - 600, bytes, sizeof bytes, &done);
    return ++*(unsigned *)visited > 2000;
}

void walk_all(v6fs *fs)
{
    v6fs_walk(fs, &(struct v6fs_selection){.flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS}, sample,
              &(unsigned){0});
}

static int show(void *arg, const struct v6fs_finding *f)
{
    (void)arg;
    fprintf(stderr, "%s: inode %u, block %u: %s\n", f->problem->code, f->inumber, f->block,
            f->detail);
    return 0;
}

void require_clean(v6fs *fs)
{
    struct v6fs_verdict verdict;

    REQUIRE(v6fs_check(fs, 0, show, NULL, &verdict) == 0);
    REQUIRE(verdict.found == 0);
}

void build_from(const uint8_t *data, size_t size,
                int (*add)(v6fs *fs, v6fs_tree *tree, struct v6fs_geometry *geometry))
{
    struct v6fs_tree_options options = {
        .flags = size % 2 ? V6FS_TREE_TRUNCATE_NAMES | V6FS_TREE_FOLLOW | V6FS_TREE_SKIP_UNSUPPORTED
                          : 0U};
    struct v6fs_geometry geometry = {.flags = V6FS_FIT};
    v6fs *fs = new_handle();
    v6fs_tree *tree;

    save("input", data, size);
    REQUIRE(v6fs_tree_new(fs, &options, &tree) == 0);
    if (add(fs, tree, &geometry) == 0 && v6fs_mkfs(fs, "new.dsk", &geometry, tree) == 0)
        require_clean(fs);
    v6fs_tree_free(tree);
    v6fs_free(fs);
}
