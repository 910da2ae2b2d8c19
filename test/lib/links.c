/* Giving a name to a file that is known by its inode. */
#include "lib/harness.h"

TEST(a_file_is_linked_by_its_inode_unless_it_has_been_removed)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino ino = make_file(fs, "/a", 600);
    v6fs_file *file;

    OK(v6fs_link_ino(fs, ino, "/b"));
    EQUAL(ino_at(fs, "/b"), ino);
    EQUAL(v6fs_link_ino(fs, ino, "/b"), V6FS_EEXIST);
    EQUAL(v6fs_link_ino(fs, V6FS_ROOT, "/c"), V6FS_EISDIR);
    EQUAL(stat_of(fs, ino).nlink, 2);
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &file));
    OK(v6fs_unlink(fs, "/a"));
    OK(v6fs_unlink(fs, "/b"));
    EQUAL(v6fs_link_ino(fs, ino, "/c"), V6FS_ENOENT);
    OK(v6fs_file_close(file));
    EQUAL(v6fs_link_ino(fs, ino, "/c"), V6FS_ENOENT);
    commit_and_free(fs);
    audit("a.dsk");
}
