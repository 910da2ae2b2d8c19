/*
 * A program written for libv6fs 1.0.0. It calls every function of that release, and checks what
 * the header says of it. Run it in an empty directory. It exits 1 at the first wrong result.
 */
#include <v6fs.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    NOW = 177300296,
    BLOCKS = 400,
    INODES = 64
};

static v6fs *fs; /* the handle in use */
static unsigned warnings, faults;
static int stopping;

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

static void notice(void *arg, enum v6fs_severity severity, const char *text)
{
    EXPECT(arg == &fs && *text);
    warnings += severity == V6FS_WARNING;
    faults += severity == V6FS_FAULT;
}

static int progress(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    EXPECT(arg == &fs && *task);
    return stopping;
}

/* Stands in for a decompressor. */
static int expand(void *arg, v6fs *handle, int fd, v6fs_writer *writer, void *sink)
{
    EXPECT(arg == &fs && handle == fs && fd >= 0);
    return writer(sink, "expanded", 8);
}

static void new_handle(void)
{
    struct v6fs_config config = {.flags = V6FS_NO_SYNC | V6FS_FIXED_TIME,
                                 .edition = 6,
                                 .layout = V6FS_LAYOUT_DETECT,
                                 .now = NOW,
                                 .scratch_dir = ".",
                                 .arg = &fs,
                                 .notice = notice,
                                 .progress = progress,
                                 .expand = expand};

    v6fs_free(fs);
    fs = v6fs_new(&config);
    EXPECT(fs);
}

static void open_image(const char *image, unsigned flags)
{
    new_handle();
    OK(v6fs_open(fs, image, flags));
}

static void write_host_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");

    EXPECT(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static struct v6fs_stat stat_of(const char *path)
{
    struct v6fs_stat st = {0};
    v6fs_ino ino = 0;

    OK(v6fs_lookup(fs, path, &ino));
    OK(v6fs_getattr(fs, ino, &st));
    EXPECT(st.ino == ino);
    return st;
}

static int is_absent(const char *path)
{
    v6fs_ino ino;

    return v6fs_lookup(fs, path, &ino) == V6FS_ENOENT;
}

static int has_text(const char *path, const char *text)
{
    char buffer[64];
    size_t done = 0;

    OK(v6fs_read(fs, stat_of(path).ino, 0, buffer, sizeof buffer, &done));
    return done == strlen(text) && memcmp(buffer, text, done) == 0;
}

static void use_handles(void)
{
    char buffer[16];
    int fd = -1;

    EXPECT(strspn(v6fs_version(), "0123456789.") >= strlen("1.0.0"));
    fs = v6fs_new(NULL);
    EXPECT(fs);
    EXPECT(v6fs_fail(fs, V6FS_EINPUT, "subject", "cause") == V6FS_EINPUT);
    EXPECT(strcmp(v6fs_message(fs), "subject: cause") == 0);
    EXPECT(v6fs_open(fs, "absent.dsk", V6FS_READ) == V6FS_EHOST);
    new_handle();
    write_host_file("packed.gz", "\037\213\010 starts as gzip does");
    OK(v6fs_unwrap(fs, "packed.gz", &fd));
    EXPECT(pread(fd, buffer, sizeof buffer, 0) == 8 && memcmp(buffer, "expanded", 8) == 0);
    EXPECT(close(fd) == 0);
}

static int read_text(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    size_t left = strlen(source) - offset;

    *done = size < left ? size : left;
    memcpy(buffer, (const char *)source + offset, *done);
    return 0;
}

/* Makes a.dsk, from each kind of source. */
static void use_mkfs(void)
{
    struct v6fs_geometry geometry = {0};
    struct v6fs_entry entry = {
        .path = "etc/motd",
        .st = {.type = V6FS_FILE, .mode = 0640, .uid = 3, .size = V6FS_SIZE_UNKNOWN, .mtime = 1000},
        .read = read_text,
        .source = "welcome\n"};
    v6fs_tree *tree = NULL;

    write_host_file("hello", "hello\n");
    write_host_file("devices", "/dev/rk1 b 640 0 3 2 1\n");
    write_host_file("proto", "hello 400 4 d--755 0 0 first ---644 6 1 hello $\n");
    new_handle();
    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_add_prototype(tree, "proto", &geometry));
    EXPECT(geometry.blocks == BLOCKS && geometry.inodes == INODES && geometry.boot);
    OK(v6fs_tree_add(tree, &entry));
    OK(v6fs_tree_add_host(tree, "hello", "usr/hello"));
    OK(v6fs_tree_add_devices(tree, "devices"));
    OK(v6fs_mkfs(fs, "a.dsk", &geometry, tree));
    v6fs_tree_free(tree);
    EXPECT(access("a.dsk", F_OK) != 0);
    OK(v6fs_commit(fs));

    open_image("a.dsk", V6FS_READ);
    EXPECT(v6fs_is_image(fs, "a.dsk") == 1 && v6fs_is_image(fs, "hello") == 0);
    EXPECT(stat_of("/").ino == V6FS_ROOT && stat_of("/").type == V6FS_DIRECTORY);
    EXPECT(has_text("/first", "hello\n") && has_text("/usr/hello", "hello\n"));
    EXPECT(has_text("/etc/motd", "welcome\n") && stat_of("/etc/motd").mtime == 1000);
    EXPECT(stat_of("/dev/rk1").type == V6FS_BLOCK);
    EXPECT(stat_of("/dev/rk1").major == 2 && stat_of("/dev/rk1").minor == 1);
    EXPECT(v6fs_unlink(fs, "/first") == V6FS_EROFS);
}

