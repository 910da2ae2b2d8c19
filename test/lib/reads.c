/*
 * Host reads that fail, at every point of what only reads an image, of taking files from the host,
 * and of undoing a change. commits.c has the rest. A failure may stop the call or cost one file,
 * but it must be reported: whatever is given as good is what a sound host would have given.
 */
#include <sys/stat.h>
#include <unistd.h>

#include "base/try.h"
#include "device.h"
#include "guards.h"

/* Writes what it finds to `seen`. */
typedef int operation(v6fs *fs, FILE *seen);

static const char *image = "a.dsk";
static const struct v6fs_selection everything = {.flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS};

static void make_populated(void)
{
    v6fs *fs = make_image(image, 400, 64);

    populate(fs);
    commit_and_free(fs);
}

static int observe(operation *run, uint64_t *sum)
{
    v6fs *fs = new_handle();
    char *text = NULL;
    size_t size = 0;
    FILE *seen = open_memstream(&text, &size);
    int error;

    CHECK(seen);
    error = run(fs, seen);
    CHECK(!error || *v6fs_message(fs));
    v6fs_free(fs);
    CHECK(fclose(seen) == 0);
    CHECK(error || size);
    *sum = checksum((uint8_t *)text, size);
    free(text);
    return error;
}

static void fail_every_read(operation *run)
{
    uint64_t stored = sum_of("a.dsk");
    unsigned cases = 0;
    unsigned reported = 0;
    uint64_t right;
    uint64_t sum;

    EQUAL(observe(run, &right), 0);
    for (int lasting = 0; lasting < 2; lasting++) {
        for (unsigned number = 1, failed = 1; failed; number++, cases++) {
            int error;

            snprintf(trying, sizeof trying, "read %u fails%s", number, lasting ? " for good" : "");
            fail_read(number, lasting);
            error = observe(run, &sum);
            failed = stop_failing();
            CHECK(error ? failed : sum == right);
            CHECK(sum_of("a.dsk") == stored);
            reported += error != 0;
        }
    }
    CHECK(reported);
    printf("# %u fault cases\n", cases);
}

/* ---- Files ---- */

struct comparison {
    v6fs *fs;
    struct disk disk;
    int error;
};

/* Twice, since what a failed read left behind must not be served the second time. */
static void compare_file(void *arg, const char *path, const struct disk_inode *ip)
{
    static uint8_t got[1200000];
    struct comparison *c = arg;
    uint8_t *right = ip->kind == 'f' ? disk_read(&c->disk, ip) : NULL;

    for (int i = 0; right && i < 2; i++) {
        size_t done = 0;
        v6fs_ino ino;
        int error = v6fs_lookup(c->fs, path, &ino);

        CHECK(error != V6FS_ENOENT);
        if (!error)
            error = v6fs_read(c->fs, ino, 0, got, sizeof got, &done);
        CHECK(error || (done == ip->size && memcmp(got, right, done) == 0));
        c->error = error ? error : c->error;
    }
    free(right);
}

static int read_files(v6fs *fs, FILE *seen)
{
    struct comparison c = {.fs = fs};

    TRY(v6fs_open(fs, image, V6FS_READ));
    c.disk = disk_load(image);
    disk_walk(&c.disk, compare_file, &c);
    free(c.disk.bytes);
    fputs("compared", seen);
    return c.error;
}

TEST(read_errors_give_no_wrong_bytes_then_or_later)
{
    make_populated();
    fail_every_read(read_files);
}

static int note_entry(void *seen, const struct v6fs_entry *entry)
{
    static uint8_t bytes[65536];

    fprintf(seen, "%s %u %o\n", entry->path, entry->st.ino, entry->st.mode);
    for (uint32_t at = 0; entry->read && at < entry->st.size; at += sizeof bytes) {
        size_t done;

        TRY(entry->read(entry->source, at, bytes, sizeof bytes, &done));
        fwrite(bytes, 1, done, seen);
    }
    return 0;
}

static int walk(v6fs *fs, FILE *seen)
{
    TRY(v6fs_open(fs, image, V6FS_READ));
    return v6fs_walk(fs, &everything, note_entry, seen);
}

TEST(read_errors_in_a_walk)
{
    make_populated();
    fail_every_read(walk);
}

