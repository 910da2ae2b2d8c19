/* What v6fs.h promises of single calls. */
#include <unistd.h>

#include "base/hash.h"
#include "harness.h"
#include "transaction/journal.h"

TEST(stored_checksums_are_xxh64)
{
    static const char long_text[] = "Nobody inspects the spammish repetition";
    struct hash hash;

    CHECK(hash_of("", 0) == 0xEF46DB3751D8E999U);
    CHECK(hash_of("a", 1) == 0xD24EC4F1A98C6E5BU);
    CHECK(hash_of(long_text, strlen(long_text)) == 0xFBCEA83C8A378BF1U);
    hash_start(&hash);
    for (size_t at = 0; at < strlen(long_text); at += 3)
        hash_add(&hash, long_text + at, 3);
    CHECK(hash_value(&hash) == 0xFBCEA83C8A378BF1U);
}

TEST(nothing_is_stored_before_the_commit)
{
    v6fs *fs = new_handle();

    OK(v6fs_mkfs(fs, "a.dsk", &(struct v6fs_geometry){.blocks = 100}, NULL));
    make_file(fs, "/kept", 1000);
    CHECK(access("a.dsk", F_OK) != 0);
    OK(v6fs_commit(fs));
    make_file(fs, "/dropped", 1000);
    v6fs_free(fs);
    fs = open_image("a.dsk", V6FS_READ);
    EQUAL(stat_of(fs, ino_at(fs, "/kept")).size, 1000);
    EQUAL(v6fs_lookup(fs, "/dropped", &(v6fs_ino){0}), V6FS_ENOENT);
    EQUAL(v6fs_unlink(fs, "/kept"), V6FS_EROFS);
    v6fs_free(fs);
}

TEST(errors_have_their_codes)
{
    v6fs *fs = make_image("a.dsk", 400, 64);
    struct v6fs_stat device = {.type = V6FS_CHARACTER, .major = 256};
    v6fs_ino ino;

    populate(fs);
    EQUAL(v6fs_lookup(fs, "/unix/x", &ino), V6FS_ENOTDIR);
    EQUAL(v6fs_lookup(fs, "/fifteen-letters", &ino), V6FS_ENAMETOOLONG);
    EQUAL(v6fs_create(fs, "/unix", &(struct v6fs_stat){0}, NULL), V6FS_EEXIST);
    EQUAL(v6fs_create(fs, "/tty", &device, NULL), V6FS_ELIMIT);
    EQUAL(v6fs_unlink(fs, "/usr"), V6FS_EISDIR);
    EQUAL(v6fs_rmdir(fs, "/usr"), V6FS_ENOTEMPTY);
    EQUAL(v6fs_rename(fs, "/usr", "/usr/ken/usr"), V6FS_EINVAL);
    EQUAL(v6fs_write(fs, ino_at(fs, "/unix"), V6FS_SIZE_MAX, "x", 1), V6FS_EFBIG);
    OK(v6fs_write(fs, ino_at(fs, "/unix"), V6FS_SIZE_MAX - 1, "x", 1));
    EQUAL(v6fs_open(fs, "a.dsk", V6FS_READ), V6FS_EINVAL);
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(a_flag_of_a_later_release_is_refused)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs *other = new_handle();
    struct v6fs_verdict verdict;
    v6fs_file *file;

    EQUAL(v6fs_open(other, "b.dsk", V6FS_TO_DESCRIBE << 1), V6FS_EINVAL);
    EQUAL(v6fs_mkfs(other, "b.dsk", &(struct v6fs_geometry){.flags = V6FS_FIT << 1, .blocks = 10},
                    NULL),
          V6FS_EINVAL);
    EQUAL(v6fs_file_open(fs, "/", V6FS_FILE_READ | V6FS_FILE_TRUNCATE << 1, 0, &file), V6FS_EINVAL);
    EQUAL(v6fs_setattr(fs, V6FS_ROOT, &(struct v6fs_stat){0}, V6FS_SET_MTIME << 1), V6FS_EINVAL);
    EQUAL(v6fs_check(fs, V6FS_CHECK_UNABRIDGED << 1, NULL, NULL, &verdict), V6FS_EINVAL);
    EQUAL(v6fs_get(fs, &(struct v6fs_selection){0}, "out", V6FS_GET_FORCE << 1), V6FS_EINVAL);
    v6fs_free(other);
    v6fs_free(fs);
}

static int make_many(v6fs *fs, enum v6fs_type type, const char *link, unsigned *made)
{
    for (*made = 0;; ++*made) {
        char path[32];
        int error;

        snprintf(path, sizeof path, "/d/%u", *made);
        error = link ? v6fs_link(fs, link, path)
                     : v6fs_create(fs, path, &(struct v6fs_stat){.type = type}, NULL);
        if (error)
            return error;
    }
}