static void use_files(void)
{
    struct v6fs_stat st = {.type = V6FS_FILE, .mode = 0600};
    v6fs_ino ino = 0;

    open_image("a.dsk", V6FS_WRITE);
    OK(v6fs_create(fs, "/new", &st, &ino));
    EXPECT(v6fs_create(fs, "/new", &st, NULL) == V6FS_EEXIST);
    EXPECT(v6fs_create(fs, "/new/below", &st, NULL) == V6FS_ENOTDIR);
    EXPECT(v6fs_create(fs, "/fifteen-letters", &st, NULL) == V6FS_ENAMETOOLONG);
    OK(v6fs_write(fs, ino, 0, "abcdef", 6));
    OK(v6fs_truncate(fs, ino, 3));
    EXPECT(v6fs_truncate(fs, ino, V6FS_SIZE_MAX + 1) == V6FS_EFBIG);
    EXPECT(has_text("/new", "abc") && stat_of("/new").mtime == NOW);
    st = (struct v6fs_stat){.mode = 04711, .uid = 6, .gid = 1, .atime = 10, .mtime = 20};
    OK(v6fs_setattr(fs, ino, &st,
                    V6FS_SET_MODE | V6FS_SET_UID | V6FS_SET_GID | V6FS_SET_ATIME | V6FS_SET_MTIME));
    st = stat_of("/new");
    EXPECT(st.mode == 04711 && st.nlink == 1 && st.uid == 6 && st.gid == 1);
    EXPECT(st.size == 3 && st.atime == 10 && st.mtime == 20);
    OK(v6fs_set_boot(fs, "boot", 4));
    OK(v6fs_commit(fs));
}

static void use_names(void)
{
    open_image("a.dsk", V6FS_WRITE);
    OK(v6fs_link(fs, "/new", "/usr/link"));
    OK(v6fs_rename(fs, "/usr/link", "/etc/moved"));
    EXPECT(is_absent("/usr/link") && stat_of("/etc/moved").nlink == 2);
    EXPECT(v6fs_rmdir(fs, "/usr") == V6FS_ENOTEMPTY);
    EXPECT(v6fs_unlink(fs, "/usr") == V6FS_EISDIR);
    OK(v6fs_unlink(fs, "/usr/hello"));
    OK(v6fs_rmdir(fs, "/usr"));
    OK(v6fs_remove_tree(fs, "/etc"));
    EXPECT(is_absent("/usr") && is_absent("/etc") && stat_of("/new").nlink == 1);
    OK(v6fs_rollback(fs));
    EXPECT(has_text("/usr/hello", "hello\n") && is_absent("/etc/moved"));
}

