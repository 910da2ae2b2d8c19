/* Writing less and reading less: puts that bypass the journal, and what commits remember. */
#include <errno.h>
#include <unistd.h>

#include "base/hash.h"
#include "device.h"
#include "guards.h"

enum {
    BULK = 1200000
};

static int read_noise(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source;
    fill_noise(&(uint64_t){offset}, buffer, *done = size);
    return 0;
}

static int try_put_bulk(v6fs *fs, unsigned flags)
{
    v6fs_tree *tree;
    int error;

    OK(v6fs_tree_new(fs, NULL, &tree));
    error = v6fs_tree_add(
        tree, &(struct v6fs_entry){.path = "bulk", .st.size = BULK, .read = read_noise});
    if (!error)
        error = v6fs_put(fs, tree, "/", flags);
    v6fs_tree_free(tree);
    return error;
}

static void put_bulk(v6fs *fs, unsigned flags)
{
    OK(try_put_bulk(fs, flags));
}

TEST(a_put_writes_nothing_before_the_commit_unless_it_is_direct)
{
    v6fs *fs = make_image("a.dsk", 3000, 16);
    uint64_t before = sum_of("a.dsk");

    put_bulk(fs, 0);
    EQUAL(sum_of("a.dsk"), before);
    v6fs_rollback(fs);
    put_bulk(fs, V6FS_PUT_DIRECT);
    CHECK(sum_of("a.dsk") != before);
    v6fs_free(fs);
    audit("a.dsk");
}

TEST(a_direct_put_spares_blocks_that_were_freed_since_the_last_commit)
{
    v6fs *fs = make_image("a.dsk", 3000, 16);
    uint64_t before;

    make_file(fs, "/old", 100000);
    OK(v6fs_commit(fs));
    before = sum_of("a.dsk");
    OK(v6fs_unlink(fs, "/old"));
    put_bulk(fs, V6FS_PUT_DIRECT);
    v6fs_free(fs);
    EQUAL(sum_of("a.dsk"), before);
}

TEST(a_direct_put_writes_each_byte_to_the_image_once_and_few_to_the_journal)
{
    v6fs *fs = make_image("a.dsk", 3000, 16);
    struct record *record;
    size_t written = 0;

    start_recording();
    put_bulk(fs, V6FS_PUT_DIRECT);
    commit_and_free(fs);
    record = stop_recording();
    for (size_t i = record->start; i < record->count; i++)
        written += record->events[i].kind == WRITE ? record->events[i].size : 0;
    free_record(record);
    written -= BULK; /* the entry's contents can be read only once, and go to the spool */
    CHECK(written > BULK && written < BULK + BULK / 10);
}

/* Leaves the journal of a commit of which nothing has reached the image yet. */
static void commit_as_far_as_the_journal(v6fs *fs)
{
    struct record *record;
    size_t end;

    start_recording();
    OK(v6fs_set_boot(fs, "boot", 4));
    commit_and_free(fs);
    record = stop_recording();
    for (end = record->start; record->events[end].kind != SYNC_NAMES;)
        end++;
    play_back(record, (struct cut){.end = end + 1});
    free_record(record);
}

TEST(the_journal_of_a_later_commit_witnesses_the_ilist_as_it_is_then)
{
    for (int foreign = 0; foreign < 2; foreign++) {
        v6fs *fs = make_image("a.dsk", 400, 1600);
        v6fs_ino ino = 0;
        char path[16];

        OK(v6fs_set_boot(fs, "first", 5));
        OK(v6fs_commit(fs));
        for (unsigned i = 0; ino < 600; i++) { /* into the second stretch of 32 blocks */
            snprintf(path, sizeof path, "/%u", i);
            ino = make_file(fs, path, 0);
        }
        OK(v6fs_commit(fs));
        commit_as_far_as_the_journal(fs);
        poke("a.dsk", 0, 0, 'b' | 'o' << 8);
        if (foreign)
            poke("a.dsk", 80, 0, 0100644);
        fs = new_handle();
        EQUAL(v6fs_open(fs, "a.dsk", V6FS_WRITE), foreign ? V6FS_EJOURNAL : 0);
        v6fs_free(fs);
    }
}

/* An image that has a /bulk, and no room for another. */
static v6fs *make_full(void)
{
    v6fs *fs = make_image("a.dsk", 2500, 16);

    make_directory(fs, "/mnt");
    make_file(fs, "/bulk", BULK);
    OK(v6fs_commit(fs));
    return fs;
}

static void put_leaves_the_ilist(v6fs *fs)
{
    struct disk before = disk_load("a.dsk");
    struct disk after;

    put_bulk(fs, V6FS_PUT_DIRECT);
    v6fs_free(fs);
    after = disk_load("a.dsk");
    CHECK(memcmp(before.bytes, after.bytes, (size_t)3 * 512) == 0);
    free(before.bytes);
    free(after.bytes);
}

