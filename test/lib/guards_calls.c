/* Refusals that only a program can meet, since the commands never make such calls. */
#include "device.h"
#include "guards.h"

/* The inumbers that make_sample() gives. */
static v6fs_ino file, device;
static uint64_t stored;

/* /file has a second name, /dir/link. */
static void make_sample(void)
{
    v6fs *fs = make_image("a.dsk", 100, 16);

    make_directory(fs, "/dir");
    make_directory(fs, "/dir/below");
    file = make_file(fs, "/file", 1000);
    OK(v6fs_link(fs, "/file", "/dir/link"));
    OK(v6fs_create(fs, "/tty", &(struct v6fs_stat){.type = V6FS_CHARACTER, .minor = 9}, &device));
    commit_and_free(fs);
}

static v6fs *open_as_it_is(unsigned flags)
{
    stored = sum_of("a.dsk");
    return open_image("a.dsk", flags);
}

static v6fs *open_sample(void)
{
    make_sample();
    return open_as_it_is(V6FS_WRITE);
}

/* Even a commit now leaves the image as it was opened. */
static void nothing_changed(v6fs *fs)
{
    commit_and_free(fs);
    CHECK(sum_of("a.dsk") == stored);
}

static void set_link_count(v6fs_ino ino, unsigned count)
{
    poke("a.dsk", 2, (ino - 1) * 16 + 1, count);
}

TEST(guards_refuse_attributes_that_an_inode_would_cut_short)
{
    v6fs *fs = open_sample();

    REFUSED(v6fs_create(fs, "/new", &(struct v6fs_stat){.type = V6FS_SYMLINK}, NULL), V6FS_EINVAL,
            "no such type of file");
    REFUSED(v6fs_create(fs, "/new", &(struct v6fs_stat){.type = V6FS_BLOCK, .minor = 256}, NULL),
            V6FS_ELIMIT, "at most 255");
    REFUSED(v6fs_setattr(fs, file, &(struct v6fs_stat){.mode = 010000}, V6FS_SET_MODE), V6FS_EINVAL,
            "at most 07777");
    REFUSED(v6fs_setattr(fs, file, &(struct v6fs_stat){.gid = 256}, V6FS_SET_GID), V6FS_ELIMIT,
            "at most 255");
    REFUSED(v6fs_setattr(fs, file, &(struct v6fs_stat){.atime = -1}, V6FS_SET_ATIME), V6FS_ELIMIT,
            "between 1970 and 2106");
    REFUSED(v6fs_setattr(fs, file, &(struct v6fs_stat){.mtime = 1LL << 32}, V6FS_SET_MTIME),
            V6FS_ELIMIT, "between 1970 and 2106");
    nothing_changed(fs);
}

TEST(guards_refuse_to_write_what_is_no_file)
{
    uint8_t blocks[2 * V6FS_BLOCK_SIZE];
    v6fs *fs = open_sample();

    /* Its device number would be taken for a block's. */
    REFUSED(v6fs_write(fs, device, 0, "x", 1), V6FS_EINVAL, "is a device");
    REFUSED(v6fs_write(fs, 1 << 16 | file, 0, "x", 1), V6FS_ENOENT, "there is no inode");
    REFUSED(v6fs_read_blocks(fs, 99, 2, blocks), V6FS_EINVAL, "block 100 is out of range");
    REFUSED(v6fs_read_blocks(fs, 101, 1, blocks), V6FS_EINVAL, "block 101 is out of range");
    nothing_changed(fs);
}

TEST(guards_refuse_a_file_called_dot_dot_where_that_entry_is_missing)
{
    v6fs *fs;

    make_sample();
    poke("a.dsk", 3, 0, 0);
    fs = open_as_it_is(V6FS_WRITE);
    REFUSED(v6fs_create(fs, "/..", &(struct v6fs_stat){0}, NULL), V6FS_EEXIST, "exists already");
    nothing_changed(fs);
}

TEST(guards_refuse_to_move_an_entry_of_no_file_over_a_file)
{
    v6fs *fs = open_sample();

    OK(v6fs_clri(fs, device));
    OK(v6fs_commit(fs));
    stored = sum_of("a.dsk");
    REFUSED(v6fs_rename(fs, "/tty", "/file"), V6FS_EDAMAGED, "the entry names no file");
    nothing_changed(fs);
}

TEST(guards_refuse_to_take_an_open_file_from_under_its_user)
{
    struct v6fs_verdict verdict;
    v6fs *fs = open_sample();
    v6fs_file *open;

    OK(v6fs_file_open(fs, "/file", V6FS_FILE_READ, 0, &open));
    REFUSED(v6fs_clri(fs, file), V6FS_EBUSY, "is open");
    REFUSED(v6fs_check(fs, V6FS_REPAIR_SAFE, NULL, NULL, &verdict), V6FS_EBUSY, "files are open");
    REFUSED(v6fs_defrag(fs, NULL, NULL, NULL), V6FS_EBUSY, "files are open");
    nothing_changed(fs);
}

