/*
 * A program written for libv6fs 1.1.0. It calls every function which that release added, and checks
 * what the header says of it. Run it in an empty directory. It exits 1 at the first wrong result.
 */
#include <v6fs.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NOW = 177300296,
    BLOCKS = 100,
    INODES = 32
};

static v6fs *fs; /* the handle in use */

static void expect(int holds, const char *what, int line)
{
    if (holds)
        return;
    fprintf(stderr, "program.c:%d: not so: %s\nthe last message: %s\n", line, what,
            fs ? v6fs_message(fs) : "");
    exit(1);
}

#define EXPECT(condition) expect((condition) != 0, #condition, __LINE__)
#define OK(call) EXPECT((call) == V6FS_OK)

static void new_handle(void)
{
    struct v6fs_config config = {.flags = V6FS_NO_SYNC | V6FS_FIXED_TIME, .now = NOW};

    v6fs_free(fs);
    fs = v6fs_new(&config);
    EXPECT(fs);
}

/* Leaves a.dsk with one file, called /a and /b. */
static void use_inodes(void)
{
    struct v6fs_stat st = {.mode = 0644};
    struct v6fs_space space;
    v6fs_file *file;
    v6fs_ino ino;
    size_t done;

    new_handle();
    OK(v6fs_mkfs(fs, "a.dsk", &(struct v6fs_geometry){.blocks = BLOCKS, .inodes = INODES}, NULL));
    OK(v6fs_create(fs, "/a", &st, &ino));
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_WRITE, &file));
    OK(v6fs_file_write(file, "hello", 5, &done));
    OK(v6fs_file_close(file));
    OK(v6fs_link_at(fs, ino, V6FS_ROOT, "b"));
    OK(v6fs_stat_path(fs, "/b", &st));
    EXPECT(st.ino == ino && st.nlink == 2 && st.size == 5);
    OK(v6fs_statfs(fs, V6FS_ROOT, &space));
    EXPECT(space.blocks == BLOCKS && space.data_blocks == 96 && space.free_blocks == 94);
    EXPECT(space.inodes == INODES && space.free_inodes == 30 && space.name_max == 14);
    OK(v6fs_commit(fs));
}

/* Leaves the names as they were. */
static void use_relative_paths(void)
{
    struct v6fs_stat st = {.type = V6FS_DIRECTORY, .mode = 0755};
    uint32_t offset = 0;
    v6fs_file *file;
    v6fs_ino dir;
    v6fs_ino ino;

    OK(v6fs_create_at(fs, 0, "d", &st, &dir));
    OK(v6fs_create_at(fs, dir, "e", &(struct v6fs_stat){.mode = 0644}, &ino));
    OK(v6fs_rename_at(fs, dir, "e", V6FS_ROOT, "d/f"));
    OK(v6fs_lookup_at(fs, dir, "../d/f", &st));
    EXPECT(st.ino == ino);
    OK(v6fs_write(fs, ino, 1030, "x", 1));
    OK(v6fs_seek_data(fs, ino, 0, &offset));
    EXPECT(offset == 1024);
    OK(v6fs_seek_data(fs, ino, V6FS_TO_HOLE, &offset));
    EXPECT(offset == 1031 && v6fs_seek_data(fs, ino, 0, &offset) == V6FS_ENXIO);
    OK(v6fs_file_open_ino(fs, ino, V6FS_FILE_READ, &file));
    OK(v6fs_remove_at(fs, dir, "f"));
    OK(v6fs_remove_at(fs, dir, "/d"));
    OK(v6fs_close_files(fs));
    OK(v6fs_getattr(fs, ino, &st));
    EXPECT(st.type == V6FS_FREE);
    OK(v6fs_rollback(fs));
}

static void use_directories(void)
{
    static const char *const names[] = {".", "..", "a", "b"};
    struct v6fs_dirent entry = {0};
    struct v6fs_stat st;
    unsigned seen = 0;

    for (unsigned i = 0; i < 4; i++) {
        OK(v6fs_readdir(fs, V6FS_ROOT, &entry));
        for (unsigned n = 0; n < 4; n++)
            seen |= strcmp(entry.name, names[n]) == 0 ? 1U << n : 0;
        OK(v6fs_lookup_at(fs, V6FS_ROOT, entry.name, &st));
        EXPECT(st.ino == entry.st.ino);
    }
    OK(v6fs_readdir(fs, V6FS_ROOT, &entry));
    EXPECT(seen == 15 && !*entry.name);
    EXPECT(v6fs_errno(fs, v6fs_lookup_at(fs, V6FS_ROOT, "c", &st)) == ENOENT);
}

static void use_clock(void)
{
    struct v6fs_info info;

    new_handle();
    EXPECT(mkdir("journals", 0777) == 0);
    v6fs_set_journal_dir(fs, "journals");
    OK(v6fs_open(fs, "a.dsk", V6FS_WRITE | V6FS_NO_WAIT));
    OK(v6fs_set_clock(fs, 1000));
    OK(v6fs_commit(fs));
    OK(v6fs_get_info(fs, &info));
    EXPECT(info.time == 1000);
}

static void use_outputs(void)
{
    static const struct v6fs_term terms[] = {{"V6FS_FORCE", "the red button"}, {0}};

    new_handle();
    v6fs_set_terms(fs, terms);
    OK(v6fs_check_output(fs, "absent", 0));
    EXPECT(v6fs_check_output(fs, "a.dsk", 0) == V6FS_EEXIST);
    EXPECT(strstr(v6fs_message(fs), "the red button"));
    OK(v6fs_check_output(fs, "a.dsk", V6FS_FORCE));
    OK(v6fs_protect(fs, "a.dsk"));
    EXPECT(v6fs_check_output(fs, "a.dsk", V6FS_FORCE) == V6FS_EBUSY);
}

