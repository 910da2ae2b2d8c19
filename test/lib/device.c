#include "device.h"
#include "lag.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#ifndef __GLIBC__ /* which has names of its own for the calls that take 64-bit offsets */
#define __real_pread64 __real_pread
#define __wrap_pread64 __wrap_pread
#define __real_pwrite64 __real_pwrite
#define __wrap_pwrite64 __wrap_pwrite
#define __real_ftruncate64 __real_ftruncate
#define __wrap_ftruncate64 __wrap_ftruncate
#endif

#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

static struct record *recording;
/* Kept open, so that no two files have one inumber. */
static struct {
    ino_t ino;
    int fd;
} files[FILES_MAX];
static unsigned file_count;

static struct {
    unsigned calls, reads, allocations;
    int error;
    bool lasting, reads_lasting, failed;
} failing;
static const char *shrinking;
static bool all_bound;

static struct event *add_event(enum event_kind kind, unsigned file, const char *name)
{
    struct event *event = &recording->events[recording->count++];

    CHECK(recording->count < EVENTS_MAX);
    *event = (struct event){.kind = kind, .file = file};
    CHECK(snprintf(event->name, sizeof event->name, "%s", name) < (int)sizeof event->name);
    return event;
}

static unsigned file_of(int fd)
{
    struct stat st;

    CHECK(fstat(fd, &st) == 0);
    for (unsigned file = 0; file < file_count; file++)
        if (files[file].ino == st.st_ino)
            return file;
    CHECK(file_count < FILES_MAX);
    files[file_count].ino = st.st_ino;
    files[file_count].fd = dup(fd);
    return file_count++;
}

/* The event that gave the name its file, among those before `end` that are not lost. */
static const struct event *naming(const struct record *record, const char *name, size_t end,
                                  const bool *lost)
{
    while (end--) {
        const struct event *event = &record->events[end];

        if (strcmp(event->name, name) == 0 && !(lost && lost[end]))
            return event->kind == NAME ? event : NULL;
    }
    return NULL;
}

