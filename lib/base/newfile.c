#if defined(__linux__) && !defined(V6_POSIX_ONLY)
#define _GNU_SOURCE
#endif

#include "base/newfile.h"

#include "base/array.h"
#include "base/host.h"
#include "base/try.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_TRIES = 1000,
    MOST_SYMLINKS = 40
};

/* A file with no name, which even a killed process cannot leave behind; -1 if there are none. */
static int open_nameless(const char *dir, mode_t mode)
{
#ifdef O_TMPFILE
    return open(dir, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
#else
    (void)dir, (void)mode;
    return -1;
#endif
}

static int link_nameless(int fd, const char *path)
{
    char name[32];

    snprintf(name, sizeof name, "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, name, AT_FDCWD, path, AT_SYMLINK_FOLLOW) ? errno : 0;
}

void temporary_name(char *name, size_t size, unsigned try)
{
    snprintf(name, size, ".v6tools-%ld-%u", (long)getpid(), try);
}

/* Gives the file an unused name in `dir`, making the file if it is not open yet. */
static int name_temporary(struct newfile *file, const char *dir, mode_t mode)
{
    int error = EEXIST;

    for (unsigned try = 0; error == EEXIST && try < MOST_TRIES; try++) {
        char suffix[48] = "/";

        temporary_name(suffix + 1, sizeof suffix - 1, try);
        file->temporary = concat(dir, suffix);
        if (!file->temporary)
            return ENOMEM;
        if (file->fd >= 0) {
            error = link_nameless(file->fd, file->temporary);
        } else {
            file->fd = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
            error = file->fd < 0 ? errno : 0;
        }
        if (error) {
            free(file->temporary);
            file->temporary = NULL;
        }
    }
    return error;
}

static int name_beside(struct newfile *file)
{
    char *dir = parent_of(file->path);
    int error = dir ? name_temporary(file, dir, 0666) : ENOMEM;

    free(dir);
    return error;
}

/* Where `path` leads, even if nothing is there yet. */
static char *follow_links(const char *path)
{
    struct text at = {0};
    char target[4096];
    bool ok = text_add(&at, path, strlen(path));

    for (int i = 0; ok && i < MOST_SYMLINKS; i++) {
        ssize_t length = readlink(at.at, target, sizeof target);
        const char *slash = strrchr(at.at, '/');

        if (length <= 0)
            break;
        text_cut(&at, slash && target[0] != '/' ? (size_t)(slash + 1 - at.at) : 0);
        ok = text_add(&at, target, (size_t)length);
    }
    if (ok)
        return at.at;
    free(at.at);
    return NULL;
}

/* Gives the new file the old one's owner and mode, as far as the host allows. */
static int inherit(int fd, const struct stat *old)
{
    /* Only root can give a file away, and only a member can give it to a group. */
    if (fchown(fd, old->st_uid, old->st_gid) && fchown(fd, (uid_t)-1, old->st_gid))
        errno = 0; /* no error, but glibc will not have the result ignored */
    if (fchmod(fd, old->st_mode & 0777) == 0)
        return 0;
    /* Some file systems have no modes. */
    return errno == EPERM || errno == ENOSYS || errno == ENOTSUP ? 0 : errno;
}

int newfile_open(struct newfile *file, const char *path)
{
    struct stat old;
    char *dir;

    *file = (struct newfile){.fd = -1, .replaces = stat(path, &old) == 0};
    if (file->replaces ? access(path, W_OK) != 0 : errno != ENOENT)
        return errno;
    file->path = follow_links(path);
    dir = file->path ? parent_of(file->path) : NULL;
    if (!dir)
        return ENOMEM;
    if (access("/proc/self/fd", X_OK) == 0)
        file->fd = open_nameless(dir, 0666);
    free(dir);
    if (file->fd < 0)
        TRY(name_beside(file));
    return file->replaces ? inherit(file->fd, &old) : 0;
}

/* A name that was free when the file was opened is not taken from whoever has it now. */
static int take_name(struct newfile *file)
{
    if (!file->replaces && !file->temporary)
        return link_nameless(file->fd, file->path);
    if (!file->replaces && access(file->path, F_OK) == 0)
        return EEXIST;
    if (!file->temporary)
        TRY(name_beside(file));
    if (rename(file->temporary, file->path))
        return errno;
    free(file->temporary);
    file->temporary = NULL;
    return 0;
}

int newfile_rename(struct newfile *file, bool sync)
{
    if (sync)
        TRY(sync_file(file->fd));
    TRY(take_name(file));
    /* The file is in place and cannot be taken back, so a failure now would mislead. */
    if (sync)
        (void)sync_parent(file->path);
    newfile_discard(file);
    return 0;
}

static int copy_all(int from, int to)
{
    char buffer[16384];
    uint64_t at = 0;

    for (size_t done = 1; done; at += done) {
        TRY(read_at(from, at, buffer, sizeof buffer, &done));
        TRY(write_at(to, at, buffer, done));
    }
    return ftruncate(to, (off_t)at) ? errno : 0;
}

int newfile_publish(struct newfile *file, bool sync)
{
    int error = newfile_rename(file, sync);
    int fd;

    if (error != EBUSY)
        return error;
    fd = open(file->path, O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return errno;
    error = copy_all(file->fd, fd);
    if (!error && sync)
        error = sync_file(fd);
    close(fd);
    newfile_discard(file);
    return error;
}

void newfile_discard(struct newfile *file)
{
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->path);
    file->temporary = file->path = NULL;
}

void newfile_close(struct newfile *file)
{
    newfile_discard(file);
    if (file->fd >= 0)
        close(file->fd);
}

static int scratch_in(const char *dir, int *fd)
{
    struct newfile file = {.fd = open_nameless(dir, 0600)};
    int error = file.fd < 0 ? name_temporary(&file, dir, 0600) : 0;

    newfile_discard(&file);
    *fd = file.fd;
    return error;
}

int scratch_open(const char *dir, int *fd)
{
    return dir && scratch_in(dir, fd) == 0 ? 0 : scratch_in("/tmp", fd);
}
