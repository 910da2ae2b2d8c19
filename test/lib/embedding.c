/* What a program that embeds the library relies on: finding files, errors, locks and mounts. */
#include <errno.h>
#include <stdio.h>

#include "harness.h"

/* The names that v6fs_readdir() gives, with a ! for each damaged entry. */
static const char *names_in(v6fs *fs, v6fs_ino dir)
{
    static char text[4096];
    struct v6fs_dirent entry = {0};
    size_t length = 0;

    for (int error; (error = v6fs_readdir(fs, dir, &entry)) || entry.name[0];) {
        CHECK(!error || error == V6FS_EDAMAGED);
        length += (size_t)snprintf(text + length, sizeof text - length, "%s%s ", error ? "!" : "",
                                   entry.name);
        CHECK(length < sizeof text);
    }
    return text;
}

TEST(readdir_gives_the_entries_in_use_and_takes_no_name_for_a_pattern)
{
    v6fs *fs = make_image("a.dsk", 200, 64);
    v6fs_ino dir = make_directory(fs, "/*");
    struct v6fs_dirent entry = {.next = 2};

    make_file(fs, "/*/fourteen.bytes", 700);
    make_file(fs, "/*/gone", 1);
    make_file(fs, "/*/a", 2);
    OK(v6fs_unlink(fs, "/*/gone"));
    CHECK(strcmp(names_in(fs, dir), ". .. fourteen.bytes a ") == 0);
    OK(v6fs_readdir(fs, dir, &entry));
    EQUAL(entry.st.size, 700);
    EQUAL(v6fs_readdir(fs, entry.st.ino, &(struct v6fs_dirent){0}), V6FS_ENOTDIR);
    v6fs_free(fs);
}

TEST(readdir_crosses_blocks_while_entries_are_removed)
{
    v6fs *fs = make_image("a.dsk", 400, 320);
    v6fs_ino dir = make_directory(fs, "/d");
    struct v6fs_dirent entry = {.next = 2};
    char path[300];
    unsigned count = 0;

    for (unsigned i = 0; i < 300; i++) {
        snprintf(path, sizeof path, "/d/%u", i);
        make_file(fs, path, 0);
    }
    for (; !v6fs_readdir(fs, dir, &entry) && entry.name[0]; count++) {
        EQUAL(strtoul(entry.name, NULL, 10), count);
        snprintf(path, sizeof path, "/d/%s", entry.name);
        OK(v6fs_unlink(fs, path));
    }
    EQUAL(count, 300);
    OK(v6fs_rmdir(fs, "/d"));
    v6fs_free(fs);
}

TEST(readdir_names_a_damaged_entry_and_goes_on)
{
    v6fs *fs = make_image("a.dsk", 200, 64);
    v6fs_ino lost = make_file(fs, "/lost", 1);

    make_file(fs, "/kept", 1);
    OK(v6fs_clri(fs, lost));
    CHECK(strcmp(names_in(fs, V6FS_ROOT), ".. . !lost kept ") == 0);
    v6fs_free(fs);
}

TEST(lookup_and_readdir_cross_mounts)
{
    v6fs *fs = make_image("b.dsk", 100, 16);
    struct v6fs_dirent entry = {.next = 2};
    struct v6fs_space space;
    struct v6fs_stat usr;
    struct v6fs_stat st;

    make_file(fs, "/f", 600);
    commit_and_free(fs);
    fs = make_image("a.dsk", 200, 64);
    make_directory(fs, "/usr");
    OK(v6fs_mount(fs, "/usr", "b.dsk"));
    OK(v6fs_lookup_at(fs, V6FS_ROOT, "usr", &usr));
    EQUAL(usr.ino, 1 << 16 | V6FS_ROOT);
    OK(v6fs_readdir(fs, V6FS_ROOT, &entry));
    EQUAL(entry.st.ino, usr.ino);
    OK(v6fs_lookup_at(fs, usr.ino, "..", &st));
    EQUAL(st.ino, V6FS_ROOT);
    OK(v6fs_stat_path(fs, "/usr/f", &st));
    EQUAL(st.size, 600);
    OK(v6fs_statfs(fs, st.ino, &space));
    EQUAL(space.blocks, 100);
    OK(v6fs_lookup_at(fs, usr.ino, "../usr/f", &st));
    EQUAL(st.size, 600);
    EQUAL(v6fs_lookup_at(fs, V6FS_ROOT, "fifteen.bytes..", &st), V6FS_ENAMETOOLONG);
    EQUAL(v6fs_lookup_at(fs, usr.ino, "g", &st), V6FS_ENOENT);
    v6fs_free(fs);
}

