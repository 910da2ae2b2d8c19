/*
 * v6mount answers the kernel's requests one at a time, with calls on one handle. It uses libfuse's
 * low-level interface, which names a file by its inode: only so are two links one file to the
 * kernel, and a removed file still there.
 */
#ifndef MOUNT_MOUNT_H
#define MOUNT_MOUNT_H

#define FUSE_USE_VERSION 31

#include "common/cli.h"

#include <errno.h>
#include <fuse_lowlevel.h>
#include <limits.h>
#include <unistd.h>

struct mount {
    v6fs *fs;
    const char *image;
    v6fs_ino root;
    int read_only, real_owners; /* ints, for fuse_opt_parse() */
    bool detached;              /* nobody may be reading standard error */
    int64_t due;                /* of the next commit, by milliseconds(); 0 if no change waits */
    int failure;                /* the errno of the last commit */
};

/* A process serves one mount. */
extern struct mount mounted;

/* open.c */

/* Opens the image to be mounted on `dir`. Returns 0 or the library's error. */
int open_image(const char *dir);
/* The mount option that names the image by its absolute path; NULL if memory has run out. */
char *source_option(void);

/* commits.c */

/* Sees that a commit follows soon. */
void schedule_commit(void);
/* Commits the changes that wait, if any. Returns 0 or an errno. */
int commit_now(void);
/* Closes all files and commits. If that fails, it saves a copy, and returns the library's error. */
int commit_at_end(void);

/* requests.c */

extern const struct fuse_lowlevel_ops requests;

#endif