TEST(guards_refuse_to_repair_or_commit_through_a_reader)
{
    struct v6fs_verdict verdict;
    v6fs *fs;

    make_sample();
    set_link_count(file, 1);
    fs = open_as_it_is(V6FS_READ);
    REFUSED(v6fs_check(fs, V6FS_REPAIR_ALL, NULL, NULL, &verdict), V6FS_EROFS,
            "not open for writing");
    REFUSED(v6fs_commit(fs), V6FS_EROFS, "not open for writing");
    v6fs_free(fs);
    CHECK(sum_of("a.dsk") == stored);
}

TEST(guards_refuse_all_but_a_check_under_impossible_sizes)
{
    v6fs *fs;

    make_sample();
    poke("a.dsk", 1, 1, 0);
    fs = open_as_it_is(V6FS_WRITE | V6FS_FOR_CHECK);
    REFUSED(v6fs_clri(fs, file), V6FS_EDAMAGED, "the superblock is damaged");
    nothing_changed(fs);
}

TEST(guards_refuse_a_pipe_on_a_damaged_image)
{
    v6fs_file *ends[2];
    v6fs *fs;

    make_sample();
    poke("a.dsk", 1, 2, 101);
    fs = open_as_it_is(V6FS_WRITE);
    REFUSED(v6fs_pipe(fs, ends), V6FS_EDAMAGED, "impossible nfree");
    nothing_changed(fs);
}

TEST(guards_keep_a_named_file_with_no_links_at_its_last_close)
{
    v6fs_file *open;
    v6fs *fs;

    make_sample();
    set_link_count(file, 0);
    fs = open_as_it_is(V6FS_WRITE);
    OK(v6fs_file_open(fs, "/file", V6FS_FILE_READ, 0, &open));
    OK(v6fs_file_close(open));
    nothing_changed(fs);
}

TEST(guards_keep_a_cleared_inode_from_new_files_while_it_has_a_name)
{
    v6fs *fs = open_sample();
    char path[] = "/a";
    v6fs_ino ino;
    int error;

    make_directory(fs, "/first");
    OK(v6fs_clri(fs, file));
    for (; !(error = v6fs_create(fs, path, &(struct v6fs_stat){0}, &ino)); path[1]++)
        CHECK(ino != file);
    REFUSED(error, V6FS_ENOSPC, "no inodes");
    v6fs_free(fs);
}

TEST(guards_know_of_damage_again_once_its_repair_is_rolled_back)
{
    struct v6fs_verdict verdict;
    v6fs *fs;

    make_sample();
    set_link_count(file, 1);
    fs = open_image("a.dsk", V6FS_WRITE);
    make_directory(fs, "/first");
    OK(v6fs_commit(fs));
    stored = sum_of("a.dsk");
    OK(v6fs_check(fs, V6FS_REPAIR_ALL, NULL, NULL, &verdict));
    make_directory(fs, "/second");
    OK(v6fs_rollback(fs));
    REFUSED(v6fs_unlink(fs, "/file"), V6FS_EDAMAGED, "link count");
    nothing_changed(fs);
}

TEST(guards_refuse_to_remove_or_reorder_what_has_a_mount_in_it)
{
    v6fs *fs = open_sample();

    v6fs_free(make_image("b.dsk", 100, 16));
    OK(v6fs_mount(fs, "/dir/below", "b.dsk"));
    REFUSED(v6fs_remove_tree(fs, "/dir"), V6FS_EBUSY, "an image is mounted below it");
    REFUSED(v6fs_defrag(fs, NULL, NULL, NULL), V6FS_EBUSY, "images mounted");
    nothing_changed(fs);
}

TEST(guards_refuse_to_mount_some_of_the_packs_that_are_open)
{
    v6fs *fs = make_image("a.dsk,b.dsk", 100, 16);

    make_directory(fs, "/dir");
    OK(v6fs_commit(fs));
    stored = sum_of("a.dsk");
    REFUSED(v6fs_mount(fs, "/dir", "a.dsk@100"), V6FS_EBUSY, "mounted twice");
    REFUSED(v6fs_mount(fs, "/dir", "a.dsk,b.dsk,c.dsk@100"), V6FS_EBUSY, "mounted twice");
    nothing_changed(fs);
}

TEST(guards_refuse_to_dump_or_stream_onto_the_image_with_the_codes_of_the_first_release)
{
    const struct v6fs_tape tape = tape_named("a.dsk");
    const struct v6fs_selection root = {0};
    v6fs *fs = open_sample();
    FILE *image = fopen("a.dsk", "rb");
    char name[32];

    CHECK(image);
    snprintf(name, sizeof name, "/dev/fd/%d", fileno(image));
    REFUSED(v6fs_dump(fs, &tape, 0, NULL), V6FS_EINVAL, "is the image itself");
    REFUSED(v6fs_get(fs, &root, name, 0), V6FS_EEXIST, "is the image itself");
    CHECK(fclose(image) == 0);
    nothing_changed(fs);
}

