/* Random operations, on the library and on a simple model of it side by side. */
#include "harness.h"

enum {
    NAMES = 60,
    PATH = 128,
    STEPS = 500,
    SEEDS = 12
};

struct file {
    bool directory;
    unsigned mode, size;
    uint8_t *data;
};

/* The names that exist, each with an index into the files. An empty path is an unused row. */
struct model {
    char paths[NAMES][PATH];
    unsigned file_of[NAMES];
    struct file files[STEPS];
    unsigned file_count;
};

static struct model live, committed;
static uint64_t seed;
static v6fs *fs;
static unsigned out_of_space, succeeded;

static void copy_model(struct model *to, const struct model *from)
{
    for (unsigned i = 0; i < to->file_count; i++)
        free(to->files[i].data);
    *to = *from;
    for (struct file *f = to->files; f < to->files + to->file_count; f++) {
        uint8_t *copy = malloc(f->size + 1);

        CHECK(copy);
        f->data = f->size ? memcpy(copy, f->data, f->size) : copy;
    }
}

static int row_of(const char *path)
{
    for (int row = 0; row < NAMES; row++)
        if (strcmp(live.paths[row], path) == 0)
            return row;
    return -1;
}

static struct file *file_at(const char *path)
{
    return row_of(path) < 0 ? NULL : &live.files[live.file_of[row_of(path)]];
}

static bool is_below(const char *path, const char *dir)
{
    return strncmp(path, dir, strlen(dir)) == 0 && path[strlen(dir)] == '/';
}

static bool has_entries(const char *dir)
{
    for (int row = 0; row < NAMES; row++)
        if (is_below(live.paths[row], dir))
            return true;
    return false;
}

static bool has_parent(const char *path)
{
    char parent[PATH];

    snprintf(parent, sizeof parent, "%.*s", (int)(strrchr(path, '/') - path), path);
    return !*parent || (file_at(parent) && file_at(parent)->directory);
}

/* Mostly one that exists, or a name in it. */
static void pick_path(char path[PATH])
{
    static const char *const names[] = {"a", "b", "c", "d", "fourteen-bytes", "\377 \n"};
    const char *known = live.paths[below(&seed, NAMES)];

    for (int tries = 0; !*known && tries < 4; tries++)
        known = live.paths[below(&seed, NAMES)];
    if (*known && (strlen(known) > 24 || below(&seed, 3) < (file_at(known)->directory ? 1U : 3U)))
        memcpy(path, known, PATH);
    else
        snprintf(path, PATH, "%.24s/%s", below(&seed, 4) ? known : "",
                 names[below(&seed, COUNT(names))]);
}

/* Whether the model is to follow. A full disk may refuse anything, and then nothing changes. */
static bool agree(int error, bool possible)
{
    out_of_space += error == V6FS_ENOSPC;
    succeeded += !error;
    if (error != V6FS_ENOSPC && !error != possible)
        test_failed(__FILE__, __LINE__, "the model differs: %s",
                    error ? v6fs_message(fs) : "it worked");
    return !error;
}

static void add_name(const char *path, unsigned file)
{
    int row = row_of("");

    snprintf(live.paths[row], PATH, "%s", path);
    live.file_of[row] = file;
}

static void do_create(const char *path)
{
    struct v6fs_stat st = {.type = below(&seed, 3) ? V6FS_FILE : V6FS_DIRECTORY,
                           .mode = below(&seed, 010000)};

    if (row_of("") < 0 ||
        !agree(v6fs_create(fs, path, &st, NULL), has_parent(path) && !file_at(path)))
        return;
    live.files[live.file_count] = (struct file){st.type == V6FS_DIRECTORY, st.mode, 0, NULL};
    add_name(path, live.file_count++);
}

/* Near the places where the layout changes. */
static uint32_t pick_offset(void)
{
    static const uint32_t edges[] = {0, 0, 0, 512, 4096, 4096, 131072, 917504, 1048576};
    uint32_t at = edges[below(&seed, COUNT(edges))];

    return below(&seed, 3) ? MAX(at, 600) - 600 + below(&seed, 1200) : at;
}

static void resize(struct file *file, uint32_t size)
{
    file->data = realloc(file->data, size + 1);
    CHECK(file->data);
    if (size > file->size)
        memset(file->data + file->size, 0, size - file->size);
    file->size = size;
}

static void do_write(const char *path)
{
    static uint8_t bytes[40000];
    struct file *file = file_at(path);
    uint32_t offset = pick_offset();
    uint32_t size = 1 + below(&seed, below(&seed, 3) ? 1500 : sizeof bytes);

    fill_noise(&seed, bytes, size);
    if (!file || !agree(v6fs_write(fs, ino_at(fs, path), offset, bytes, size), !file->directory))
        return;
    resize(file, MAX(file->size, offset + size));
    memcpy(file->data + offset, bytes, size);
}

static void do_truncate(const char *path)
{
    struct file *file = file_at(path);
    uint32_t size = pick_offset();

    if (file && agree(v6fs_truncate(fs, ino_at(fs, path), size), !file->directory))
        resize(file, size);
}

static void do_link(const char *path)
{
    const struct file *file = file_at(path);
    char to[PATH];

    pick_path(to);
    if (row_of("") >= 0 &&
        agree(v6fs_link(fs, path, to), file && !file->directory && has_parent(to) && !file_at(to)))
        add_name(to, live.file_of[row_of(path)]);
}