/* Stands in for a reader of archives. */
static int unpack(void *arg, v6fs *handle, int fd, v6fs_visitor *visit, void *visit_arg)
{
    struct v6fs_entry entry = {.path = "unpacked", .st = {.type = V6FS_DIRECTORY, .mode = 0755}};

    EXPECT(!arg && handle && fd >= 0);
    return visit(visit_arg, &entry);
}

/* Stands in for a decompressor. */
static int expand_pipe(void *arg, v6fs *handle, const struct v6fs_entry *from, v6fs_writer *writer,
                       void *sink)
{
    char bytes[16];
    size_t done;

    EXPECT(!arg && handle);
    OK(from->read(from->source, 0, bytes, sizeof bytes, &done));
    return writer(sink, bytes + 3, done - 3);
}

static void use_expander(void)
{
    char path[32];
    int ends[2];
    int fd;

    EXPECT(!pipe(ends) && write(ends[1], "BZhexpanded", 11) == 11 && !close(ends[1]));
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    new_handle();
    v6fs_set_expander(fs, expand_pipe);
    OK(v6fs_unwrap(fs, path, &fd));
    EXPECT(read(fd, path, sizeof path) == 8 && memcmp(path, "expanded", 8) == 0);
    EXPECT(!close(fd) && !close(ends[0]));
}

/* Leaves b.dsk with /a and /unpacked. */
static void use_sources(void)
{
    FILE *archive = fopen("archive", "w");
    struct v6fs_stat st;
    v6fs_tree *tree;

    EXPECT(archive && fputs("only the unpacker knows this", archive) >= 0 && !fclose(archive));
    new_handle();
    v6fs_set_unpacker(fs, unpack);
    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_exclude(tree, "b"));
    OK(v6fs_tree_add_medium(tree, "a.dsk"));
    OK(v6fs_tree_add_medium(tree, "archive"));
    OK(v6fs_mkfs(fs, "b.dsk", &(struct v6fs_geometry){.blocks = BLOCKS}, tree));
    v6fs_tree_free(tree);
    OK(v6fs_stat_path(fs, "/unpacked", &st));
    OK(v6fs_commit(fs));
}

static int note_difference(void *count, const struct v6fs_difference *d)
{
    EXPECT(d->what == V6FS_DIFF_MISSING && !d->sides[0] != !d->sides[1]);
    EXPECT(strcmp(d->path, d->sides[0] ? "/b" : "/unpacked") == 0);
    ++*(unsigned *)count;
    return 0;
}

static void use_diff(void)
{
    struct v6fs_tree_options options = {.flags = V6FS_TREE_FOR_DIFF};
    v6fs *other = v6fs_new(NULL);
    unsigned count = 0;
    v6fs_tree *a;
    v6fs_tree *b;

    new_handle();
    OK(v6fs_open(fs, "a.dsk", V6FS_READ));
    OK(v6fs_tree_new(fs, &options, &a));
    OK(v6fs_tree_add_image(a));
    OK(v6fs_tree_new(other, &options, &b));
    OK(v6fs_tree_add_medium(b, "b.dsk"));
    OK(v6fs_diff(a, b, V6FS_COMPARE_TIMES, note_difference, &count));
    EXPECT(count == 2);
    v6fs_tree_free(a);
    v6fs_tree_free(b);
    v6fs_free(other);
}

static int note_part(void *count, const struct v6fs_part *part)
{
    EXPECT(strcmp(part->kind, "v6") == 0 && *part->name && part->is_file_system);
    EXPECT(part->offset == 0 && !part->file);
    ++*(unsigned *)count;
    return 0;
}

static void use_parts(void)
{
    unsigned count = 0;

    new_handle();
    OK(v6fs_scan_parts(fs, "a.dsk", note_part, &count));
    EXPECT(count == 1);
    OK(v6fs_open(fs, "a.dsk", V6FS_TO_DESCRIBE));
    OK(v6fs_describe(fs, note_part, &count));
    EXPECT(count == 2);
}

static int note_damage(void *count, const struct v6fs_rescue_note *note)
{
    EXPECT(*note->code && *note->text);
    if (note->fate == V6FS_FATE_DAMAGED) {
        EXPECT(strcmp(note->code, "lost-bytes") == 0 && note->path && note->inumber);
        EXPECT(note->ranges == 1 && note->bytes[0].first == 0 && note->bytes[0].last == 4);
        ++*(unsigned *)count;
    }
    return 0;
}

/* Block 5 is the file's, after the ilist and the root's. */
static void use_rescue(void)
{
    struct v6fs_rescue_options options = {.bad_blocks = "bad"};
    struct v6fs_rescue_totals totals;
    FILE *bad = fopen("bad", "w");
    unsigned count = 0;

    EXPECT(bad && fputs("5\n", bad) >= 0 && !fclose(bad));
    new_handle();
    OK(v6fs_rescue(fs, "a.dsk", "c.dsk", &options, note_damage, &count, &totals));
    EXPECT(count == 1 && totals.damaged == 1 && !totals.lost);
    EXPECT(totals.files == 2 && totals.isize == 2 && totals.fsize == BLOCKS);
    OK(v6fs_commit(fs));
}

int main(void)
{
    use_inodes();
    use_relative_paths();
    use_directories();
    use_clock();
    use_outputs();
    use_expander();
    use_sources();
    use_diff();
    use_parts();
    use_rescue();
    v6fs_free(fs);
    return 0;
}
