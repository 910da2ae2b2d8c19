/* Journals that must not be replayed. They are made here, from the description in v6fs(5). */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "device.h"
#include "guards.h"

#define JOURNAL "a.dsk.v6journal"

enum {
    SIZE = 100 * 512,
    CHANGE = 1,
    BLANK,
    WITNESS,
    END,
    SAVED,
    AT_VERSION = 16,
    AT_PACKS = 20,
    AT_OLD_SIZE = 24,
    AT_NEW_SIZE = 32,
    HEADER = 152,
    RECORD = 24
};

static uint8_t journal[HEADER + 4 * RECORD + 3 * 512];
static size_t length;
static uint64_t torn;

static void add_record(unsigned kind, unsigned pack, uint32_t size, uint64_t at, uint64_t hash)
{
    put16(journal + length, kind);
    put16(journal + length + 2, pack);
    put32(journal + length + 4, size);
    put64(journal + length + 8, at);
    put64(journal + length + 16, hash);
    length += RECORD;
}

/* An image whose block 0 has begun to change from o's to n's, and the journal but for its end. */
static void begin(void)
{
    uint8_t old[512];
    uint8_t new[512];
    v6fs *fs;

    remove(JOURNAL);
    fs = make_image("a.dsk", 100, 16);
    OK(v6fs_set_boot(fs, memset(old, 'o', sizeof old), sizeof old));
    commit_and_free(fs);
    poke("a.dsk", 0, 0, 'n' * 257);
    torn = sum_of("a.dsk");

    memset(journal, 0, sizeof journal);
    memcpy(journal, "v6fs journal\n\0\0\0\1", 18);
    put32(journal + AT_PACKS, 1);
    put64(journal + AT_OLD_SIZE, SIZE);
    put64(journal + AT_NEW_SIZE, SIZE);
    length = HEADER;
    add_record(CHANGE, 0, 512, 0, hash_of(memset(new, 'n', sizeof new), sizeof new));
    memcpy(journal + length, old, sizeof old);
    memcpy(journal + length + 512, new, sizeof new);
    length += 1024;
}

static void seal(void)
{
    add_record(END, 0, 0, 0, hash_of(journal, length));
    save(JOURNAL, journal, length);
}

/* By a reader, a writer, and mkfs of a partition. */
static void is_refused(const char *why)
{
    struct v6fs_geometry geometry = {.flags = V6FS_FORCE, .blocks = 100};
    v6fs *fs = new_handle();

    REFUSED(v6fs_open(fs, "a.dsk", V6FS_READ), V6FS_EJOURNAL, why);
    REFUSED(v6fs_open(fs, "a.dsk", V6FS_WRITE), V6FS_EJOURNAL, why);
    REFUSED(v6fs_mkfs(fs, "a.dsk@100", &geometry, NULL), V6FS_EJOURNAL, why);
    v6fs_free(fs);
    CHECK(sum_of("a.dsk") == torn);
    CHECK(access(JOURNAL, F_OK) == 0);
}

/* A journal that was never written in full means that the image was never touched. */
static void is_dropped(void)
{
    v6fs_free(open_image("a.dsk", V6FS_WRITE));
    CHECK(sum_of("a.dsk") == torn);
    CHECK(access(JOURNAL, F_OK) != 0);
}

TEST(guards_replay_the_journal_that_the_other_tests_spoil)
{
    struct disk disk;

    begin();
    seal();
    v6fs_free(open_image("a.dsk", V6FS_WRITE));
    disk = disk_load("a.dsk");
    EQUAL(disk_word(&disk, 0, 0), 'o' * 257);
    free(disk.bytes);
}

TEST(guards_drop_a_journal_with_a_wrong_hash_or_magic)
{
    begin();
    seal();
    poke(JOURNAL, 1, 0, 0);
    is_dropped();
    begin();
    journal[0] = 'V';
    seal();
    is_dropped();
}

TEST(guards_drop_a_journal_with_a_record_that_cannot_be)
{
    static const struct {
        unsigned kind, pack;
        uint32_t size;
        uint64_t at;
    } records[] = {{SAVED + 1, 0, 512, 512},
                   {BLANK, 8, 512, 512},
                   {BLANK, 0, 128 * 1024 + 1, 512},
                   {BLANK, 0, 512, UINT64_MAX - 511}};

    for (size_t i = 0; i < COUNT(records); i++) {
        snprintf(trying, sizeof trying, "record %zu", i);
        begin();
        add_record(records[i].kind, records[i].pack, records[i].size, records[i].at, 0);
        seal();
        is_dropped();
    }
}

