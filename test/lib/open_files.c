/* Open files and pipes: the memo's figures 10 to 12. */
#include "harness.h"

enum {
    BOTH = V6FS_FILE_READ | V6FS_FILE_WRITE
};

static v6fs *fs;

static v6fs_file *open_file(const char *path, unsigned flags)
{
    v6fs_file *file;

    OK(v6fs_file_open(fs, path, flags, 0644, &file));
    return file;
}

static void say(v6fs_file *file, const char *text)
{
    size_t done;

    OK(v6fs_file_write(file, text, strlen(text), &done));
    EQUAL(done, strlen(text));
}

static const char *hear(v6fs_file *file, size_t size)
{
    static char text[64];

    OK(v6fs_file_read(file, text, size, &size));
    text[size] = '\0';
    return text;
}

static struct v6fs_info info(void)
{
    struct v6fs_info info;

    OK(v6fs_get_info(fs, &info));
    return info;
}

static void finish(void)
{
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(figure_10_an_open_file_has_an_offset_that_seeks_by_bytes_or_blocks)
{
    static const struct {
        enum v6fs_whence whence;
        int32_t distance;
        uint32_t offset;
    } seeks[] = {{V6FS_SEEK_SET, 4, 4},           {V6FS_SEEK_CUR, -1, 3},
                 {V6FS_SEEK_END, -2, 8},          {V6FS_SEEK_BLOCK_SET, 3, 1536},
                 {V6FS_SEEK_BLOCK_CUR, -1, 1024}, {V6FS_SEEK_BLOCK_END, 20, 10250}};
    v6fs_file *file;

    fs = make_image("a.dsk", 100, 16);
    file = open_file("/f", BOTH | V6FS_FILE_CREATE);
    EQUAL(v6fs_file_offset(file), 0);
    say(file, "0123456789");
    CHECK(strcmp(hear(file, 5), "") == 0);
    for (size_t i = 0; i < COUNT(seeks); i++) {
        OK(v6fs_file_seek(file, seeks[i].distance, seeks[i].whence));
        EQUAL(v6fs_file_offset(file), seeks[i].offset);
    }
    EQUAL(v6fs_file_seek(file, -1, V6FS_SEEK_SET), V6FS_EINVAL);
    say(file, "far");
    EQUAL(stat_of(fs, v6fs_file_ino(file)).size, 10253);
    EQUAL(info().use.free_blocks, 96 - 3); /* the rest is a hole */
    OK(v6fs_file_close(file));
    finish();
}

TEST(figure_11_a_child_shares_the_offset_and_another_open_only_the_inode)
{
    v6fs_file *a;
    v6fs_file *child;
    v6fs_file *b;

    fs = make_image("a.dsk", 100, 16);
    a = open_file("/f", BOTH | V6FS_FILE_CREATE);
    say(a, "abcdefgh");
    OK(v6fs_file_seek(a, 0, V6FS_SEEK_SET));
    child = v6fs_file_dup(a);
    b = open_file("/f", V6FS_FILE_WRITE);
    CHECK(strcmp(hear(child, 2), "ab") == 0);
    EQUAL(v6fs_file_offset(a), 2);
    say(b, "WXYZ");
    EQUAL(v6fs_file_offset(a), 2);
    OK(v6fs_file_close(child));
    CHECK(strcmp(hear(a, 4), "YZef") == 0);
    EQUAL(v6fs_file_read(b, (char[1]){0}, 1, &(size_t){0}), V6FS_EBADF);
    OK(v6fs_file_close(a));
    OK(v6fs_file_close(b));
    finish();
}

TEST(a_removed_file_lives_until_its_last_close)
{
    v6fs_file *first;
    v6fs_file *second;

    fs = make_image("a.dsk", 100, 16);
    first = open_file("/f", BOTH | V6FS_FILE_CREATE);
    second = open_file("/f", V6FS_FILE_READ);
    OK(v6fs_unlink(fs, "/f"));
    say(first, "still here");
    OK(v6fs_file_close(first));
    CHECK(make_file(fs, "/f", 0) != v6fs_file_ino(second));
    CHECK(strcmp(hear(second, 20), "still here") == 0);
    EQUAL(v6fs_rollback(fs), V6FS_EBUSY);
    EQUAL(info().used_inodes, 3);
    OK(v6fs_file_close(second));
    EQUAL(info().used_inodes, 2);
    finish();
}

TEST(figure_12_a_pipe_is_an_unnamed_inode_that_blocks_at_4096_bytes)
{
    static char bytes[5000];
    v6fs_file *ends[2];
    size_t done;

    fs = make_image("a.dsk", 100, 16);
    OK(v6fs_pipe(fs, ends));
    EQUAL(v6fs_file_ino(ends[0]), v6fs_file_ino(ends[1]));
    EQUAL(stat_of(fs, v6fs_file_ino(ends[0])).nlink, 0);
    EQUAL(v6fs_file_read(ends[0], bytes, 1, &done), V6FS_EAGAIN);
    EQUAL(v6fs_file_seek(ends[0], 0, V6FS_SEEK_SET), V6FS_ESPIPE);
    EQUAL(v6fs_file_write(ends[0], bytes, 1, &done), V6FS_EBADF);
    OK(v6fs_file_write(ends[1], bytes, sizeof bytes, &done));
    EQUAL(done, 4096);
    EQUAL(v6fs_file_write(ends[1], bytes, 1, &done), V6FS_EAGAIN);
    CHECK(strstr(v6fs_message(fs), "would block"));
    OK(v6fs_file_read(ends[0], bytes, 4096, &done));
    say(ends[1], "last");
    OK(v6fs_file_close(ends[1]));
    CHECK(strcmp(hear(ends[0], 20), "last") == 0);
    CHECK(strcmp(hear(ends[0], 20), "") == 0);
    OK(v6fs_file_close(ends[0]));

    OK(v6fs_pipe(fs, ends));
    OK(v6fs_file_close(ends[0]));
    EQUAL(v6fs_file_write(ends[1], bytes, 1, &done), V6FS_EPIPE);
    OK(v6fs_file_close(ends[1]));
    EQUAL(info().used_inodes, 1);
    finish();
}

TEST(a_pipe_is_first_in_first_out_however_it_is_cut_up)
{
    static uint8_t sent[100000];
    static uint8_t received[sizeof sent];
    uint64_t seed = 12;
    v6fs_file *ends[2];

    fs = make_image("a.dsk", 100, 16);
    fill_noise(&seed, sent, sizeof sent);
    OK(v6fs_pipe(fs, ends));
    for (size_t in = 0, out = 0; out < sizeof sent;) {
        size_t size = 1 + below(&seed, 3000);
        size_t done = 0;
        bool writes = below(&seed, 2) && in < sizeof sent;
        int error =
            writes ? v6fs_file_write(ends[1], sent + in, MIN(size, sizeof sent - in), &done)
                   : v6fs_file_read(ends[0], received + out, MIN(size, sizeof sent - out), &done);

        EQUAL(error, in - out == (writes ? 4096 : 0) ? V6FS_EAGAIN : 0);
        *(writes ? &in : &out) += done;
    }
    CHECK(memcmp(sent, received, sizeof sent) == 0);
    EQUAL(stat_of(fs, v6fs_file_ino(ends[0])).size, 4096);
    v6fs_free(fs);
}

TEST(the_kernels_table_sizes_are_no_limits)
{
    char path[32];

    for (unsigned i = 0; i < 12; i++) {
        snprintf(path, sizeof path, "%u.dsk", i);
        v6fs_free(make_image(path, 10, 16));
    }
    fs = make_image("a.dsk", 200, 400);
    for (unsigned i = 0; i < 12; i++) {
        snprintf(path, sizeof path, "%u.dsk", i);
        make_directory(fs, path);
        OK(v6fs_mount(fs, path, path));
        EQUAL(ino_at(fs, path), (i + 1) << 16 | V6FS_ROOT);
    }
    for (unsigned i = 0; i < 300; i++) {
        snprintf(path, sizeof path, "/f%u", i);
        open_file(path, BOTH | V6FS_FILE_CREATE);
    }
    finish();
}