static int walk_pattern(v6fs *fs, FILE *seen)
{
    const char *pattern = "/*/*/l*";

    TRY(v6fs_open(fs, image, V6FS_READ));
    return v6fs_walk(fs, &(struct v6fs_selection){.paths = &pattern, .count = 1}, note_entry, seen);
}

TEST(read_errors_in_matching_a_pattern)
{
    make_populated();
    fail_every_read(walk_pattern);
}

TEST(read_errors_in_an_image_on_a_simh_tape)
{
    struct disk disk;
    uint8_t length[4];
    FILE *tape = fopen("a.tap", "wb");

    make_populated();
    disk = disk_load(image);
    put32(length, 10240);
    CHECK(tape);
    for (size_t at = 0; at < disk.size; at += 10240) {
        fwrite(length, 1, sizeof length, tape);
        fwrite(disk.bytes + at, 1, 10240, tape);
        fwrite(length, 1, sizeof length, tape);
    }
    CHECK(fclose(tape) == 0);
    free(disk.bytes);
    image = "a.tap";
    fail_every_read(walk);
}

static int get(v6fs *fs, FILE *seen)
{
    static const char *const paths[] = {"/unix", "/usr/ken/large", "/bin/f35"};

    for (size_t i = 0; i < COUNT(paths); i++)
        remove(strrchr(paths[i], '/') + 1);
    TRY(v6fs_open(fs, image, V6FS_READ));
    TRY(v6fs_get(fs, &(struct v6fs_selection){.paths = paths, .count = COUNT(paths)}, ".", 0));
    for (size_t i = 0; i < COUNT(paths); i++)
        fprintf(seen, "%llx\n", (unsigned long long)sum_of(strrchr(paths[i], '/') + 1));
    return 0;
}

TEST(read_errors_in_get)
{
    make_populated();
    fail_every_read(get);
}

/* ---- Whole file systems ---- */

static int check(v6fs *fs, FILE *seen)
{
    struct v6fs_verdict verdict;

    TRY(v6fs_open(fs, image, V6FS_FOR_CHECK));
    TRY(v6fs_check(fs, 0, NULL, NULL, &verdict));
    fprintf(seen, "%u %u %u", verdict.files, verdict.used, verdict.free);
    return verdict.found ? v6fs_fail(fs, V6FS_EDAMAGED, NULL, "a finding is a report too") : 0;
}

TEST(read_errors_in_a_check)
{
    make_populated();
    fail_every_read(check);
}

static int note_block(void *seen, const struct v6fs_block *block)
{
    fprintf(seen, "%u %d %u\n", block->number, block->use, block->ino);
    return 0;
}

static int inspect(v6fs *fs, FILE *seen)
{
    struct v6fs_info info;

    TRY(v6fs_open(fs, image, V6FS_READ));
    TRY(v6fs_get_info(fs, &info));
    fprintf(seen, "%u %d %u %u\n", info.edition, info.has_boot, info.used_inodes,
            info.use.free_blocks);
    return v6fs_all_blocks(fs, note_block, seen);
}

TEST(read_errors_in_inspection)
{
    make_populated();
    fail_every_read(inspect);
}

static int note_found(void *seen, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    fprintf(seen, "%u %u %u\n", (unsigned)offset, isize, fsize);
    return 0;
}

static int scan(v6fs *fs, FILE *seen)
{
    return v6fs_scan(fs, image, note_found, seen);
}

TEST(read_errors_in_a_scan)
{
    make_populated();
    v6fs_free(make_image("a.dsk@500", 100, 16));
    fail_every_read(scan);
}

/* ---- Tapes ---- */

static int dump_against(v6fs *fs, FILE *seen, const struct v6fs_tape *base)
{
    struct v6fs_tape tape = tape_named("a.dump");

    TRY(v6fs_open(fs, image, V6FS_READ));
    TRY(v6fs_dump(fs, &tape, 0, base));
    fprintf(seen, "%llx", (unsigned long long)sum_of("a.dump"));
    return 0;
}

static int dump_changes(v6fs *fs, FILE *seen)
{
    struct v6fs_tape base = tape_named("base.dump");

    return dump_against(fs, seen, &base);
}

static void make_base(void)
{
    struct v6fs_tape tape = tape_named("base.dump");
    v6fs *fs = make_image(image, 200, 32);

    make_directory(fs, "/bin");
    make_file(fs, "/bin/sh", 9000);
    OK(v6fs_write(fs, make_file(fs, "/sparse", 100), 9000, "end", 3));
    OK(v6fs_dump(fs, &tape, 0, NULL));
    make_file(fs, "/new", 700);
    commit_and_free(fs);
}