static void use_open_files(void)
{
    v6fs_file *file = NULL;
    v6fs_file *ends[2];
    char buffer[8];
    size_t done = 0;

    open_image("a.dsk", V6FS_WRITE);
    OK(v6fs_file_open(fs, "/open",
                      V6FS_FILE_READ | V6FS_FILE_WRITE | V6FS_FILE_CREATE | V6FS_FILE_TRUNCATE,
                      0644, &file));
    EXPECT(v6fs_file_ino(file) == stat_of("/open").ino);
    OK(v6fs_file_write(file, "abcdef", 6, &done));
    EXPECT(done == 6 && v6fs_file_offset(file) == 6);
    OK(v6fs_file_seek(file, -2, V6FS_SEEK_END));
    OK(v6fs_file_read(file, buffer, sizeof buffer, &done));
    EXPECT(done == 2 && memcmp(buffer, "ef", 2) == 0);
    ends[0] = v6fs_file_dup(file);
    OK(v6fs_file_seek(ends[0], 2, V6FS_SEEK_BLOCK_SET));
    OK(v6fs_file_close(ends[0]));
    EXPECT(v6fs_file_offset(file) == 2 * V6FS_BLOCK_SIZE);
    EXPECT(v6fs_rollback(fs) == V6FS_EBUSY);
    OK(v6fs_file_close(file));

    OK(v6fs_pipe(fs, ends));
    EXPECT(v6fs_file_read(ends[0], buffer, 1, &done) == V6FS_EAGAIN);
    EXPECT(v6fs_file_read(ends[1], buffer, 1, &done) == V6FS_EBADF);
    EXPECT(v6fs_file_seek(ends[0], 0, V6FS_SEEK_SET) == V6FS_ESPIPE);
    OK(v6fs_file_write(ends[1], "xy", 2, &done));
    OK(v6fs_file_read(ends[0], buffer, sizeof buffer, &done));
    EXPECT(done == 2 && memcmp(buffer, "xy", 2) == 0);
    OK(v6fs_file_close(ends[0]));
    EXPECT(v6fs_file_write(ends[1], "z", 1, &done) == V6FS_EPIPE);
    OK(v6fs_file_close(ends[1]));
}

/* Makes an empty b.dsk, and fills it through a mount. */
static void use_mount_and_put(void)
{
    struct v6fs_tree_options options = {
        .flags = V6FS_TREE_OWNER | V6FS_TREE_MODE, .uid = 7, .gid = 8, .mode = 0604};
    v6fs_tree *tree = NULL;
    struct v6fs_stat st;

    new_handle();
    OK(v6fs_mkfs(fs, "b.dsk", &(struct v6fs_geometry){.blocks = 100}, NULL));
    OK(v6fs_commit(fs));
    open_image("a.dsk", V6FS_WRITE);
    OK(v6fs_mount(fs, "/usr", "b.dsk"));
    EXPECT(stat_of("/usr").ino == (1U << 16 | V6FS_ROOT));
    EXPECT(v6fs_link(fs, "/new", "/usr/link") == V6FS_EXDEV);
    OK(v6fs_tree_new(fs, &options, &tree));
    OK(v6fs_tree_add_host(tree, "hello", "hello"));
    OK(v6fs_put(fs, tree, "/usr/copy", V6FS_PUT_AS_CP));
    v6fs_tree_free(tree);
    OK(v6fs_commit(fs));
    open_image("b.dsk", V6FS_READ);
    st = stat_of("/copy");
    EXPECT(has_text("/copy", "hello\n") && st.uid == 7 && st.gid == 8 && st.mode == 0604);
}

static int is_no_device(void *arg, const struct v6fs_entry *entry)
{
    EXPECT(arg == &fs);
    return entry->st.type != V6FS_BLOCK;
}

/* Adds the entry's depth and path, and a plain file's contents, to the text at `arg`. */
static int describe(void *arg, const struct v6fs_entry *entry)
{
    char *end = strchr(arg, '\0');
    char contents[16] = "";
    size_t done;

    EXPECT(!entry->link && !entry->holes && !entry->flags);
    if (entry->st.type == V6FS_FILE)
        OK(entry->read(entry->source, 0, contents, sizeof contents - 1, &done));
    snprintf(end, 40, "%u %s %s", entry->depth, entry->path, contents);
    return 0;
}