static void add_saved_block(uint64_t at)
{
    add_record(SAVED, 0, 512, at, 0);
    memset(journal + length, 's', 512);
    length += 512;
}

TEST(guards_replay_a_saved_record_only_from_a_journal_of_version_2)
{
    struct disk disk;

    begin();
    add_saved_block(SIZE - 512);
    seal();
    is_dropped();
    begin();
    put32(journal + AT_VERSION, 2);
    add_saved_block(SIZE - 512);
    seal();
    v6fs_free(open_image("a.dsk", V6FS_WRITE));
    disk = disk_load("a.dsk");
    EQUAL(disk_word(&disk, SIZE / 512 - 1, 0), 's' * 257);
    free(disk.bytes);
}

TEST(guards_refuse_a_journal_with_a_record_that_is_empty_or_outside)
{
    begin();
    add_record(BLANK, 0, 0, 512, 0);
    seal();
    is_refused("is malformed");
    begin();
    add_record(BLANK, 0, 512, SIZE - 511, 0);
    seal();
    is_refused("is malformed");
}

TEST(guards_refuse_a_journal_for_other_packs)
{
    begin();
    put32(journal + AT_PACKS, 2);
    seal();
    is_refused("is for another set of packs");
    begin();
    add_record(BLANK, 1, 512, 512, 0);
    seal();
    is_refused("is for another set of packs");
}

TEST(guards_refuse_a_journal_for_an_image_that_has_changed_elsewhere)
{
    begin();
    add_record(WITNESS, 0, 512, 1024, 1);
    seal();
    is_refused("another program wrote the image since");
    for (unsigned size = SIZE - 512; size <= SIZE + 512; size += 1024) {
        begin();
        put64(journal + AT_OLD_SIZE, size);
        put64(journal + AT_NEW_SIZE, size);
        seal();
        is_refused("another program wrote the image since");
    }
}

TEST(guards_refuse_a_journal_that_is_no_plain_file)
{
    begin();
    CHECK(mkfifo(JOURNAL, 0600) == 0);
    is_refused("is not a plain file");
}

/* ---- The library's own journals ---- */

/* Stops a commit once it has its journal, and keeps that as "kept". */
static int keep_journal(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)arg, (void)task, (void)done, (void)total;
    return link(JOURNAL, "kept") == 0;
}

/* The new inode is alone in block 8, which was all zeros, and no block next to it changes. */
static void leave_journal(void)
{
    v6fs *fs = v6fs_new(&(struct v6fs_config){.progress = keep_journal});

    OK(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    EQUAL(make_file(fs, "/new", 0), 101);
    EQUAL(v6fs_commit(fs), V6FS_EINTR);
    v6fs_free(fs);
    CHECK(rename("kept", JOURNAL) == 0);
}

TEST(guards_refuse_to_undo_over_an_inode_that_a_kernel_has_made_since)
{
    v6fs_free(make_image("a.dsk", 100, 128));
    leave_journal();
    poke("a.dsk", 8, 0, 0100600);
    torn = sum_of("a.dsk");
    is_refused("another program wrote the image since");
}

TEST(guards_keep_a_journal_as_private_as_its_image)
{
    struct stat st;

    umask(022);
    v6fs_free(make_image("a.dsk", 100, 128));
    CHECK(chmod("a.dsk", 0600) == 0);
    leave_journal();
    CHECK(stat(JOURNAL, &st) == 0);
    EQUAL(st.st_mode & 0777, 0600);
}

TEST(guards_refuse_to_write_a_journal_through_a_link)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    uint64_t image = sum_of("a.dsk");
    uint64_t other;

    save_text("other", "not to be overwritten");
    other = sum_of("other");
    CHECK(symlink("other", JOURNAL) == 0);
    make_directory(fs, "/new");
    REFUSED(v6fs_commit(fs), V6FS_EHOST, "cannot make the journal");
    v6fs_free(fs);
    CHECK(sum_of("other") == other && sum_of("a.dsk") == image);
}

TEST(guards_refuse_more_changes_once_a_failed_commit_could_not_be_undone)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    uint64_t old = sum_of("a.dsk");

    make_directory(fs, "/new");
    /* The first call writes the journal, the next two flush it, and the fourth writes the image. */
    fail_call(4, EIO, true);
    REFUSED(v6fs_commit(fs), V6FS_EHOST, "keep the journal");
    stop_failing();
    REFUSED(v6fs_rmdir(fs, "/new"), V6FS_EROFS, "not open for writing");
    v6fs_free(fs);
    v6fs_free(open_image("a.dsk", V6FS_WRITE));
    CHECK(sum_of("a.dsk") == old);
}