TEST(links_subdirectories_and_entries_stop_where_the_kernel_would_go_wrong)
{
    v6fs *fs = make_image("a.dsk", 1000, 4200);
    unsigned made;

    make_file(fs, "/f", 1);
    make_directory(fs, "/d");
    OK(v6fs_commit(fs));
    EQUAL(make_many(fs, V6FS_FILE, "/f", &made), V6FS_EMLINK);
    EQUAL(made, 126);
    OK(v6fs_rollback(fs));
    EQUAL(make_many(fs, V6FS_DIRECTORY, NULL, &made), V6FS_EMLINK);
    EQUAL(made, 125);
    OK(v6fs_rollback(fs));
    EQUAL(make_many(fs, V6FS_FILE, NULL, &made), V6FS_ELIMIT);
    EQUAL(made, 4093);
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(a_file_that_grows_again_shows_zeros_and_not_its_old_end)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino ino = make_file(fs, "/f", 5000);
    uint8_t bytes[5000];
    size_t done;

    OK(v6fs_truncate(fs, ino, 100));
    OK(v6fs_truncate(fs, ino, 5000));
    OK(v6fs_read(fs, ino, 100, bytes, sizeof bytes, &done));
    CHECK(done == 4900 && all_zero(bytes, done));
    v6fs_free(fs);
}

static int stop_at_once(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)task, (void)done, (void)total;
    return *(bool *)arg;
}

TEST(the_progress_callback_stops_a_commit_which_can_be_tried_again)
{
    bool stop = false;
    v6fs *fs = v6fs_new(&(struct v6fs_config){.progress = stop_at_once, .arg = &stop});
    struct disk disk;

    v6fs_free(make_image("a.dsk", 100, 16));
    OK(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    make_file(fs, "/f", 5000);
    stop = true;
    EQUAL(v6fs_commit(fs), V6FS_EINTR);
    disk = disk_load("a.dsk");
    EQUAL(disk_lookup(&disk, "/f"), 0);
    free(disk.bytes);
    stop = false;
    commit_and_free(fs);
    disk = disk_load("a.dsk");
    EQUAL(disk_inode(&disk, disk_lookup(&disk, "/f")).size, 5000);
    free(disk.bytes);
}

TEST(a_whole_journal_whose_records_overlap_is_refused)
{
    uint8_t journal[JOURNAL_HEADER_SIZE + 3 * RECORD_HEADER_SIZE] = JOURNAL_MAGIC;
    uint8_t *record = journal + JOURNAL_HEADER_SIZE;
    v6fs *fs = new_handle();

    v6fs_free(make_image("a.dsk", 100, 16));
    put32(journal + JOURNAL_AT_VERSION, 1);
    put32(journal + JOURNAL_AT_PACKS, 1);
    put64(journal + JOURNAL_AT_SIZES, 51200);
    put64(journal + JOURNAL_AT_SIZES + 8, 51200);
    for (unsigned at = 512; at <= 600; at += 88, record += RECORD_HEADER_SIZE) {
        put16(record + RECORD_AT_KIND, RECORD_BLANK);
        put32(record + RECORD_AT_SIZE, 512);
        put64(record + RECORD_AT_POSITION, at);
    }
    put16(record + RECORD_AT_KIND, RECORD_END);
    put64(record + RECORD_AT_HASH, hash_of(journal, (size_t)(record - journal)));
    save("a.dsk.v6journal", journal, sizeof journal);
    EQUAL(v6fs_open(fs, "a.dsk", V6FS_WRITE), V6FS_EJOURNAL);
    CHECK(strstr(v6fs_message(fs), "malformed"));
    audit("a.dsk");
    v6fs_free(fs);
}

/* Programs built against a release have these sizes compiled in. */
TEST(the_public_structs_keep_their_sizes)
{
    size_t pointer = sizeof(void *);

    EQUAL(sizeof(struct v6fs_stat), 88);
    EQUAL(sizeof(struct v6fs_tree_options), 48);
    EQUAL(sizeof(struct v6fs_verdict), 80);
    EQUAL(sizeof(struct v6fs_fragmentation), 56);
    if (pointer != 8)
        return;
    EQUAL(sizeof(struct v6fs_config), 120);
    EQUAL(sizeof(struct v6fs_entry), 168);
    EQUAL(sizeof(struct v6fs_selection), 72);
    EQUAL(sizeof(struct v6fs_geometry), 64);
    EQUAL(sizeof(struct v6fs_tape), 64);
    EQUAL(sizeof(struct v6fs_info), 136);
    EQUAL(sizeof(struct v6fs_defrag_report), 160);
}
