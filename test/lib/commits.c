/* Every writing operation, in every container, on the failing host. */
#include <unistd.h>

#include "base/try.h"
#include "device.h"
#include "faults.h"

static const char *image = "a.dsk";
static struct v6fs_geometry geometry;

static void make_aged(const char *name)
{
    v6fs *fs = make_image(name, 400, 64);

    populate(fs);
    commit_and_free(fs);
}

static int read_noise(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source;
    fill_noise(&(uint64_t){offset}, buffer, *done = size);
    return 0;
}

static int with_tree(v6fs *fs, int (*use)(v6fs *fs, v6fs_tree *tree))
{
    static const char *const paths[] = {"unix", "usr/ken/new", "lib/libc.a"};
    v6fs_tree *tree;
    int error = v6fs_tree_new(fs, NULL, &tree);

    for (size_t i = 0; !error && i < COUNT(paths); i++)
        error = v6fs_tree_add(
            tree,
            &(struct v6fs_entry){.path = paths[i], .st.size = 900U << 2 * i, .read = read_noise});
    if (!error)
        error = use(fs, tree);
    v6fs_tree_free(tree);
    return error ? error : v6fs_commit(fs);
}

static int put_tree(v6fs *fs, v6fs_tree *tree)
{
    return v6fs_put(fs, tree, "/", 0);
}

static int put(v6fs *fs)
{
    TRY(v6fs_open(fs, image, V6FS_WRITE));
    return with_tree(fs, put_tree);
}

TEST(faults_in_put)
{
    make_aged(image);
    try_every_fault(image, put);
}

static int put_in_bulk(v6fs *fs, v6fs_tree *tree)
{
    TRY(v6fs_tree_add(
        tree, &(struct v6fs_entry){.path = "bulk", .st.size = 1060000, .read = read_noise}));
    return v6fs_put(fs, tree, "/", V6FS_PUT_DIRECT);
}

static int put_direct(v6fs *fs)
{
    TRY(v6fs_open(fs, image, V6FS_WRITE));
    return with_tree(fs, put_in_bulk);
}

/* It replaces /unix, whose blocks are then free, but not on the disk yet. */
TEST(faults_in_put_straight_to_free_blocks)
{
    v6fs *fs = make_image(image, 2500, 64);

    populate(fs);
    commit_and_free(fs);
    disregard_vacant_blocks(image);
    try_every_fault(image, put_direct);
}

/* The old /bulk fills the image, so the new one has to take its blocks. */
TEST(faults_in_put_over_the_blocks_of_old_files)
{
    v6fs *fs = make_image(image, 2300, 64);

    make_file(fs, "/bulk", 1100000);
    commit_and_free(fs);
    disregard_vacant_blocks(image);
    try_every_fault(image, put_direct);
}

static int put_medium(v6fs *fs)
{
    v6fs_tree *tree;
    int error;

    TRY(v6fs_open(fs, image, V6FS_WRITE));
    TRY(v6fs_tree_new(fs, NULL, &tree));
    error = v6fs_tree_add_medium(tree, "source.dsk");
    if (!error)
        error = v6fs_put(fs, tree, "/", V6FS_PUT_DIRECT);
    v6fs_tree_free(tree);
    return error ? error : v6fs_commit(fs);
}

TEST(faults_in_put_from_an_image_that_is_read_twice)
{
    v6fs *fs = make_image("source.dsk", 2200, 16);

    make_file(fs, "/bulk", 1060000);
    commit_and_free(fs);
    fs = make_image(image, 2300, 16);
    make_file(fs, "/bulk", 1100000);
    commit_and_free(fs);
    disregard_vacant_blocks(image);
    try_every_fault(image, put_medium);
}

TEST(faults_in_put_over_two_packs)
{
    make_aged(image = "a.dsk,b.dsk");
    try_every_fault(image, put);
}

static void make_short_with_footer(uint32_t drive_blocks)
{
    struct disk disk;

    v6fs_free(make_image(image, 100, 16));
    disk = disk_load(image);
    make_footer(disk.bytes + (size_t)8 * 512, drive_blocks);
    save(image, disk.bytes, (size_t)9 * 512);
    free(disk.bytes);
}

TEST(faults_in_put_that_grows_a_short_file_with_a_footer)
{
    make_short_with_footer(100);
    try_every_fault(image, put);
}

TEST(faults_in_put_that_outgrows_a_footer)
{
    make_short_with_footer(50);
    try_every_fault(image, put);
}