static int stop_walk(void *arg, const struct v6fs_entry *entry)
{
    (void)arg, (void)entry;
    return 1000;
}

static void use_walk_and_get(void)
{
    const char *paths[] = {"/dev", "/e*"};
    struct v6fs_selection selection = {.paths = paths,
                                       .count = 2,
                                       .flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS,
                                       .wanted = is_no_device,
                                       .arg = &fs};
    char text[1024] = "";

    open_image("a.dsk", V6FS_READ);
    OK(v6fs_walk(fs, &selection, describe, text));
    EXPECT(strcmp(text, "0 /dev 0 /etc 1 /etc/motd welcome\n") == 0);
    EXPECT(v6fs_walk(fs, &selection, stop_walk, NULL) == 1000);
    selection.flags = V6FS_WALK_RECURSE;
    OK(v6fs_get(fs, &selection, "out", V6FS_GET_FULL_PATHS));
    EXPECT(access("out/etc/motd", F_OK) == 0 && access("out/dev/rk1", F_OK) != 0);
    paths[0] = "/absent";
    selection.count = 1;
    faults = 0;
    EXPECT(v6fs_walk(fs, &selection, describe, text) == V6FS_EPARTIAL && faults == 1);
}

static int note_finding(void *arg, const struct v6fs_finding *f)
{
    if (strcmp(f->problem->code, "entry-free-inode") != 0)
        return 0;
    EXPECT(*f->problem->message && f->problem->repair && !f->problem->safe);
    EXPECT(f->detail && strcmp(f->path, "/first") == 0 && f->block && f->count == 1);
    *(struct v6fs_finding *)arg =
        (struct v6fs_finding){.inumber = f->inumber, .repaired = f->repaired};
    return 0;
}

/* Damages a.dsk and repairs it, which leaves a gap for v6fs_defrag() to close. */
static void use_check(void)
{
    struct v6fs_verdict verdict = {0};
    struct v6fs_finding finding = {0};
    size_t rows = 0;
    v6fs_ino ino;

    while (v6fs_problem_at(rows))
        EXPECT(*v6fs_problem_at(rows++)->code);
    EXPECT(rows >= 41);
    open_image("a.dsk", V6FS_WRITE | V6FS_FOR_CHECK);
    OK(v6fs_check(fs, V6FS_CHECK_NOTES, NULL, NULL, &verdict));
    EXPECT(!verdict.found && !verdict.remaining && !verdict.missing);
    EXPECT(verdict.special == 1 && verdict.files == 4 && verdict.directories == 4);
    EXPECT(!verdict.large && !verdict.huge && !verdict.indirect && !verdict.indirect2);
    EXPECT(verdict.used == 8 && verdict.free == BLOCKS - 2 - INODES / 16 - 8);
    ino = stat_of("/first").ino;
    OK(v6fs_clri(fs, ino));
    OK(v6fs_check(fs, V6FS_CHECK_UNABRIDGED, note_finding, &finding, &verdict));
    EXPECT(verdict.found && verdict.remaining && finding.inumber == ino && !finding.repaired);
    OK(v6fs_check(fs, V6FS_REPAIR_ALL | V6FS_REBUILD_CHAIN, note_finding, &finding, &verdict));
    EXPECT(verdict.found && !verdict.remaining && finding.repaired && is_absent("/first"));
    OK(v6fs_commit(fs));
}

static void use_defrag(void)
{
    struct v6fs_geometry geometry = {.blocks = 500, .inodes = 32};
    struct v6fs_defrag_report report = {0};
    unsigned past_the_end;

    open_image("a.dsk", V6FS_READ);
    past_the_end = stat_of("/new").ino > geometry.inodes;
    stopping = 1;
    EXPECT(v6fs_defrag(fs, NULL, NULL, &report) == V6FS_EINTR);
    stopping = 0;
    OK(v6fs_defrag(fs, "c.dsk", &geometry, &report));
    EXPECT(report.before.blocks == BLOCKS && report.before.inodes == INODES);
    EXPECT(report.before.free_runs == 2 && report.after.free_runs == 1);
    EXPECT(report.after.blocks == 500 && report.after.inodes == 32);
    EXPECT(report.after.files == 7 && !report.after.fragmented && report.after.free_blocks == 489);
    EXPECT(report.moved_files && report.moved_blocks && report.renumbered == past_the_end);
    OK(v6fs_commit(fs));
    open_image("c.dsk", V6FS_READ);
    EXPECT(has_text("/new", "abc"));
}