static void do_remove(const char *path)
{
    const struct file *file = file_at(path);
    unsigned how = below(&seed, 8);
    bool done = how == 0 ? agree(v6fs_remove_tree(fs, path), file)
                : how < 4
                    ? agree(v6fs_rmdir(fs, path), file && file->directory && !has_entries(path))
                    : agree(v6fs_unlink(fs, path), file && !file->directory);

    for (int row = 0; done && row < NAMES; row++)
        if (strcmp(live.paths[row], path) == 0 || is_below(live.paths[row], path))
            live.paths[row][0] = '\0';
}

static void do_rename(const char *path)
{
    const struct file *file = file_at(path);
    const struct file *target;
    char to[PATH];
    bool fits;

    pick_path(to);
    target = file_at(to);
    fits = file && (!target || target == file ||
                    (target->directory == file->directory && !has_entries(to)));
    if (!agree(v6fs_rename(fs, path, to), fits && has_parent(to) && !is_below(to, path)) ||
        target == file)
        return;
    if (target)
        live.paths[row_of(to)][0] = '\0';
    for (int row = 0; row < NAMES; row++) {
        char moved[PATH];

        if (strcmp(live.paths[row], path) != 0 && !is_below(live.paths[row], path))
            continue;
        CHECK(snprintf(moved, PATH, "%s%s", to, live.paths[row] + strlen(path)) < PATH);
        memcpy(live.paths[row], moved, PATH);
    }
}

static void do_read(const char *path)
{
    static uint8_t bytes[3000];
    const struct file *file = file_at(path);
    uint32_t offset = pick_offset();
    size_t done;

    if (!file || file->directory)
        return;
    OK(v6fs_read(fs, ino_at(fs, path), offset, bytes, sizeof bytes, &done));
    EQUAL(done, MIN(sizeof bytes, file->size - MIN(offset, file->size)));
    CHECK(!done || memcmp(bytes, file->data + offset, done) == 0);
}

static void compare_entry(void *disk, const char *path, const struct disk_inode *ip)
{
    const struct file *file = file_at(path);
    uint8_t *data = disk_read(disk, ip);

    CHECK(file);
    EQUAL(ip->kind, file->directory ? 'd' : 'f');
    EQUAL(ip->mode & 07777, file->mode);
    CHECK(file->directory || ip->size == file->size);
    CHECK(!file->size || memcmp(data, file->data, file->size) == 0);
    free(data);
}

static void compare(const char *image, bool in_order)
{
    struct disk disk = disk_load(image);

    EQUAL(disk_faults(&disk, stdout), 0);
    disk_walk(&disk, compare_entry, &disk);
    for (int row = 0; row < NAMES; row++)
        CHECK(disk_lookup(&disk, live.paths[row]));
    CHECK(!in_order || !disk_fragmented(&disk));
    free(disk.bytes);
}

static void through_tape(void)
{
    struct v6fs_tape tape = tape_named("a.dump");
    v6fs *copy = new_handle();

    OK(v6fs_dump(fs, &tape, 0, NULL));
    remove("b.dsk");
    EQUAL(v6fs_restor(copy, &tape, "b.dsk", NULL), 0);
    commit_and_free(copy);
    compare("b.dsk", true);
}

static void end_transaction(void)
{
    unsigned how = below(&seed, 10);
    struct v6fs_verdict verdict;

    if (how < 2) {
        OK(v6fs_rollback(fs));
        copy_model(&live, &committed);
    }
    OK(v6fs_commit(fs));
    copy_model(&committed, &live);
    compare("a.dsk", false);
    OK(v6fs_check(fs, 0, NULL, NULL, &verdict));
    EQUAL(verdict.found, 0);
    if (how == 2) {
        OK(v6fs_defrag(fs, NULL, NULL, NULL));
        OK(v6fs_commit(fs));
        compare("a.dsk", true);
    } else if (how == 3) {
        through_tape();
    } else if (how == 4) {
        v6fs_free(fs);
        fs = open_image("a.dsk", V6FS_WRITE);
    }
}

TEST(random_operations_agree_with_a_model)
{
    static void (*const operations[])(const char *) = {do_create, do_create, do_create,   do_write,
                                                       do_write,  do_write,  do_truncate, do_link,
                                                       do_remove, do_rename, do_read};
    static const struct model empty;

    for (unsigned run = 0; run < SEEDS; run++) {
        seed = run;
        fs = make_image("a.dsk", run % 2 ? 250 : 1200, run % 3 ? 64 : 16);
        for (unsigned step = 0; step < STEPS; step++) {
            char path[PATH];

            snprintf(trying, sizeof trying, "seed %u, step %u", run, step);
            pick_path(path);
            operations[below(&seed, COUNT(operations))](path);
            if (below(&seed, 20) == 0)
                end_transaction();
        }
        v6fs_free(fs);
        copy_model(&live, &empty);
        copy_model(&committed, &empty);
    }
    printf("# %u operations changed the file system, and %u found it full\n", succeeded,
           out_of_space);
    CHECK(succeeded > SEEDS * STEPS / 5 && out_of_space > 0);
}
