/* Other programs at work on the same files: locks, and names that are taken meanwhile. */
#include <sys/wait.h>
#include <unistd.h>

#include "guards.h"

static const struct v6fs_geometry forced = {.flags = V6FS_FORCE, .blocks = 100};

static int give_up_waiting(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)arg, (void)done, (void)total;
    return strstr(task, "waiting") != NULL;
}

static void join(pid_t child)
{
    int status;

    CHECK(waitpid(child, &status, 0) == child);
    EQUAL(status, 0);
}

/* In another process, since POSIX's locks do not keep two handles of one apart. */
static void others_wait(bool readers_too)
{
    pid_t child = fork();

    if (child == 0) {
        v6fs *fs = v6fs_new(&(struct v6fs_config){.progress = give_up_waiting});

        REFUSED(v6fs_open(fs, "a.dsk", V6FS_WRITE), V6FS_EINTR, "interrupted");
        REFUSED(v6fs_mkfs(fs, "a.dsk", &forced, NULL), V6FS_EINTR, "interrupted");
        EQUAL(v6fs_open(fs, "a.dsk", V6FS_READ), readers_too ? V6FS_EINTR : 0);
        _exit(0);
    }
    join(child);
}

TEST(guards_lock_an_image_that_is_new_or_open)
{
    v6fs *fs = make_image("a.dsk", 100, 16);

    others_wait(true);
    v6fs_free(fs);
    fs = open_image("a.dsk", V6FS_WRITE);
    others_wait(true);
    v6fs_free(fs);
    fs = open_image("a.dsk", V6FS_READ);
    others_wait(false);
    v6fs_free(fs);
}

/* Replaces the image, and then lets the holder of its lock go by closing the pipe to it. */
static int replace_while_waiting(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    if (strstr(task, "waiting") && rename("b.dsk", "a.dsk") == 0)
        close(*(int *)arg);
    return 0;
}

TEST(guards_write_to_the_file_that_has_the_name_once_the_wait_is_over)
{
    int locked[2];
    int release[2];
    char byte;
    pid_t child;
    v6fs *fs;

    v6fs_free(make_image("a.dsk", 100, 16));
    v6fs_free(make_image("b.dsk", 100, 16));
    CHECK(pipe(locked) == 0 && pipe(release) == 0);
    child = fork();
    if (child == 0) {
        close(release[1]);
        open_image("a.dsk", V6FS_WRITE);
        _exit(write(locked[1], "", 1) != 1 || read(release[0], &byte, 1) != 0);
    }
    close(locked[1]);
    CHECK(read(locked[0], &byte, 1) == 1);
    fs = v6fs_new(&(struct v6fs_config){.progress = replace_while_waiting, .arg = &release[1]});
    OK(v6fs_open(fs, "a.dsk", V6FS_WRITE));
    CHECK(access("b.dsk", F_OK) != 0);
    make_directory(fs, "/new");
    commit_and_free(fs);
    join(child);
    fs = open_image("a.dsk", V6FS_READ);
    CHECK(ino_at(fs, "/new"));
    v6fs_free(fs);
}

TEST(guards_refuse_a_name_that_was_taken_before_the_commit)
{
    v6fs *fs = new_handle();
    uint64_t other;

    OK(v6fs_mkfs(fs, "a.dsk", &(struct v6fs_geometry){.blocks = 100}, NULL));
    save_text("a.dsk", "another program's");
    other = sum_of("a.dsk");
    REFUSED(v6fs_commit(fs), V6FS_EHOST, "File exists");
    v6fs_free(fs);
    CHECK(sum_of("a.dsk") == other);
}

TEST(guards_pass_over_a_temporary_name_that_is_taken)
{
    char name[48];
    uint64_t other;

    snprintf(name, sizeof name, ".v6tools-%ld-0", (long)getpid());
    save_text(name, "another program's");
    other = sum_of(name);
    save_text("a.dsk", "to be replaced");
    v6fs_free(make_image("a.dsk", 100, 16));
    audit("a.dsk");
    CHECK(sum_of(name) == other);
}
