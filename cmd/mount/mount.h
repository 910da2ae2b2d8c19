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
#ifdef __linux__
#include <sys/sysmacros.h>
#endif

/* What a writable mount remembers of an inode. */
struct node {
    v6fs_file *file; /* while it is open: this keeps a removed file alive */
    uint32_t opens;
    uint32_t generation; /* how many files this mount has made with the inumber */
    uint32_t ctime;      /* V6 stores none; 0 until it changes */
    v6fs_ino parent;     /* of a directory, with its name: the library changes names by path */
    char name[V6FS_NAME_MAX + 1];
};

struct mount {
    v6fs *fs;
    const char *image;
    v6fs_ino root;
    struct node *nodes; /* by inumber; NULL if the mount is read-only */
    bool sound;         /* it is a V6 file system, and checks clean */
    bool real_owners;
    uid_t uid; /* of the user who mounted it */
    gid_t gid;

    bool changed;  /* since the last commit */
    int64_t due;   /* the time of the next commit, in milliseconds */
    int failure;   /* the errno of the last commit */
    bool proven;   /* a commit has succeeded */
    bool detached; /* nobody may be reading standard error */
};

/* A process serves one mount. */
extern struct mount mounted;

/* Unless this says otherwise, a function that returns int returns 0 or an errno. */

static inline int errno_of(int error)
{
    return v6fs_errno(mounted.fs, error);
}

/* open.c */

/* Opens the image to be mounted on `dir`. Returns 0 or the library's error. */
int open_image(const char *dir, bool read_only);
/* The image's name with an absolute path, in new memory; NULL if there is none left. */
char *source_name(void);

/* nodes.c */

/* The file that the kernel means by `id`. ESTALE if that is gone. */
int find(fuse_ino_t id, struct v6fs_stat *st);
/* The same, for a request that would change it. */
int find_to_change(fuse_ino_t id, struct v6fs_stat *st);
/* What the kernel is told of a file. */
struct fuse_entry_param describe(const struct v6fs_stat *st);
/* Notes where a directory is, for path_in(). */
void remember_name(v6fs_ino dir, const char *name, const struct v6fs_stat *st);
/* The path of a name in a directory, in new memory; NULL if there is none left. */
char *path_in(v6fs_ino dir, const char *name);
/* These count a file's opens. While there are any, removing the file does not free it. */
int hold_open(v6fs_ino ino);
int let_go(v6fs_ino ino);

/* commits.c */

/* Sets the file's ctime, and sees that a commit follows. */
void note_change(v6fs_ino ino);
int commit_now(void);
/* Commits if that is due, and returns the milliseconds to wait before calling this again. */
int commit_when_due(void);
/* Closes all files and commits. If that fails, the changes are saved in a copy of the image. */
int commit_at_end(void);

/* files.c and names.c: each fills in the requests that it answers. */

void add_file_requests(struct fuse_lowlevel_ops *ops);
void add_name_requests(struct fuse_lowlevel_ops *ops);

#endif