TEST(guards_refuse_to_reorder_an_image_onto_itself_or_before_it_exists)
{
    v6fs *fs = open_sample();

    REFUSED(v6fs_defrag(fs, "./a.dsk", NULL, NULL), V6FS_EBUSY, "is the image itself");
    nothing_changed(fs);
    fs = new_handle();
    OK(v6fs_mkfs(fs, "b.dsk", &(struct v6fs_geometry){.blocks = 100}, NULL));
    REFUSED(v6fs_defrag(fs, NULL, NULL, NULL), V6FS_EBUSY, "not committed");
    commit_and_free(fs);
    audit("b.dsk");
}

/* ---- Trees ---- */

static v6fs_tree *new_tree(v6fs *fs)
{
    v6fs_tree *tree;

    OK(v6fs_tree_new(fs, NULL, &tree));
    return tree;
}

static int add(v6fs_tree *tree, const char *path, enum v6fs_type type, const char *link)
{
    return v6fs_tree_add(tree, &(struct v6fs_entry){.path = path, .st.type = type, .link = link});
}

static int read_nothing(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source, (void)offset, (void)buffer, (void)size;
    *done = 0;
    return 0;
}

TEST(guards_refuse_entries_that_would_make_a_wrong_tree)
{
    const struct v6fs_entry cut = {.path = "cut", .st.size = 10, .read = read_nothing};
    const struct v6fs_entry wide = {.path = "wide", .st = {.type = V6FS_BLOCK, .major = 256}};
    v6fs *fs = open_sample();
    v6fs_tree *tree = new_tree(fs);

    OK(add(tree, "d/f", V6FS_FILE, NULL));
    REFUSED(add(tree, "d/f/g", V6FS_FILE, NULL), V6FS_ENOTDIR, "f is not a directory");
    REFUSED(add(tree, ".", V6FS_FILE, NULL), V6FS_EISDIR, "a file needs a name");
    REFUSED(add(tree, "l", V6FS_FILE, "absent"), V6FS_EINPUT, "no earlier file");
    REFUSED(add(tree, "l", V6FS_FILE, "d"), V6FS_EINPUT, "no earlier file");
    REFUSED(add(tree, "t", V6FS_FREE, NULL), V6FS_EINVAL, "unknown type");
    REFUSED(add(tree, "t", (enum v6fs_type)256, NULL), V6FS_EINVAL, "unknown type");
    REFUSED(v6fs_tree_add(tree, &cut), V6FS_EINPUT, "it ends after 0 of its 10 bytes");
    OK(v6fs_tree_add(tree, &wide));
    REFUSED(v6fs_put(fs, tree, "/", 0), V6FS_ELIMIT, "a device number is at most 255");
    v6fs_tree_free(tree);
    nothing_changed(fs);
}

TEST(guards_refuse_owners_and_modes_for_a_tree_that_do_not_fit)
{
    static const struct v6fs_tree_options wrong[] = {{.uid = 256}, {.gid = 256}, {.mode = 010000}};
    v6fs *fs = new_handle();
    v6fs_tree *tree;

    for (size_t i = 0; i < COUNT(wrong); i++)
        REFUSED(v6fs_tree_new(fs, &wrong[i], &tree), V6FS_EINVAL, "at most 255, and a mode 07777");
    v6fs_free(fs);
}

TEST(guards_refuse_a_tree_that_is_spent_or_belongs_to_another_handle)
{
    v6fs *other = make_image("b.dsk", 100, 16);
    v6fs *fs = open_sample();
    v6fs_tree *tree = new_tree(other);

    REFUSED(v6fs_put(fs, tree, "/", 0), V6FS_EINVAL, "another handle");
    v6fs_tree_free(tree);
    v6fs_free(other);
    tree = new_tree(fs);
    OK(add(tree, "new", V6FS_FILE, NULL));
    OK(v6fs_put(fs, tree, "/", 0));
    OK(v6fs_rollback(fs));
    REFUSED(add(tree, "late", V6FS_FILE, NULL), V6FS_EINVAL, "used already");
    REFUSED(v6fs_put(fs, tree, "/dir", 0), V6FS_EINVAL, "used already");
    v6fs_tree_free(tree);
    nothing_changed(fs);
}

TEST(guards_refuse_a_source_that_has_changed_since_it_was_measured)
{
    static const char *const later[] = {"short", "much longer than it was"};
    v6fs *fs = open_sample();

    for (size_t i = 0; i < COUNT(later); i++) {
        v6fs_tree *tree = new_tree(fs);

        save_text("source", "as it was");
        OK(v6fs_tree_add_host(tree, "source", "file"));
        save_text("source", later[i]);
        REFUSED(v6fs_put(fs, tree, "/", 0), V6FS_EINPUT, "changed while it was read");
        v6fs_tree_free(tree);
    }
    nothing_changed(fs);
}

TEST(guards_refuse_a_source_that_shrinks_while_it_is_read)
{
    v6fs *fs = open_sample();
    v6fs_tree *tree = new_tree(fs);

    save_text("source", "as it was");
    OK(v6fs_tree_add_host(tree, "source", "file"));
    shrink_at_read("source");
    REFUSED(v6fs_put(fs, tree, "/", 0), V6FS_EINPUT, "changed while it was read");
    v6fs_tree_free(tree);
    nothing_changed(fs);
}
