/*
 * For LD_PRELOAD: raises the signal STOP_SIGNAL just before the STOP_AT-th call that changes a
 * host file, so that the suites can stop a real command at each in turn.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static void count_call(void)
{
    static long calls;
    const char *at = getenv("STOP_AT");
    const char *number = getenv("STOP_SIGNAL");

    if (at && number && ++calls == strtol(at, NULL, 10))
        raise((int)strtol(number, NULL, 10));
}

/* Under a name of its own, so as not to depend on how the headers rename the call. */
#define COUNTED(type, name, parameters, arguments) \
    type counted_##name parameters __asm__(#name); \
    type counted_##name parameters                 \
    {                                              \
        __typeof__(counted_##name) *real;          \
        *(void **)&real = dlsym(RTLD_NEXT, #name); \
        count_call();                              \
        return real arguments;                     \
    }

COUNTED(ssize_t, write, (int fd, const void *bytes, size_t size), (fd, bytes, size))
#ifdef __GLIBC__
COUNTED(ssize_t, pwrite64, (int fd, const void *bytes, size_t size, off_t at),
        (fd, bytes, size, at))
COUNTED(int, ftruncate64, (int fd, off_t size), (fd, size))
#else
COUNTED(ssize_t, pwrite, (int fd, const void *bytes, size_t size, off_t at), (fd, bytes, size, at))
COUNTED(int, ftruncate, (int fd, off_t size), (fd, size))
#endif
COUNTED(int, fsync, (int fd), (fd))
COUNTED(int, unlink, (const char *path), (path))
COUNTED(int, rename, (const char *from, const char *to), (from, to))
COUNTED(int, linkat, (int a, const char *from, int b, const char *to, int flags),
        (a, from, b, to, flags))