static const char *one_reel(void *name, unsigned index)
{
    return index ? NULL : name;
}

static void use_tapes(void)
{
    struct v6fs_tape full = {.reel = one_reel, .arg = "full", .flags = V6FS_TAPE_RAW};
    struct v6fs_tape later = {.reel = one_reel,
                              .arg = "later",
                              .flags = V6FS_TAPE_SIMH,
                              .reel_blocks = 1000,
                              .blocking = 10};

    open_image("c.dsk", V6FS_WRITE);
    OK(v6fs_dump(fs, &full, 0, NULL));
    OK(v6fs_write(fs, stat_of("/new").ino, 3, "def", 3));
    OK(v6fs_commit(fs));
    OK(v6fs_dump(fs, &later, 0, &full));
    new_handle();
    OK(v6fs_open_tape(fs, &full));
    EXPECT(has_text("/new", "abc"));
    new_handle();
    EXPECT(v6fs_restor(fs, &later, "d.dsk", NULL) == V6FS_EINPUT);
    OK(v6fs_restor(fs, &full, "d.dsk", &(struct v6fs_geometry){.blocks = 300}));
    OK(v6fs_commit(fs));
    new_handle();
    OK(v6fs_restor(fs, &later, "d.dsk", NULL));
    OK(v6fs_commit(fs));
    EXPECT(has_text("/new", "abcdef") && has_text("/etc/motd", "welcome\n"));
}

struct visits {
    uint32_t count;
    struct v6fs_block last;
};

static int note_block(void *arg, const struct v6fs_block *block)
{
    struct visits *visits = arg;

    visits->count++;
    visits->last = *block;
    return 0;
}

static int note_file_system(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    EXPECT(offset == 0 && isize == 2 && fsize == 500);
    ++*(unsigned *)arg;
    return 0;
}

static void use_inspection(void)
{
    struct visits file = {0}, unused = {0}, all = {0};
    struct v6fs_info info = {0};
    char block[V6FS_BLOCK_SIZE];
    unsigned found = 0;

    open_image("c.dsk", V6FS_READ);
    OK(v6fs_get_info(fs, &info));
    EXPECT(info.offset == 0 && info.isize == 2 && info.fsize == 500 && info.time == NOW);
    EXPECT(info.edition == 6 && info.layout == V6FS_LAYOUT_FLAT && !info.container);
    EXPECT(info.packs == 1 && info.has_boot && info.used_inodes == 8 && info.cached_inodes <= 100);
    EXPECT(info.use.inodes == 32 && info.use.free_blocks == 489);
    OK(v6fs_file_blocks(fs, stat_of("/new").ino, note_block, &file));
    EXPECT(file.count == 1 && file.last.use == V6FS_USE_DATA);
    EXPECT(file.last.ino == stat_of("/new").ino && !file.last.index && !file.last.holder);
    OK(v6fs_read_blocks(fs, file.last.number, 1, block));
    EXPECT(memcmp(block, "abcdef", 6) == 0);
    OK(v6fs_free_blocks(fs, note_block, &unused));
    EXPECT(unused.count == 489 && unused.last.number == 499);
    OK(v6fs_all_blocks(fs, note_block, &all));
    EXPECT(all.count == 500 && !all.last.fragmented);
    new_handle();
    OK(v6fs_scan(fs, "c.dsk", note_file_system, &found));
    EXPECT(found == 1);
}

int main(void)
{
    use_handles();
    use_mkfs();
    use_files();
    use_names();
    use_open_files();
    use_mount_and_put();
    use_walk_and_get();
    use_check();
    use_defrag();
    use_tapes();
    use_inspection();
    EXPECT(warnings == 0);
    v6fs_free(fs);
    return 0;
}
