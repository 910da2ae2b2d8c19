/*
 * For LD_PRELOAD: a host that is poorer than the one the tests run on.
 *
 *   POOR_CASE      names that differ only in case are one name, as on macOS
 *   POOR_MODES     modes cannot be set, as on exFAT; POOR_TIMES says the same of times
 *   POOR_NAME=N    nothing called N can be made
 *   POOR_READS=N   reads of a file fail from the Nth on
 *   POOR_PIPE=N    the Nth read of a pipe fails, and no other
 */
#undef _FILE_OFFSET_BITS /* so that each call has its own name */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <sys/types.h>

/* The spelling that the directory has for the name already, if any. */
static const char *spelled(int dir, const char *name)
{
    static char found[256];
    char path[32];
    DIR *listing;

    snprintf(path, sizeof path, "/proc/self/fd/%d", dir);
    listing = getenv("POOR_CASE") ? opendir(path) : NULL;
    if (!listing)
        return name;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strcasecmp(entry->d_name, name) == 0)
            name = memmove(found, entry->d_name, strlen(entry->d_name) + 1);
    closedir(listing);
    return name;
}

static int name_error(const char *name)
{
    const char *bad = getenv("POOR_NAME");

    return bad && strcmp(bad, name) == 0 ? EINVAL : 0;
}

static int read_error(void)
{
    static long reads;
    const char *from = getenv("POOR_READS");

    return from && ++reads >= strtol(from, NULL, 10) ? EIO : 0;
}

static int pipe_error(int fd)
{
    static long reads;
    const char *at = getenv("POOR_PIPE");
    struct stat st;

    if (!at || fstat(fd, &st) || !S_ISFIFO(st.st_mode))
        return 0;
    return ++reads == strtol(at, NULL, 10) ? EIO : 0;
}

/* The call fails with `error`, unless that is 0. */
#define POOR(type, name, parameters, arguments, error) \
    type poor_##name parameters __asm__(#name);        \
    type poor_##name parameters                        \
    {                                                  \
        __typeof__(poor_##name) *real;                 \
        int cause = (error);                           \
        *(void **)&real = dlsym(RTLD_NEXT, #name);     \
        if (!cause)                                    \
            return real arguments;                     \
        errno = cause;                                 \
        return -1;                                     \
    }

POOR(int, openat, (int dir, const char *name, int flags, mode_t mode),
     (dir, spelled(dir, name), flags, mode), name_error(name))
POOR(int, openat64, (int dir, const char *name, int flags, mode_t mode),
     (dir, spelled(dir, name), flags, mode), name_error(name))
POOR(int, mkdirat, (int dir, const char *name, mode_t mode), (dir, spelled(dir, name), mode),
     name_error(name))
POOR(int, renameat, (int a, const char *from, int b, const char *to), (a, from, b, spelled(b, to)),
     0)
POOR(int, linkat, (int a, const char *from, int b, const char *to, int flags),
     (a, from, b, spelled(b, to), flags), name_error(to))
POOR(int, fchmod, (int fd, mode_t mode), (fd, mode), getenv("POOR_MODES") ? ENOSYS : 0)
POOR(int, futimens, (int fd, const void *times), (fd, times), getenv("POOR_TIMES") ? EPERM : 0)
POOR(ssize_t, read, (int fd, void *buffer, size_t size), (fd, buffer, size), pipe_error(fd))
POOR(ssize_t, pread, (int fd, void *buffer, size_t size, off_t at), (fd, buffer, size, at),
     read_error())
POOR(ssize_t, pread64, (int fd, void *buffer, size_t size, int64_t at), (fd, buffer, size, at),
     read_error())