static void each_name(void (*visit)(const char *name))
{
    DIR *dir = opendir(".");

    CHECK(dir);
    for (const struct dirent *entry; (entry = readdir(dir));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            visit(entry->d_name);
    closedir(dir);
}

static void note_name(const char *name)
{
    const struct event *known = naming(recording, name, recording->count, NULL);
    int fd = open(name, O_RDONLY);
    unsigned file = file_of(fd);

    close(fd);
    if (!known || known->file != file)
        add_event(NAME, file, name);
}

/* Looking is simpler than wrapping every call that can make a name. */
static void note_names(void)
{
    each_name(note_name);
    for (size_t i = 0; i < recording->count; i++) {
        const struct event *event = &recording->events[i];

        if (naming(recording, event->name, recording->count, NULL) == event &&
            access(event->name, F_OK))
            add_event(UNNAME, event->file, event->name);
    }
}

void start_recording(void)
{
    recording = malloc(sizeof *recording);
    CHECK(recording);
    recording->count = 0;
    note_names();
    for (size_t i = 0, names = recording->count; i < names; i++) {
        struct event *event = add_event(WRITE, recording->events[i].file, "");

        event->bytes = slurp(recording->events[i].name, &event->size);
    }
    recording->start = recording->count;
}

struct record *stop_recording(void)
{
    struct record *record = recording;

    note_names();
    recording = NULL;
    while (file_count)
        close(files[--file_count].fd);
    return record;
}

void free_record(struct record *record)
{
    for (size_t i = 0; i < record->count; i++)
        free(record->events[i].bytes);
    free(record);
}

bool is_unsynced(const struct record *record, size_t event, size_t end)
{
    const struct event *e = &record->events[event];

    for (const struct event *later = e; later < record->events + end; later++)
        if (*e->name ? later->kind == SYNC_NAMES : later->kind == SYNC && later->file == e->file)
            return false;
    return event >= record->start && e->kind != SYNC_NAMES;
}

static void grow(struct disk *file, size_t size)
{
    uint8_t *bytes;

    if (size <= file->size && file->bytes)
        return;
    bytes = realloc(file->bytes, size + 1);
    CHECK(bytes);
    memset(bytes + file->size, 0, size - file->size);
    *file = (struct disk){.bytes = bytes, .size = size};
}

static void play_write(struct disk *file, const struct event *e, size_t size, uint64_t *sectors)
{
    for (size_t done = 0, n; done < size; done += n) {
        n = sectors ? MIN(size - done, 512 - (e->at + done) % 512) : size;
        if (sectors && (!*sectors || below(sectors, 2)))
            continue;
        grow(file, e->at + done + n);
        memcpy(file->bytes + e->at + done, e->bytes + done, n);
    }
}

static void remove_name(const char *name)
{
    CHECK(remove(name) == 0);
}

static struct disk play_file(const struct record *record, struct cut *cut, unsigned number)
{
    struct disk file = {0};

    for (size_t i = 0; i < cut->end + (cut->torn > 0); i++) {
        const struct event *e = &record->events[i];
        bool lost = cut->lost && cut->lost[i];

        if (e->file == number && e->kind == WRITE)
            play_write(&file, e, i < cut->end ? e->size : cut->torn, lost ? &cut->sectors : NULL);
        if (e->file == number && e->kind == RESIZE && !lost) {
            grow(&file, e->size);
            file.size = e->size;
        }
    }
    return file;
}

void play_back(const struct record *record, struct cut cut)
{
    each_name(remove_name);
    for (const struct event *e = record->events; e < record->events + cut.end; e++) {
        if (e->kind == NAME && naming(record, e->name, cut.end, cut.lost) == e) {
            struct disk file = play_file(record, &cut, e->file);

            save(e->name, file.bytes, file.size);
            free(file.bytes);
        }
    }
}

void fail_call(unsigned number, int error, bool lasting)
{
    failing.calls = number;
    failing.error = error;
    failing.lasting = lasting;
}

void fail_read(unsigned number, bool lasting)
{
    failing.reads = number;
    failing.reads_lasting = lasting;
}

void shrink_at_read(const char *path)
{
    shrinking = path;
}

void bind_all_files(void)
{
    all_bound = true;
}

void fail_allocation(unsigned number)
{
    failing.allocations = number;
}

bool stop_failing(void)
{
    bool failed = failing.failed;

    memset(&failing, 0, sizeof failing);
    return failed;
}

static bool is_due(unsigned *countdown, int error)
{
    bool due =
        (*countdown && !--*countdown) || (failing.failed && failing.lasting && error != ENOMEM);

    failing.failed |= due;
    errno = due ? error : errno;
    return due;
}

static bool refuses(void)
{
    if (recording)
        note_names();
    return is_due(&failing.calls, failing.error);
}

static void note_write(int fd, const void *bytes, size_t size, off_t at)
{
    struct event *event = add_event(WRITE, file_of(fd), "");

    event->at = (size_t)at;
    event->size = size;
    event->bytes = malloc(size);
    CHECK(event->bytes);
    memcpy(event->bytes, bytes, size);
}

static void shrink_if_due(int fd)
{
    struct stat named;
    struct stat st;

    if (shrinking && stat(shrinking, &named) == 0 && fstat(fd, &st) == 0 &&
        st.st_ino == named.st_ino) {
        CHECK(truncate(shrinking, 0) == 0);
        shrinking = NULL;
    }
}

/* A read that fails leaves junk, so that whoever uses the buffer all the same is found out. */
static bool refuses_read(int fd, void *buffer, size_t size)
{
    shrink_if_due(fd);
    if (failing.error == ENOSPC || !is_due(&failing.reads, EIO))
        return false;
    failing.reads = failing.reads_lasting;
    memset(buffer, 0xE5, size);
    return true;
}

WRAP(ssize_t, pread64, int fd, void *buffer, size_t size, off_t at)
{
    return refuses_read(fd, buffer, size) ? -1 : __real_pread64(fd, buffer, size, at);
}

WRAP(ssize_t, read, int fd, void *buffer, size_t size)
{
    return refuses_read(fd, buffer, size) ? -1 : __real_read(fd, buffer, size);
}

/* A write that fails has often done part of its work. */
WRAP(ssize_t, pwrite64, int fd, const void *bytes, size_t size, off_t at)
{
    if (is_behind())
        return refuses_behind() ? -1 : __real_pwrite64(fd, bytes, size, at);
    if (refuses()) {
        CHECK(failing.lasting || __real_pwrite64(fd, bytes, size / 3, at) >= 0);
        return -1;
    }
    if (recording)
        note_write(fd, bytes, size, at);
    return __real_pwrite64(fd, bytes, size, at);
}

WRAP(ssize_t, write, int fd, const void *bytes, size_t size)
{
    if (refuses())
        return -1;
    if (recording)
        note_write(fd, bytes, size, lseek(fd, 0, SEEK_CUR));
    return __real_write(fd, bytes, size);
}

/* Calls that are recorded or counted must come in one order, so the host then has no threads. */
WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *),
     void *arg)
{
    if (recording || failing.calls || failing.reads || failing.allocations || failing.failed)
        return EAGAIN;
    return __real_pthread_create(thread, how, run, arg);
}

WRAP(int, ftruncate64, int fd, off_t size)
{
    if (refuses())
        return -1;
    if (recording)
        add_event(RESIZE, file_of(fd), "")->size = (size_t)size;
    return __real_ftruncate64(fd, size);
}

/* Only recorded: no test needs to wait for the real disk. */
WRAP(int, fsync, int fd)
{
    struct stat st;

    if (refuses() || fstat(fd, &st))
        return -1;
    if (recording)
        add_event(S_ISDIR(st.st_mode) ? SYNC_NAMES : SYNC, S_ISDIR(st.st_mode) ? 0 : file_of(fd),
                  "");
    return 0;
}

WRAP(int, unlink, const char *path)
{
    return access(path, F_OK) == 0 && refuses() ? -1 : __real_unlink(path);
}

WRAP(int, rename, const char *from, const char *to)
{
    if (all_bound) {
        errno = EBUSY;
        return -1;
    }
    return refuses() ? -1 : __real_rename(from, to);
}

WRAP(int, linkat, int from_dir, const char *from, int to_dir, const char *to, int flags)
{
    return refuses() ? -1 : __real_linkat(from_dir, from, to_dir, to, flags);
}

WRAP(void *, malloc, size_t size)
{
    return is_due(&failing.allocations, ENOMEM) ? NULL : __real_malloc(size);
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return is_due(&failing.allocations, ENOMEM) ? NULL : __real_calloc(count, size);
}

WRAP(int, posix_memalign, void **memory, size_t alignment, size_t size)
{
    return is_due(&failing.allocations, ENOMEM) ? ENOMEM
                                                : __real_posix_memalign(memory, alignment, size);
}

WRAP(void *, realloc, void *memory, size_t size)
{
    return is_due(&failing.allocations, ENOMEM) ? NULL : __real_realloc(memory, size);
}