static void check_space(v6fs *fs)
{
    struct v6fs_space space;

    OK(v6fs_statfs(fs, V6FS_ROOT, &space));
    EQUAL(space.blocks, 200);
    EQUAL(space.data_blocks, 194);
    EQUAL(space.free_blocks, 194 - 1 - 11); /* the root; ten blocks and their indirect one */
    EQUAL(space.inodes, 64);
    EQUAL(space.free_inodes, 62);
    EQUAL(space.name_max, 14);
}

TEST(statfs_counts_alike_for_a_writer_and_a_reader)
{
    v6fs *fs = make_image("a.dsk", 200, 64);

    make_file(fs, "/f", 5000);
    check_space(fs);
    commit_and_free(fs);
    fs = open_image("a.dsk", V6FS_READ);
    check_space(fs);
    v6fs_free(fs);
}

TEST(a_file_opened_by_inode_outlives_its_name)
{
    v6fs *fs = make_image("a.dsk", 200, 64);
    v6fs_ino ino = make_file(fs, "/f", 5000);
    v6fs_file *first;
    v6fs_file *second;
    char text[4];
    size_t done;

    EQUAL(v6fs_file_open_ino(fs, ino, V6FS_FILE_WRITE | V6FS_FILE_CREATE, &first), V6FS_EINVAL);
    EQUAL(v6fs_file_open_ino(fs, V6FS_ROOT, V6FS_FILE_WRITE, &first), V6FS_EISDIR);
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_WRITE | V6FS_FILE_TRUNCATE, &first));
    OK(v6fs_unlink(fs, "/f"));
    OK(v6fs_file_write(first, "abc", 3, &done));
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &second));
    OK(v6fs_file_close(first));
    OK(v6fs_file_read(second, text, sizeof text, &done));
    CHECK(done == 3 && memcmp(text, "abc", 3) == 0);
    OK(v6fs_file_close(second));
    EQUAL(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &second), V6FS_ENOENT);
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(closing_all_files_frees_those_that_have_no_name)
{
    v6fs *fs = make_image("a.dsk", 200, 64);
    v6fs_ino ino = make_file(fs, "/f", 5000);
    v6fs_file *ends[2];
    v6fs_file *file;

    OK(v6fs_pipe(fs, ends));
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &file));
    v6fs_file_dup(file);
    OK(v6fs_unlink(fs, "/f"));
    OK(v6fs_close_files(fs));
    EQUAL(stat_of(fs, ino).type, V6FS_FREE);
    commit_and_free(fs);
    audit("a.dsk");
}

/* Where v6fs_seek_data() goes from `offset`, or -1 if nowhere. */
static int64_t sought(v6fs *fs, v6fs_ino ino, unsigned flags, uint32_t offset)
{
    int error = v6fs_seek_data(fs, ino, flags, &offset);

    CHECK(!error || error == V6FS_ENXIO);
    return error ? -1 : (int64_t)offset;
}

TEST(seeking_finds_data_and_holes_as_lseek_does)
{
    v6fs *fs = make_image("a.dsk", 200, 64);
    v6fs_ino ino = make_file(fs, "/f", 600);

    OK(v6fs_write(fs, ino, 204900, "x", 1));
    EQUAL(sought(fs, ino, 0, 7), 7);
    EQUAL(sought(fs, ino, V6FS_TO_HOLE, 7), 1024);
    EQUAL(sought(fs, ino, V6FS_TO_HOLE, 1030), 1030);
    EQUAL(sought(fs, ino, 0, 1030), 204800);
    EQUAL(sought(fs, ino, V6FS_TO_HOLE, 204800), 204901);
    EQUAL(sought(fs, ino, V6FS_TO_HOLE, 204901), -1);
    EQUAL(sought(fs, ino, 0, UINT32_MAX), -1);
    OK(v6fs_truncate(fs, ino, 300000));
    EQUAL(sought(fs, ino, 0, 205312), -1);
    EQUAL(v6fs_seek_data(fs, ino, V6FS_TO_HOLE << 1, &(uint32_t){0}), V6FS_EINVAL);
    v6fs_free(fs);
}

TEST(errno_is_the_hosts_own_where_the_host_refused)
{
    v6fs *fs = new_handle();

    save("file", "", 0);
    EQUAL(v6fs_errno(fs, v6fs_open(fs, "absent", V6FS_READ)), ENOENT);
    EQUAL(v6fs_errno(fs, v6fs_open(fs, "file/a", V6FS_READ)), ENOTDIR);
    EQUAL(v6fs_errno(fs, v6fs_fail(fs, V6FS_EHOST, NULL, "a callback's")), EIO);
    EQUAL(v6fs_errno(fs, V6FS_ENAMETOOLONG), ENAMETOOLONG);
    EQUAL(v6fs_errno(fs, V6FS_OK), 0);
    EQUAL(v6fs_errno(NULL, V6FS_ENOMEM), ENOMEM);
    for (int error = V6FS_EHOST; error <= V6FS_ENXIO + 1; error++)
        CHECK(v6fs_errno(fs, error) > 0);
    v6fs_free(fs);
}