TEST(a_direct_put_over_old_blocks_does_not_commit_what_was_pending)
{
    v6fs *fs = make_full();

    make_file(fs, "/pending", 0);
    put_leaves_the_ilist(fs);
}

TEST(a_direct_put_over_old_blocks_does_not_commit_a_pending_superblock)
{
    v6fs *fs = make_full();

    OK(v6fs_set_clock(fs, NOW + 1));
    put_leaves_the_ilist(fs);
}

TEST(a_direct_put_over_old_blocks_does_not_commit_several_images)
{
    v6fs *fs = make_full();

    v6fs_free(make_image("b.dsk", 100, 16));
    OK(v6fs_mount(fs, "/mnt", "b.dsk"));
    put_leaves_the_ilist(fs);
}

TEST(a_direct_put_over_old_blocks_does_not_commit_to_a_short_file)
{
    v6fs_free(make_full());
    CHECK(truncate("a.dsk", (off_t)2450 * 512) == 0);
    put_leaves_the_ilist(open_image("a.dsk", V6FS_WRITE));
}

static uint64_t hash_of_bulk(v6fs *fs)
{
    static uint8_t bytes[BULK];
    size_t done;

    OK(v6fs_read(fs, ino_at(fs, "/bulk"), 0, bytes, sizeof bytes, &done));
    return hash_of(bytes, done);
}

/* A full image, anew each time. */
static v6fs *remake_full(void)
{
    unlink("a.dsk");
    unlink("a.dsk.v6journal");
    return make_full();
}

/* Leaves the directory as a power cut would that loses all it can. */
static void lose_unsynced(const struct record *record)
{
    static bool lost[EVENTS_MAX];

    for (size_t i = 0; i < record->count; i++)
        lost[i] = is_unsynced(record, i, record->count);
    play_back(record, (struct cut){.end = record->count, .lost = lost});
}

TEST(a_put_over_old_blocks_outlasts_a_power_cut_even_if_its_journal_does)
{
    bool failed = true;

    for (unsigned call = 1; failed; call++) {
        v6fs *fs = remake_full();
        struct record *record;
        uint64_t new;
        int error;

        start_recording();
        fail_call(call, EIO, false);
        error = try_put_bulk(fs, V6FS_PUT_DIRECT);
        failed = stop_failing();
        record = stop_recording();
        new = hash_of_bulk(fs);
        v6fs_free(fs);
        lose_unsynced(record);
        free_record(record);
        fs = open_image("a.dsk", V6FS_WRITE);
        CHECK(error || hash_of_bulk(fs) == new);
        v6fs_free(fs);
    }
}

/* If the failure lasts, the old bytes cannot be put back, and only the journal has them. */
TEST(a_handle_shows_the_old_files_after_a_put_over_their_blocks_has_failed)
{
    for (int lasting = 0; lasting < 2; lasting++) {
        for (unsigned call = 1, error = 1; error; call++) {
            v6fs *fs = remake_full();
            uint64_t old = hash_of_bulk(fs);

            fail_call(call, ENOSPC, lasting);
            error = try_put_bulk(fs, V6FS_PUT_DIRECT) != 0;
            stop_failing();
            CHECK(!error || strstr(v6fs_message(fs), strerror(ENOSPC)));
            EQUAL(hash_of_bulk(fs) == old, error);
            if (!lasting && error)
                put_bulk(fs, V6FS_PUT_DIRECT);
            v6fs_free(fs);
            v6fs_free(open_image("a.dsk", V6FS_WRITE));
            audit("a.dsk");
        }
    }
}

TEST(a_handle_shows_no_part_of_a_failed_put_even_if_the_journal_cannot_be_read)
{
    static uint8_t bytes[BULK];

    for (unsigned call = 1, error = 1; error; call++) {
        v6fs *fs = remake_full();
        v6fs_ino ino = ino_at(fs, "/bulk");
        uint64_t old = hash_of_bulk(fs);
        size_t done;

        fail_call(call, EIO, true);
        error = try_put_bulk(fs, V6FS_PUT_DIRECT) != 0;
        stop_failing();
        if (error && v6fs_read(fs, ino, 0, bytes, sizeof bytes, &done) != V6FS_EJOURNAL)
            CHECK(hash_of_bulk(fs) == old);
        v6fs_free(fs);
    }
}

TEST(a_handle_shows_the_old_files_after_a_failed_commit_is_rolled_back)
{
    for (unsigned call = 1, error = 1; error; call++) {
        v6fs *fs = remake_full();
        uint64_t old = hash_of_bulk(fs);

        put_bulk(fs, 0);
        fail_call(call, ENOSPC, true);
        error = v6fs_commit(fs) != 0;
        stop_failing();
        OK(v6fs_rollback(fs));
        EQUAL(hash_of_bulk(fs) == old, error);
        v6fs_free(fs);
    }
}
