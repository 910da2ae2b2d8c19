/* V6's times reach 2106, which a 32-bit host knows only if it is asked for 64-bit time. */
#include "harness.h"

#include <sys/stat.h>

TEST(a_time_after_2038_reaches_the_host_and_comes_back)
{
    const int64_t late = 0x90000000;
    struct v6fs_stat st = {.type = V6FS_FILE, .mode = 0644, .mtime = late};
    v6fs *fs = make_image("a.dsk", 100, 16);
    struct stat host;
    v6fs_tree *tree;
    v6fs_ino ino;

    OK(v6fs_create(fs, "/f", &st, &ino));
    OK(v6fs_setattr(fs, ino, &st, V6FS_SET_MTIME));
    OK(v6fs_get(fs, &(struct v6fs_selection){.paths = (const char *[]){"/f"}, .count = 1}, "f", 0));
    CHECK(stat("f", &host) == 0);
    EQUAL(host.st_mtime, late);
    v6fs_free(fs);

    fs = v6fs_new(NULL);
    OK(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_add_host(tree, "f", "back"));
    OK(v6fs_put(fs, tree, "/", 0));
    OK(v6fs_stat_path(fs, "/back", &st));
    EQUAL(st.mtime, late);
    v6fs_tree_free(tree);
    v6fs_free(fs);
}
