#if defined(__linux__) && !defined(V6_POSIX_ONLY)
#define _GNU_SOURCE
#define LINUX_CALLS
#endif

#include "base/host.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/sysmacros.h>
#endif

#include "base/words.h"

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

void *page_alloc(size_t size)
{
    void *memory;

    return posix_memalign(&memory, 4096, size) ? NULL : memory;
}

int read_at(int fd, uint64_t offset, void *buffer, size_t size, size_t *done)
{
    for (*done = 0; *done < size;) {
        ssize_t n = pread(fd, (char *)buffer + *done, size - *done, (off_t)(offset + *done));

        if (n == 0)
            break;
        if (n > 0)
            *done += (size_t)n;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int read_padded(int fd, uint64_t offset, void *buffer, size_t size)
{
    size_t done;
    int error = read_at(fd, offset, buffer, size, &done);

    memset((char *)buffer + done, 0, size - done);
    return error;
}

int read_on(int fd, void *buffer, size_t size, size_t *done)
{
    ssize_t n = 1;

    for (*done = 0; *done < size && n; *done += (size_t)n)
        if ((n = read(fd, (char *)buffer + *done, size - *done)) < 0)
            return errno;
    return 0;
}

int write_on(int fd, const void *bytes, size_t size, size_t *done)
{
    ssize_t n;

    for (*done = 0; *done < size; *done += (size_t)n)
        if ((n = write(fd, (const char *)bytes + *done, size - *done)) <= 0)
            return n ? errno : ENOSPC;
    return 0;
}

int write_at(int fd, uint64_t offset, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t n = pwrite(fd, (const char *)bytes + done, size - done, (off_t)(offset + done));

        if (n == 0)
            return ENOSPC;
        if (n > 0)
            done += (size_t)n;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int open_input(const char *path)
{
    if (strcmp(path, "-") == 0)
        return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    return open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
}

int named_descriptor(const char *path)
{
    uint64_t fd;

    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    if (strncmp(path, "/dev/fd/", 8) == 0 && parse_number(path + 8, 10, INT32_MAX, &fd))
        return (int)fd;
    return -1;
}

int open_output(const char *path)
{
    int fd = named_descriptor(path);

    return fd < 0 ? open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY) : fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

int read_small_file(const char *path, void *buffer, size_t size, size_t *done)
{
    int fd = open_input(path);
    int error;

    *done = 0;
    if (fd < 0)
        return errno;
    error = read_on(fd, buffer, size, done);
    close(fd);
    return error;
}

int sync_file(int fd)
{
#ifdef F_FULLFSYNC
    /* On macOS fsync leaves the data in the drive's cache. Not every file system has this. */
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return 0;
    if (errno == EIO || errno == ENOSPC)
        return errno;
#endif
    /* EINVAL: the file is of a kind that has nothing to flush. */
    return fsync(fd) == 0 || errno == EINVAL ? 0 : errno;
}

char *parent_of(const char *path)
{
    const char *slash = strrchr(path, '/');

    if (!slash)
        return strdup(".");
    return strndup(path, slash == path ? 1 : (size_t)(slash - path));
}

int may_create(const char *path)
{
    char *parent = parent_of(path);
    int error = !parent || faccessat(AT_FDCWD, parent, W_OK | X_OK, AT_EACCESS) ? errno : 0;

    free(parent);
    if (error)
        return error;
    if (access(path, F_OK) == 0)
        return EEXIST;
    return errno == ENOENT ? 0 : errno;
}

int sync_parent(const char *path)
{
    char *parent = parent_of(path);
    int fd = parent ? open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    int error = fd < 0 ? errno : sync_file(fd);

    if (fd >= 0)
        close(fd);
    free(parent);
    return error == EACCES ? 0 : error; /* a directory that may be written but not read */
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool same_path(const char *a, const char *b)
{
    struct stat x;
    struct stat y;

    return stat(a, &x) == 0 && stat(b, &y) == 0 && same_file(&x, &y);
}

bool is_denial(int error)
{
    return error == EACCES || error == EPERM || error == EROFS;
}

/*
 * Not fcntl's locks: those are lost when the process closes any descriptor of the file, and do not
 * keep two handles of one process apart.
 */
int lock_file(int fd, bool exclusive, bool wait)
{
    return flock(fd, (exclusive ? LOCK_EX : LOCK_SH) | (wait ? 0 : LOCK_NB)) ? errno : 0;
}

void unlock_file(int fd)
{
    (void)flock(fd, LOCK_UN);
}

bool is_unmodified(const struct stat *before, const struct stat *after)
{
    return before->st_size == after->st_size && before->st_mtime == after->st_mtime &&
           before->st_mtim.tv_nsec == after->st_mtim.tv_nsec;
}

#ifdef LINUX_CALLS

bool is_sparse(int fd, const struct stat *st)
{
    off_t hole = lseek(fd, 0, SEEK_HOLE);

    return hole >= 0 && hole < st->st_size;
}

uint64_t next_data(int fd, uint64_t offset, uint64_t size)
{
    off_t data = lseek(fd, (off_t)offset, SEEK_DATA);

    if (data >= 0)
        return (uint64_t)data;
    return errno == ENXIO ? size : offset;
}

#else

bool is_sparse(int fd, const struct stat *st)
{
    (void)fd;
    return st->st_blocks * 512 < st->st_size;
}

uint64_t next_data(int fd, uint64_t offset, uint64_t size)
{
    (void)fd, (void)size;
    return offset;
}

#endif

void reserve_space(int fd, uint64_t size)
{
#ifdef LINUX_CALLS
    (void)fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, (off_t)size);
#else
    (void)fd, (void)size;
#endif
}

void spare_atime(int fd)
{
#ifdef LINUX_CALLS
    (void)fcntl(fd, F_SETFL, O_NOATIME);
#else
    (void)fd;
#endif
}

void device_numbers(dev_t device, uint32_t *major_number, uint32_t *minor_number)
{
    *major_number = (uint32_t)major(device);
    *minor_number = (uint32_t)minor(device);
}

int make_device(int dir, const char *name, mode_t mode, uint32_t major_number,
                uint32_t minor_number)
{
#if defined(__APPLE__) && __ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__ < 130000
    (void)dir, (void)name, (void)mode, (void)major_number, (void)minor_number;
    return EPERM; /* mknodat came with macOS 13 */
#else
    return mknodat(dir, name, mode, makedev(major_number, minor_number)) ? errno : 0;
#endif
}
