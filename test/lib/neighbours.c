/* The public calls on a neighbour, and on a failing host. The suites have each kind of medium. */
#include <stdio.h>

#include "base/try.h"
#include "device.h"
#include "harness.h"

enum {
    HEADER = 26,
    SIZE = 3000
};

static uint8_t contents[SIZE];

/* An ar archive of V7 with the members b, d/a and b again, less its last `cut` bytes. */
static void make_archive(size_t cut)
{
    static const char *const names[] = {"b", "d/a", "b"};
    static uint8_t bytes[2 + COUNT(names) * (HEADER + SIZE)];
    uint64_t seed = 1;

    for (size_t i = 0; i < SIZE; i++)
        contents[i] = (uint8_t)below(&seed, 256);
    put16(bytes, 0177545);
    for (size_t i = 0; i < COUNT(names); i++) {
        uint8_t *p = bytes + 2 + i * (HEADER + SIZE);

        memcpy(p, names[i], strlen(names[i]));
        put16(p + 20, 0100640);
        put16(p + 24, SIZE);
        memcpy(p + HEADER, contents, SIZE);
    }
    save("a.a", bytes, sizeof bytes - cut);
}

TEST(the_reading_calls_work_on_a_neighbour)
{
    static const char *const names[] = {".", "..", "b", "b~2", "d", ""};
    struct v6fs_dirent entry = {0};
    struct v6fs_space space;
    struct v6fs_stat st;
    uint8_t got[SIZE];
    v6fs_file *file;
    size_t done;
    v6fs *fs;

    make_archive(0);
    fs = open_image("a.a", V6FS_READ);
    for (size_t i = 0; i < COUNT(names); i++) {
        OK(v6fs_readdir(fs, ino_at(fs, "/"), &entry));
        CHECK(strcmp(entry.name, names[i]) == 0);
    }
    OK(v6fs_lookup_at(fs, ino_at(fs, "/d"), "a", &st));
    CHECK(st.mode == 0640 && st.size == SIZE && stat_of(fs, st.ino).nlink == 1);
    EQUAL(v6fs_lookup_at(fs, st.ino, "a", &st), V6FS_ENOTDIR);
    OK(v6fs_file_open_ino(fs, st.ino, V6FS_FILE_READ, &file));
    OK(v6fs_file_seek(file, -100, V6FS_SEEK_END));
    OK(v6fs_file_read(file, got, sizeof got, &done));
    CHECK(done == 100 && memcmp(got, contents + SIZE - 100, done) == 0);
    OK(v6fs_file_close(file));
    OK(v6fs_rollback(fs));
    OK(v6fs_statfs(fs, st.ino, &space));
    CHECK(space.inodes == 5 && space.blocks == 18 && !space.free_blocks);
    EQUAL(v6fs_getattr(fs, 6, &st), V6FS_ENOENT);
    v6fs_free(fs);
}

TEST(a_neighbour_is_not_changed_checked_or_dumped)
{
    struct v6fs_tape tape = tape_named("a.dump");
    struct v6fs_defrag_report report;
    struct v6fs_verdict verdict;
    struct v6fs_info info;
    uint8_t block[BLOCK];
    v6fs *fs = new_handle();

    make_archive(0);
    EQUAL(v6fs_open(fs, "a.a", V6FS_WRITE), V6FS_ENOTV6);
    EQUAL(v6fs_open(fs, "a.a", V6FS_FOR_CHECK), V6FS_ENOTV6);
    OK(v6fs_open(fs, "a.a", V6FS_READ));
    EQUAL(v6fs_unlink(fs, "/b"), V6FS_EROFS);
    EQUAL(v6fs_commit(fs), V6FS_EROFS);
    EQUAL(v6fs_check(fs, 0, NULL, NULL, &verdict), V6FS_ENOTV6);
    EQUAL(v6fs_get_info(fs, &info), V6FS_ENOTV6);
    EQUAL(v6fs_read_blocks(fs, 0, 1, block), V6FS_ENOTV6);
    EQUAL(v6fs_defrag(fs, "b.dsk", NULL, &report), V6FS_ENOTV6);
    EQUAL(v6fs_dump(fs, &tape, 0, NULL), V6FS_ENOTV6);
    v6fs_free(fs);
}

TEST(a_member_that_is_cut_short_fails_only_at_its_end)
{
    uint8_t got[SIZE];
    size_t done;
    v6fs *fs;

    make_archive(1000);
    fs = open_image("a.a", V6FS_READ);
    OK(v6fs_read(fs, ino_at(fs, "/b~2"), 0, got, 1000, &done));
    EQUAL(v6fs_read(fs, ino_at(fs, "/b~2"), 0, got, sizeof got, &done), V6FS_EDAMAGED);
    CHECK(done == SIZE - 1000 && memcmp(got, contents, done) == 0);
    v6fs_free(fs);
}

/* Makes an image of the archive, and compares its files unless that fails. */
static int convert(v6fs *fs)
{
    static const char *const paths[] = {"/b", "/b~2", "/d/a"};
    v6fs_tree *tree;
    int error;

    TRY(v6fs_tree_new(fs, NULL, &tree));
    error = v6fs_tree_add_medium(tree, "a.a");
    if (!error)
        error = v6fs_mkfs(fs, "a.dsk", &(struct v6fs_geometry){.flags = V6FS_FIT}, tree);
    v6fs_tree_free(tree);
    TRY(error);
    for (size_t i = 0; i < COUNT(paths); i++) {
        uint8_t got[SIZE];
        size_t done;
        v6fs_ino ino;

        error = v6fs_lookup(fs, paths[i], &ino);
        CHECK(error != V6FS_ENOENT);
        TRY(error);
        TRY(v6fs_read(fs, ino, 0, got, sizeof got, &done));
        CHECK(done == SIZE && memcmp(got, contents, SIZE) == 0);
    }
    return 0;
}

TEST(a_failed_read_or_allocation_loses_no_member_in_silence)
{
    make_archive(0);
    for (int of_memory = 0; of_memory < 2; of_memory++) {
        unsigned reported = 0;

        for (unsigned number = 1, failed = 1; failed; number++) {
            v6fs *fs = new_handle();
            int error;

            snprintf(trying, sizeof trying, "%s %u", of_memory ? "allocation" : "read", number);
            if (of_memory)
                fail_allocation(number);
            else
                fail_read(number, true);
            error = convert(fs);
            failed = stop_failing();
            CHECK(!error || (failed && *v6fs_message(fs)));
            reported += error != 0;
            v6fs_free(fs);
        }
        CHECK(reported);
    }
}