TEST(read_errors_in_a_dump_against_a_tape)
{
    make_base();
    fail_every_read(dump_changes);
}

static int browse(v6fs *fs, FILE *seen)
{
    struct v6fs_tape tape = tape_named("base.dump");

    TRY(v6fs_open_tape(fs, &tape));
    return v6fs_walk(fs, &everything, note_entry, seen);
}

TEST(read_errors_in_reading_files_from_a_tape)
{
    make_base();
    fail_every_read(browse);
}

static int walk_in_place(v6fs *fs, FILE *seen)
{
    TRY(v6fs_open(fs, "base.dump", V6FS_READ));
    return v6fs_walk(fs, &everything, note_entry, seen);
}

TEST(read_errors_in_a_tape_that_is_read_in_place)
{
    make_base();
    fail_every_read(walk_in_place);
}

/* ---- The host's files as a source ---- */

static int make_from_sources(v6fs *fs, v6fs_tree *tree)
{
    struct v6fs_geometry geometry = {0};

    TRY(v6fs_tree_add_prototype(tree, "proto", &geometry));
    TRY(v6fs_tree_add_host(tree, "tree", "usr"));
    TRY(v6fs_tree_add_devices(tree, "devices"));
    TRY(v6fs_mkfs(fs, "new.dsk", &geometry, tree));
    return v6fs_commit(fs);
}

static unsigned tree_flags;

static int mkfs(v6fs *fs, FILE *seen)
{
    v6fs_tree *tree;
    int error;

    remove("new.dsk");
    OK(v6fs_tree_new(fs, &(struct v6fs_tree_options){.flags = tree_flags}, &tree));
    error = make_from_sources(fs, tree);
    v6fs_tree_free(tree);
    EQUAL(access("new.dsk", F_OK) == 0, !error);
    fprintf(seen, "%llx", (unsigned long long)sum_of("new.dsk"));
    return error;
}

TEST(read_errors_in_the_sources_of_a_new_image)
{
    CHECK(mkdir("tree", 0755) == 0);
    save_text("boot", "a boot program");
    save_text("proto", "boot 100 1\nd--755 0 0\nunix ---644 0 0 boot\n$\n");
    save_text("devices", "/tty8 c 622 0 0 0 0\n");
    save_text("tree/text", "two\r\nlines\r\n");
    save_text("tree/sparse", "a hole follows");
    CHECK(truncate("tree/sparse", 20000) == 0);
    fail_every_read(mkfs);
    tree_flags = V6FS_TREE_TEXT;
    fail_every_read(mkfs);
}

/* ---- A change that was cut short ---- */

/* The record of a change to the image, and in *end a cut that leaves it half made. */
static struct record *record_change(size_t *end)
{
    struct record *record;
    v6fs *fs;

    start_recording();
    fs = open_image(image, V6FS_WRITE);
    OK(v6fs_remove_tree(fs, "/usr/ken"));
    make_file(fs, "/new", 3000);
    commit_and_free(fs);
    record = stop_recording();
    for (*end = record->count - 1; record->events[*end].kind != WRITE;)
        --*end;
    return record;
}

TEST(read_errors_in_looking_through_a_journal)
{
    struct record *record;
    size_t end;

    make_populated();
    record = record_change(&end);
    play_back(record, (struct cut){.end = end});
    free_record(record);
    fail_every_read(walk);
    CHECK(access("a.dsk.v6journal", F_OK) == 0);
}

TEST(read_errors_in_undoing_a_change_keep_the_journal)
{
    struct record *record;
    uint64_t old;
    size_t end;

    make_populated();
    old = sum_of(image);
    record = record_change(&end);
    for (unsigned number = 1, failed = 1; failed; number++) {
        v6fs *fs = new_handle();
        int error;

        snprintf(trying, sizeof trying, "read %u fails", number);
        play_back(record, (struct cut){.end = end});
        CHECK(sum_of(image) != old);
        fail_read(number, false);
        error = v6fs_open(fs, image, V6FS_WRITE);
        failed = stop_failing();
        v6fs_free(fs);
        CHECK(error ? error == V6FS_EHOST : sum_of(image) == old);
        v6fs_free(open_image(image, V6FS_WRITE));
        CHECK(sum_of(image) == old);
    }
    free_record(record);
}
