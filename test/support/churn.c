/*
 * churn SEED STEPS A B: makes the same random system calls in two directories, and fails at the
 * first whose results differ. It keeps within V6's limits, so one of them can be a mount.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/random.h"

enum {
    OPEN_FILES = 6,
    TRANSFER_MAX = 9000
};

enum call {
    OPEN,
    CREATE,
    CLOSE,
    WRITE,
    READ,
    FTRUNCATE,
    FSTAT,
    FSYNC,
    STAT,
    CHMOD,
    LINK,
    UNLINK,
    RENAME,
    MKDIR,
    RMDIR,
    LIST,
    CALLS
};

struct step {
    enum call call;
    char path[64], other[64];
    unsigned slot;
    off_t offset;
    size_t size;
    uint8_t bytes[TRANSFER_MAX];
};

struct side {
    int top;
    int files[OPEN_FILES];
};

static void choose_path(uint64_t *seed, char *path)
{
    static const char *const names[] = {"a", "b", "c", "fourteen-bytes"};
    int length = sprintf(path, ".");

    for (unsigned depth = 1 + below(seed, 1 + below(seed, 4)); depth; depth--)
        length += sprintf(path + length, "/%s", names[below(seed, 4)]);
}

/* Offsets crowd around the places where a V6 file changes its layout. */
static void choose(uint64_t *seed, struct step *step)
{
    static const off_t bases[] = {0, 0, 0, 3000, 128000, 914000};

    step->call = (enum call)below(seed, CALLS);
    choose_path(seed, step->path);
    choose_path(seed, step->other);
    step->slot = below(seed, OPEN_FILES);
    step->offset = bases[below(seed, 6)];
    step->offset += below(seed, 1 + below(seed, 5000));
    step->size = below(seed, TRANSFER_MAX);
    fill_noise(seed, step->bytes, step->call == WRITE ? step->size : 0);
}

/* Each call's result becomes one number: -1, or a digest of all that it gave. */
static int64_t digest(const void *bytes, size_t size)
{
    uint32_t sum = (uint32_t)size;

    for (size_t i = 0; i < size; i++)
        sum = sum * 31 + ((const uint8_t *)bytes)[i];
    return sum;
}

/* The size and the link count of a directory are each file system's own affair. */
static int64_t digest_stat(int result, const struct stat *st)
{
    if (result || S_ISDIR(st->st_mode))
        return result ? -1 : (int64_t)st->st_mode;
    return (int64_t)st->st_size << 24 | (int64_t)st->st_nlink << 16 | st->st_mode;
}

static int64_t read_uncached(int fd, const struct step *step)
{
    static uint8_t bytes[TRANSFER_MAX];
    ssize_t size;

    posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
    size = pread(fd, bytes, step->size, step->offset);
    return size < 0 ? -1 : digest(bytes, (size_t)size);
}

static int64_t list(int top, const char *path)
{
    int fd = openat(top, path, O_RDONLY | O_DIRECTORY);
    DIR *dir = fd < 0 ? NULL : fdopendir(fd);
    int64_t sum = 0;

    if (!dir)
        return -1;
    for (const struct dirent *entry; (entry = readdir(dir));)
        sum += digest(entry->d_name, strlen(entry->d_name));
    closedir(dir);
    return sum;
}

static int64_t reopen(int *fd, int top, const char *path, int flags)
{
    int opened = openat(top, path, O_RDWR | flags, 0644);

    if (opened < 0)
        return -1;
    if (*fd >= 0)
        close(*fd);
    *fd = opened;
    return 0;
}

static int64_t close_slot(int *fd)
{
    int old = *fd;

    *fd = -1;
    return close(old);
}

static int64_t act(struct side *side, const struct step *step)
{
    static const int ways[] = {0, O_TRUNC, O_APPEND, O_EXCL};
    int *fd = &side->files[step->slot];
    int top = side->top;
    struct stat st;

    switch (step->call) {
    case OPEN:
        return reopen(fd, top, step->path, 0);
    case CREATE:
        return reopen(fd, top, step->path, O_CREAT | ways[step->size % 4]);
    case CLOSE:
        return step->size % 4 ? 0 : close_slot(fd);
    case WRITE:
        return pwrite(*fd, step->bytes, step->size, step->offset);
    case READ:
        return read_uncached(*fd, step);
    case FTRUNCATE:
        return ftruncate(*fd, step->offset);
    case FSTAT:
        return digest_stat(fstat(*fd, &st), &st);
    case FSYNC:
        return step->size % 16 ? 0 : fsync(*fd);
    case STAT:
        return digest_stat(fstatat(top, step->path, &st, 0), &st);
    case CHMOD:
        return fchmodat(top, step->path, 0700 | (mode_t)(step->size % 0100), 0);
    case LINK:
        return linkat(top, step->path, top, step->other, 0);
    case UNLINK:
        return unlinkat(top, step->path, 0);
    case RENAME:
        return renameat(top, step->path, top, step->other);
    case MKDIR:
        return mkdirat(top, step->path, 0755);
    case RMDIR:
        return unlinkat(top, step->path, AT_REMOVEDIR);
    default:
        return list(top, step->path);
    }
}

/* POSIX allows either of two errors for a directory that is not empty. */
static int64_t outcome(struct side *side, const struct step *step)
{
    int64_t result = act(side, step);

    return result >= 0 ? result : errno == ENOTEMPTY ? -EEXIST : -errno;
}

int main(int argc, char **argv)
{
    static struct step step;
    struct side sides[2];
    unsigned long succeeded = 0;
    uint64_t seed;

    if (argc != 5)
        return 2;
    seed = strtoul(argv[1], NULL, 10);
    for (int i = 0; i < 2; i++) {
        sides[i].top = open(argv[3 + i], O_RDONLY | O_DIRECTORY);
        memset(sides[i].files, -1, sizeof sides[i].files);
    }
    for (unsigned long n = 0; n < strtoul(argv[2], NULL, 10); n++) {
        long long results[2];

        choose(&seed, &step);
        for (int i = 0; i < 2; i++)
            results[i] = outcome(&sides[i], &step);
        if (results[0] != results[1]) {
            printf("step %lu: call %d on %s and %s gives %lld and %lld\n", n, (int)step.call,
                   step.path, step.other, results[0], results[1]);
            return 1;
        }
        succeeded += results[0] >= 0;
    }
    printf("%lu\n", succeeded);
    return 0;
}
