/*
 * The host as a sink, for v6fs_get(). Everything is made by one name relative to an open directory,
 * and no symbolic link is followed, so neither an image's names nor what is there already can lead
 * out. Paths here are like /a/b, from the base.
 */
#ifndef EXPORT_SINK_H
#define EXPORT_SINK_H

#include "export/walk.h"

#include <fcntl.h>

enum {
    SINK_BUFFER = RUN_MAX * BLOCK,
    OPEN_DIRECTORY = O_RDONLY | O_DIRECTORY | O_CLOEXEC
};

/* A directory on the way to the current one. It gets its attributes when it is left. */
struct level {
    size_t length;  /* of its path */
    bool described; /* the image gives its mode and times */
    uint32_t mode;
    struct timespec times[2];
    mode_t creates; /* a mode that a new file here has got just as it was asked for; or 0 */
};

/* A directory that its owner cannot search has to wait, since a hard link may lead into it. */
struct closed {
    const char *path;
    uint32_t mode;
};

struct sink {
    v6fs *fs;
    struct context *cx;
    unsigned flags;
    bool recursive;
    bool contents;      /* the one path ends in /. */
    char *base;         /* the host directory that paths start from; at first, the destination */
    const char *rename; /* what the one selected file is called there, or NULL */
    char *resolved;     /* the memory of `rename` */
    bool made_base;
    int base_fd, fd;
    struct text here; /* the path of the current directory, `fd`; "" for the base */
    struct text path; /* that of the entry at hand */
    size_t skip;      /* how much of an entry's path is left out */
    ARRAY(struct level) levels;
    ARRAY(struct closed) closed;
    struct sightings names; /* for first_name(). Its arena also has the closed directories' paths */
    struct sightings tops;  /* by hash, the names of the selected files */
    bool top_refused;       /* the selected file at hand is left out, with all below it */
    struct sightings made;  /* by hash, the paths that this copy has made */
    struct sightings likes; /* groups of those that some host might take for one */
    struct text failed;     /* the last directory that could not be entered */
    uint8_t *buffer;
};

static inline struct level *top_level(const struct sink *s)
{
    return &s->levels.at[s->levels.count - 1];
}

/* sink.c */

/* Passes on an errno value of the host's, if it is not 0, as a failure of the entry at hand. */
int sink_refused(struct sink *s, int errno_value);
/* An atime and an mtime, as late as the host can hold them. */
void host_times(const struct v6fs_stat *st, struct timespec times[2]);
/*
 * Tells, with errno as the cause, that `what` could not be set. Some hosts, such as exFAT, have no
 * modes, and the file is worth having without.
 */
void sink_cannot_set(struct sink *s, const char *path, const char *what);

/* made.c */

int made_add(struct sink *s, const char *path);
bool made_has(const struct sink *s, const char *path);
/*
 * For a path in the current directory that the host says is taken. Fails if another name that this
 * copy has made has taken it; not if the file there is no work of this copy, or has this very path.
 */
int made_check_collision(struct sink *s, const char *path);

/* directories.c */

/* Makes the first `length` bytes of the entry's path the current directory. */
int sink_go_to(struct sink *s, size_t length, bool described);
int sink_directory(struct sink *s, const struct v6fs_entry *entry);
/* Leaves every directory, and so gives each its attributes. */
int sink_finish(struct sink *s);

/* files.c */

/* Makes a plain file, a link or a device. */
int sink_file(struct sink *s, const struct v6fs_entry *entry);
/* A visitor that writes each file's contents to the sink's `fd`, such as a pipe. */
int sink_stream(void *arg, const struct v6fs_entry *entry);

/* copy.c */

/* Copies the selection to below the base. */
int copy_into_directory(struct sink *s, const struct v6fs_selection *selection);

#endif
