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

static uint32_t marked_block; /* where the small file's data has reached a.dsk, or 0 */

static int read_marks(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source, (void)offset;
    memset(buffer, 'M', *done = size);
    return 0;
}

static int read_zeros(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source, (void)offset;
    memset(buffer, 0, *done = size);
    return 0;
}

/* Following the link reads the small file back from the image. The second listing then fails. */
static int unpack_and_fail(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    const struct v6fs_entry entries[] = {{.path = "a", .st.size = 512, .read = read_marks},
                                         {.path = "b", .st.type = V6FS_SYMLINK, .link = "a"},
                                         {.path = "bulk", .st.size = BULK, .read = read_zeros}};
    struct disk disk;

    (void)arg, (void)fd;
    for (size_t i = 0; i < COUNT(entries); i++)
        OK(visit(visit_arg, &entries[i]));
    disk = disk_load("a.dsk");
    for (uint32_t block = 0; !marked_block && block < disk.size / 512; block++)
        if (memcmp(disk.bytes + (size_t)block * 512, "MMMMMMMM", 8) == 0)
            marked_block = block;
    free(disk.bytes);
    return marked_block ? V6FS_EINPUT : 0;
}

TEST(a_handle_forgets_what_it_read_back_during_a_put_that_was_undone)
{
    v6fs *fs = make_full();
    uint8_t bytes[512];
    v6fs_tree *tree;

    save("archive", "of no known kind", 16);
    v6fs_set_unpacker(fs, unpack_and_fail);
    OK(v6fs_tree_new(fs, &(struct v6fs_tree_options){.flags = V6FS_TREE_FOLLOW}, &tree));
    OK(v6fs_tree_add_medium(tree, "archive"));
    EQUAL(v6fs_put(fs, tree, "/", V6FS_PUT_DIRECT), V6FS_EINPUT);
    v6fs_tree_free(tree);
    CHECK(marked_block);
    OK(v6fs_read_blocks(fs, marked_block, 1, bytes));
    CHECK(memcmp(bytes, "MMMMMMMM", 8) != 0);
    v6fs_free(fs);
}

/* Puts what `unpack` shows of a 16-byte archive. That must fail, and add no file. */
static void is_refused_as_changed(v6fs_unpacker *unpack)
{
    v6fs *fs = make_image("a.dsk", 3000, 16);
    v6fs_tree *tree;
    v6fs_ino ino;

    save("archive", "of no known kind", 16);
    v6fs_set_unpacker(fs, unpack);
    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_add_medium(tree, "archive"));
    REFUSED(v6fs_put(fs, tree, "/", V6FS_PUT_DIRECT), V6FS_EINPUT, "changed while it was read");
    v6fs_tree_free(tree);
    EQUAL(v6fs_lookup(fs, "/a", &ino), V6FS_ENOENT);
    commit_and_free(fs);
    audit("a.dsk");
}

static int unpack_past_the_end(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    struct v6fs_entry entry = {.path = "a", .st.size = 9, .read = read_marks, .position = 8};

    (void)arg, (void)fs, (void)fd;
    return visit(visit_arg, &entry);
}

TEST(a_put_is_refused_if_the_archive_ends_within_a_file_that_is_read_where_it_lies)
{
    is_refused_as_changed(unpack_past_the_end);
}

static unsigned short_reads;

static int read_short(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    short_reads++;
    return read_marks(source, offset, buffer, size - 1, done);
}

static int unpack_less_later(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    static unsigned listings;
    struct v6fs_entry entry = {
        .path = "a", .st.size = BULK, .read = listings++ ? read_short : read_marks};

    (void)arg, (void)fs, (void)fd;
    return visit(visit_arg, &entry);
}

/* The file's hash would tell too, but only after bytes that were never read had been written. */
TEST(a_put_stops_at_once_if_a_file_falls_short_when_it_is_read_again)
{
    is_refused_as_changed(unpack_less_later);
    EQUAL(short_reads, 1);
}

/* Data that went to vacant blocks has no record, and may not have reached the disk. */
TEST(a_journal_of_version_2_is_undone_even_if_all_that_it_records_is_new)
{
    v6fs *fs = make_image("a.dsk", 400, 16);
    uint64_t old = sum_of("a.dsk");
    struct record *record;
    uint8_t *journal;
    size_t size;
    size_t end;

    start_recording();
    make_file(fs, "/new", 0);
    commit_and_free(fs);
    record = stop_recording();
    for (end = record->start; record->events[end].kind != UNNAME;)
        end++;
    play_back(record, (struct cut){.end = end});
    free_record(record);
    journal = slurp("a.dsk.v6journal", &size);
    journal[16] = 2;
    put64(journal + size - 8, hash_of(journal, size - 24));
    save("a.dsk.v6journal", journal, size);
    free(journal);
    CHECK(sum_of("a.dsk") != old);
    v6fs_free(open_image("a.dsk", V6FS_WRITE));
    EQUAL(sum_of("a.dsk"), old);
}

TEST(a_link_that_brings_contents_replaces_those_of_a_host_file)
{
    v6fs *fs = make_image("a.dsk", 400, 16);
    struct v6fs_entry link = {.path = "b", .link = "a", .st.size = 4, .read = read_marks};
    v6fs_tree *tree;
    char bytes[4];
    size_t done;

    save("host", "host", 4);
    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_add_host(tree, "host", "a"));
    OK(v6fs_tree_add(tree, &link));
    OK(v6fs_put(fs, tree, "/", 0));
    v6fs_tree_free(tree);
    OK(v6fs_read(fs, ino_at(fs, "/a"), 0, bytes, sizeof bytes, &done));
    CHECK(done == 4 && memcmp(bytes, "MMMM", 4) == 0);
    v6fs_free(fs);
}