static int put_across(v6fs *fs)
{
    TRY(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    TRY(v6fs_mount(fs, "/usr", "b.dsk"));
    return with_tree(fs, put_tree);
}

TEST(faults_in_put_across_a_mount)
{
    make_aged("a.dsk");
    v6fs_free(make_image("b.dsk", 100, 16));
    try_every_fault("a.dsk b.dsk", put_across);
}

static int mkfs_tree(v6fs *fs, v6fs_tree *tree)
{
    return v6fs_mkfs(fs, image, &(struct v6fs_geometry){.flags = V6FS_FORCE, .blocks = 300}, tree);
}

static int mkfs(v6fs *fs)
{
    return with_tree(fs, mkfs_tree);
}

TEST(faults_in_mkfs)
{
    try_every_fault(image, mkfs);
}

TEST(faults_in_mkfs_over_an_image)
{
    make_aged(image);
    try_every_fault(image, mkfs);
}

TEST(faults_in_mkfs_over_a_bind_mounted_image)
{
    v6fs_free(make_image(image, 100, 16));
    bind_all_files();
    try_every_fault(image, mkfs);
}

TEST(faults_in_mkfs_over_two_packs)
{
    make_aged(image = "a.dsk,b.dsk");
    try_every_fault(image, mkfs);
}

TEST(faults_in_mkfs_of_a_partition)
{
    make_aged("a.dsk");
    image = "a.dsk@400";
    try_every_fault(image, mkfs);
}

static int edit(v6fs *fs)
{
    TRY(v6fs_open(fs, image, V6FS_WRITE));
    TRY(v6fs_rename(fs, "/usr/ken", "/ken"));
    TRY(v6fs_remove_tree(fs, "/bin"));
    TRY(v6fs_set_boot(fs, "boot", 4));
    return v6fs_commit(fs);
}

TEST(faults_in_edit)
{
    make_aged(image);
    try_every_fault(image, edit);
}

TEST(faults_in_edit_of_a_floppy)
{
    v6fs *fs = v6fs_new(&(struct v6fs_config){.layout = V6FS_LAYOUT_RX01});

    OK(v6fs_mkfs(fs, image, &(struct v6fs_geometry){.blocks = 500}, NULL));
    make_directory(fs, "/bin");
    make_directory(fs, "/usr");
    make_directory(fs, "/usr/ken");
    commit_and_free(fs);
    try_every_fault(image, edit);
}

static int repair(v6fs *fs)
{
    struct v6fs_verdict verdict;

    TRY(v6fs_open(fs, image, V6FS_WRITE | V6FS_FOR_CHECK));
    TRY(v6fs_check(fs, V6FS_REPAIR_ALL, NULL, NULL, &verdict));
    return v6fs_commit(fs);
}

TEST(faults_in_repair)
{
    v6fs *fs;

    make_aged(image);
    fs = open_image(image, V6FS_WRITE);
    OK(v6fs_clri(fs, ino_at(fs, "/usr/ken")));
    commit_and_free(fs);
    try_every_fault(image, repair);
}

static int defrag(v6fs *fs)
{
    TRY(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    TRY(v6fs_defrag(fs, strcmp(image, "a.dsk") ? image : NULL, &geometry, NULL));
    return v6fs_commit(fs);
}

TEST(faults_in_defrag)
{
    make_aged("a.dsk");
    try_every_fault(image, defrag);
}

TEST(faults_in_defrag_that_grows)
{
    make_aged("a.dsk");
    geometry = (struct v6fs_geometry){.blocks = 700, .inodes = 160};
    try_every_fault(image, defrag);
}

TEST(faults_in_defrag_that_shrinks)
{
    make_aged("a.dsk");
    geometry.flags = V6FS_FIT;
    try_every_fault(image, defrag);
}

TEST(faults_in_defrag_to_another_image)
{
    make_aged("a.dsk");
    try_every_fault(image = "b.dsk", defrag);
}

static int dump(v6fs *fs)
{
    struct v6fs_tape tape = tape_named("a.dump");

    TRY(v6fs_open(fs, "a.dsk", V6FS_READ));
    return v6fs_dump(fs, &tape, 0, NULL);
}

TEST(faults_in_dump_over_an_older_tape)
{
    make_aged("a.dsk");
    save("a.dump", "older", 5);
    try_every_fault("a.dump", dump);
}

static int restor(v6fs *fs)
{
    struct v6fs_tape tape = tape_named("a.dump");

    TRY(v6fs_restor(fs, &tape, image, NULL));
    return v6fs_commit(fs);
}

static void run(int (*change)(v6fs *fs))
{
    v6fs *fs = new_handle();

    OK(change(fs));
    v6fs_free(fs);
}

TEST(faults_in_restor)
{
    make_aged("a.dsk");
    run(dump);
    CHECK(unlink("a.dsk") == 0);
    try_every_fault(image, restor);
}

TEST(faults_in_restor_of_an_incremental)
{
    struct v6fs_tape base = tape_named("base.dump");
    struct v6fs_tape tape = tape_named("a.dump");
    v6fs *fs;

    make_aged("a.dsk");
    run(dump);
    CHECK(rename("a.dump", "base.dump") == 0);
    run(edit);
    fs = open_image("a.dsk", V6FS_READ);
    OK(v6fs_dump(fs, &tape, 0, &base));
    v6fs_free(fs);
    CHECK(unlink("base.dump") == 0);
    make_aged("a.dsk");
    try_every_fault(image, restor);
}
