/* v6fs_diff() as a program calls it. test/diff.bats has what counts as a difference. */
#include "lib/harness.h"

#include <stdio.h>

enum {
    SEEN_SIZE = 256,
    STOP = -7
};

static v6fs_tree *side_of(v6fs *fs)
{
    v6fs_tree *tree;

    OK(v6fs_tree_new(fs, &(struct v6fs_tree_options){.flags = V6FS_TREE_FOR_DIFF}, &tree));
    OK(v6fs_tree_add_image(tree));
    return tree;
}

static int note_difference(void *arg, const struct v6fs_difference *d)
{
    char *seen = arg;

    snprintf(seen + strlen(seen), SEEN_SIZE - strlen(seen), "%s %u %u;", d->path, d->what,
             (unsigned)d->offset);
    return strcmp(d->path, "/stop") == 0 ? STOP : 0;
}

TEST(a_comparison_sees_uncommitted_changes_and_stops_when_told)
{
    v6fs *old = make_image("a.dsk", 100, 16);
    v6fs *fs = make_image("b.dsk", 200, 32);
    char seen[SEEN_SIZE] = "";
    v6fs_tree *trees[2];

    make_file(old, "/file", 5000);
    make_file(fs, "/stop", 0);
    make_file(fs, "/unseen", 0);
    OK(v6fs_write(fs, make_file(fs, "/file", 5000), 4500, "changed", 7));
    trees[0] = side_of(old);
    trees[1] = side_of(fs);
    EQUAL(v6fs_diff(trees[0], trees[1], 0, note_difference, seen), STOP);
    CHECK(strcmp(seen, "/file 4 4500;/stop 1 0;") == 0);
    EQUAL(v6fs_diff(trees[0], trees[1], 0, note_difference, seen), V6FS_EINVAL);
    v6fs_tree_free(trees[0]);
    v6fs_tree_free(trees[1]);
    v6fs_free(old);
    v6fs_free(fs);
}

/* Its items have neither owners nor contents, so writing it would make files of zeros. */
TEST(a_tree_is_either_compared_or_written)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_tree *side;
    v6fs_tree *plain;

    make_file(fs, "/file", 5000);
    side = side_of(fs);
    OK(v6fs_tree_new(fs, NULL, &plain));
    EQUAL(v6fs_put(fs, side, "/copy", 0), V6FS_EINVAL);
    EQUAL(v6fs_tree_add_image(plain), V6FS_EINVAL);
    EQUAL(v6fs_diff(side, plain, 0, note_difference, NULL), V6FS_EINVAL);
    EQUAL(v6fs_diff(side, side, 0, note_difference, NULL), V6FS_EINVAL);
    v6fs_tree_free(side);
    v6fs_tree_free(plain);
    v6fs_free(fs);
}

static int read_dos_line(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source;
    memcpy(buffer, &"one\r\n"[offset], *done = size);
    return 0;
}

static int unpack_dos_line(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    struct v6fs_entry entry = {
        .path = "file", .st.mode = 0644, .st.size = 5, .read = read_dos_line, .position = 8};

    (void)arg, (void)fs, (void)fd;
    return visit(visit_arg, &entry);
}

TEST(a_comparison_sees_converted_text_and_not_what_lies_in_its_archive)
{
    struct v6fs_tree_options options = {.flags = V6FS_TREE_FOR_DIFF | V6FS_TREE_TEXT};
    v6fs *image = make_image("a.dsk", 100, 16);
    v6fs *fs = image;
    char seen[SEEN_SIZE] = "";
    v6fs_tree *trees[2];

    OK(v6fs_write(fs, make_file(fs, "/file", 0), 0, "one\n", 4));
    trees[0] = side_of(image);
    save("archive", "unknown one\r\n", 13);
    fs = new_handle();
    v6fs_set_unpacker(fs, unpack_dos_line);
    OK(v6fs_tree_new(fs, &options, &trees[1]));
    OK(v6fs_tree_add_medium(trees[1], "archive"));
    OK(v6fs_diff(trees[0], trees[1], 0, note_difference, seen));
    CHECK(!*seen);
    v6fs_tree_free(trees[0]);
    v6fs_tree_free(trees[1]);
    v6fs_free(image);
    v6fs_free(fs);
}