TEST(an_open_need_not_wait_for_the_lock)
{
    v6fs *holder = make_image("a.dsk", 100, 16);
    v6fs *fs = new_handle();

    v6fs_free(make_image("b.dsk", 100, 16));
    EQUAL(v6fs_open(fs, "a.dsk", V6FS_NO_WAIT), V6FS_EAGAIN);
    OK(v6fs_open(fs, "b.dsk", V6FS_NO_WAIT));
    EQUAL(v6fs_mount(fs, "/", "a.dsk"), V6FS_EAGAIN);
    v6fs_free(holder);
    OK(v6fs_mount(fs, "/", "a.dsk"));
    v6fs_free(fs);
}

TEST(a_message_names_a_flag_as_the_program_spells_it)
{
    static const struct v6fs_term terms[] = {{"V6FS_FORCE", "the Replace button"}, {0}};
    const struct v6fs_geometry geometry = {.blocks = 100};
    v6fs *fs = new_handle();

    save("a.dsk", "x", 1);
    EQUAL(v6fs_mkfs(fs, "a.dsk", &geometry, NULL), V6FS_EEXIST);
    CHECK(strcmp(v6fs_message(fs), "exists already; V6FS_FORCE overwrites it") == 0);
    v6fs_set_terms(fs, terms);
    EQUAL(v6fs_mkfs(fs, "a.dsk", &geometry, NULL), V6FS_EEXIST);
    CHECK(strcmp(v6fs_message(fs), "exists already; the Replace button overwrites it") == 0);
    v6fs_free(fs);
}

TEST(mkfs_refuses_another_handles_tree)
{
    v6fs *owner = new_handle();
    v6fs *fs = new_handle();
    v6fs_tree *tree;

    EQUAL(v6fs_tree_new(owner, NULL, &tree), 0);
    EQUAL(v6fs_mkfs(fs, "a.dsk", &(struct v6fs_geometry){.blocks = 100}, tree), V6FS_EINVAL);
    CHECK(strstr(v6fs_message(fs), "another handle"));
    v6fs_tree_free(tree);
    v6fs_free(owner);
    v6fs_free(fs);
}

TEST(a_rollback_ends_the_mounts_whose_directories_it_takes_away)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino old = make_directory(fs, "/old");

    v6fs_free(make_image("b.dsk", 100, 16));
    v6fs_free(make_image("c.dsk", 100, 16));
    OK(v6fs_commit(fs));
    make_directory(fs, "/new");
    OK(v6fs_mount(fs, "/new", "b.dsk"));
    OK(v6fs_mount(fs, "/old", "c.dsk"));
    EQUAL(v6fs_clri(fs, old), V6FS_EBUSY);
    OK(v6fs_rollback(fs));
    make_file(fs, "/file", 10);
    EQUAL(stat_of(fs, ino_at(fs, "/file")).type, V6FS_FILE);
    EQUAL(ino_at(fs, "/old"), 1 << 16 | V6FS_ROOT);
    CHECK(!v6fs_is_image(fs, "b.dsk") && v6fs_is_image(fs, "c.dsk"));
    commit_and_free(fs);
    audit("a.dsk");
}

static int pass_over(void *arg, const struct v6fs_entry *entry)
{
    (void)arg, (void)entry;
    return 0;
}

static int walk_inside(void *fs, const struct v6fs_entry *entry)
{
    return v6fs_walk(fs, &(struct v6fs_selection){.paths = &entry->path, .count = 1}, pass_over,
                     NULL);
}

TEST(a_walk_inside_a_walk_keeps_the_outer_ones_faults)
{
    v6fs *fs = make_image("a.dsk", 100, 16);

    make_file(fs, "/z", 1);
    OK(v6fs_clri(fs, make_file(fs, "/a", 1)));
    EQUAL(v6fs_walk(fs, &(struct v6fs_selection){.flags = V6FS_WALK_RECURSE}, walk_inside, fs),
          V6FS_EPARTIAL);
    CHECK(strstr(v6fs_message(fs), "/a: "));
    v6fs_free(fs);
}

static int note_size(void *size, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    (void)offset, (void)isize;
    *(uint32_t *)size = fsize;
    return 0;
}

TEST(a_handle_can_scan_the_image_that_it_is_writing)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    uint32_t size = 0;

    OK(v6fs_scan(fs, "a.dsk", note_size, &size));
    EQUAL(size, 100);
    make_file(fs, "/f", 10);
    commit_and_free(fs);
    audit("a.dsk");
}
