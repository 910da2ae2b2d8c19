/* The calls that change names in a directory that is known by its inode. */
#include "lib/harness.h"

TEST(a_file_is_linked_by_its_inode_unless_it_has_been_removed)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino ino = make_file(fs, "/a", 600);
    v6fs_file *file;

    OK(v6fs_link_at(fs, ino, V6FS_ROOT, "b"));
    EQUAL(ino_at(fs, "/b"), ino);
    EQUAL(v6fs_link_at(fs, ino, V6FS_ROOT, "b"), V6FS_EEXIST);
    EQUAL(v6fs_link_at(fs, V6FS_ROOT, V6FS_ROOT, "c"), V6FS_EISDIR);
    EQUAL(stat_of(fs, ino).nlink, 2);
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &file));
    OK(v6fs_unlink(fs, "/a"));
    OK(v6fs_unlink(fs, "/b"));
    EQUAL(v6fs_link_at(fs, ino, V6FS_ROOT, "c"), V6FS_ENOENT);
    OK(v6fs_file_close(file));
    EQUAL(v6fs_link_at(fs, ino, V6FS_ROOT, "c"), V6FS_ENOENT);
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(a_path_starts_at_its_directory_unless_that_is_0_or_it_has_a_slash_first)
{
    const struct v6fs_stat file = {.mode = 0644};
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino one = make_directory(fs, "/one");
    v6fs_ino two = make_directory(fs, "/two");
    v6fs_ino ino;

    OK(v6fs_create_at(fs, one, "a", &file, &ino));
    EQUAL(ino_at(fs, "/one/a"), ino);
    OK(v6fs_link_at(fs, ino, one, "/two/b"));
    OK(v6fs_rename_at(fs, two, "b", one, "../c"));
    EQUAL(ino_at(fs, "/c"), ino);
    EQUAL(v6fs_create_at(fs, ino, "a", &file, NULL), V6FS_ENOTDIR);
    EQUAL(stat_of(fs, 8).type, V6FS_FREE);
    EQUAL(v6fs_create_at(fs, 8, "a", &file, NULL), V6FS_ENOENT);
    EQUAL(v6fs_rename_at(fs, 0, "one", one, "below"), V6FS_EINVAL);
    EQUAL(v6fs_remove_at(fs, two, "../one"), V6FS_ENOTEMPTY);
    OK(v6fs_remove_at(fs, one, "a"));
    OK(v6fs_remove_at(fs, 0, "one"));
    EQUAL(stat_of(fs, one).type, V6FS_FREE);
    EQUAL(stat_of(fs, ino).nlink, 1);
    commit_and_free(fs);
    audit("a.dsk");
}

/* The file would be lost with the directory, at its last close. */
TEST(a_removed_directory_that_is_open_takes_no_name)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino dir = make_directory(fs, "/dir");
    v6fs_ino ino = make_file(fs, "/a", 600);
    v6fs_file *file;

    OK(v6fs_file_open_ino(fs, dir, V6FS_FILE_READ, &file));
    OK(v6fs_rmdir(fs, "/dir"));
    EQUAL(v6fs_rename_at(fs, V6FS_ROOT, "a", dir, "b"), V6FS_ENOENT);
    EQUAL(v6fs_link_at(fs, ino, dir, "b"), V6FS_ENOENT);
    EQUAL(v6fs_create_at(fs, dir, "b", &(struct v6fs_stat){0}, NULL), V6FS_ENOENT);
    OK(v6fs_file_close(file));
    commit_and_free(fs);
    audit("a.dsk");
}
