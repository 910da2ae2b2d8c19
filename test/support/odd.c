/*
 * For LD_PRELOAD: a host unlike this one. With ODD_NO_LOCKS it has no locks. The file ODD_RAW is a
 * raw disk there, as on a Mac: a character device that moves only whole sectors.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

static int fail_with(int error)
{
    errno = error;
    return -1;
}

/* Turns the status of the file ODD_RAW into a device's, and tells whether it was that file's. */
static bool disguise(struct stat *st)
{
    const char *path = getenv("ODD_RAW");
    struct stat raw;

    if (!path || fstatat(AT_FDCWD, path, &raw, 0) || raw.st_ino != st->st_ino ||
        raw.st_dev != st->st_dev)
        return false;
    st->st_mode = S_IFCHR | 0600;
    st->st_size = 0;
    return true;
}

static bool is_misaligned(int fd, size_t size, off_t at)
{
    struct stat st;

    return (size % 512 || at % 512) && fstatat(fd, "", &st, AT_EMPTY_PATH) == 0 && disguise(&st);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each C library has its own

int flock(int fd, int operation)
{
    int (*real)(int, int);

    *(void **)&real = dlsym(RTLD_NEXT, "flock");
    return getenv("ODD_NO_LOCKS") ? fail_with(ENOLCK) : real(fd, operation);
}

int fstat(int fd, struct stat *st)
{
    if (fstatat(fd, "", st, AT_EMPTY_PATH))
        return -1;
    disguise(st);
    return 0;
}

int stat(const char *path, struct stat *st)
{
    if (fstatat(AT_FDCWD, path, st, 0))
        return -1;
    disguise(st);
    return 0;
}

ssize_t pread(int fd, void *buffer, size_t size, off_t at)
{
    struct iovec whole = {buffer, size};

    return is_misaligned(fd, size, at) ? fail_with(EINVAL) : preadv(fd, &whole, 1, at);
}

ssize_t pwrite(int fd, const void *bytes, size_t size, off_t at)
{
    struct iovec whole = {(void *)bytes, size};

    return is_misaligned(fd, size, at) ? fail_with(EINVAL) : pwritev(fd, &whole, 1, at);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
