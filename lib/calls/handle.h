/* A handle: the mount table, paths through it, and the frame of every public call. */
#ifndef CALLS_HANDLE_H
#define CALLS_HANDLE_H

#include "image/image.h"
#include "image/stat.h"
#include "neighbour/medium.h"
#include "neighbour/neighbour.h"

enum {
    MOUNTS_MAX = 255 /* besides the first image */
};

/* For the directory at which a path starts: the root, whatever its inumber. */
#define FROM_ROOT 0

/* A file, wherever it is mounted. */
struct node {
    struct volume *vol;
    struct inode inode;
    struct neighbour_file foreign; /* if the volume stands for a neighbour: see foreign.c */
};

/* An entry of the mount table (memo, section VIII). The first is the root, and covers nothing. */
struct mount {
    struct image *image;
    struct volume *over; /* the directory that it covers: its volume and inumber */
    uint32_t inumber;
    char *path;       /* that directory's path, until a commit has made sure that it stays */
    uint32_t *opens;  /* by inumber; NULL until a file is opened */
    uint8_t *implied; /* of a tape: the directories that it holds only for their names */

    /* The rest is for a medium that is no V6 file system: a neighbour, or a dump tape. */
    const struct kind *kind;
    struct store *source;        /* its host files */
    struct neighbour *neighbour; /* NULL for a dump tape, whose files are on the image */
    struct device *loans;        /* of a dump tape: what lets the image share its blocks */
    struct text losses;          /* what could not be opened: messages, each with its zero byte */
};

struct v6fs {
    struct context cx;
    ARRAY(struct mount) mounts;
    ARRAY(struct stat) inputs; /* host files that must not be written, besides the images */
    struct v6fs_file *files;   /* a list */
    struct medium described;   /* its store is NULL unless V6FS_TO_DESCRIBE was given */
    struct directory searched; /* namei's, kept for its memory */
};

/* handle.c */

static inline struct image *root_image(const v6fs *fs)
{
    return fs->mounts.at[0].image;
}

static inline struct volume *root_volume(const v6fs *fs)
{
    return &root_image(fs)->vol;
}

/* A mounted volume's place in its handle's table. */
static inline unsigned mount_index(const struct volume *vol)
{
    return ((const struct image *)vol)->mount;
}

static inline struct mount *mount_of(const struct volume *vol)
{
    return &vol->cx->handle->mounts.at[mount_index(vol)];
}

/* Starts a call on a handle that has no image yet. */
int begin_unopened(v6fs *fs);
/* Starts a call that reads files, from any kind of medium. */
int begin_browsing(v6fs *fs);
/* The same for one that needs the first image to be a V6 file system. */
int begin_reading(v6fs *fs);
/* The same again, but its superblock may be damaged. */
int begin_checking(v6fs *fs);
/* For a call that describes a whole volume, and goes on past unreadable blocks of metadata. */
void begin_survey(struct volume *vol);
/* Passes `error` on; otherwise V6FS_EPARTIAL if there were such blocks. */
int end_survey(struct volume *vol, int error);
/* Unless this fails, end_change() must follow. */
int begin_change(v6fs *fs);
/* Takes the change back if `error` is set, and then names `subject`, which may be NULL. */
int end_change(v6fs *fs, int error, const char *subject);
/* Adds an image whose opening gave `error` to the table; closes it if that, or this, failed. */
int attach(v6fs *fs, struct image *image, int error);
/* Ends all mounts but the first `count`. */
void detach_from(v6fs *fs, size_t count);
void detach_all(v6fs *fs);
/* Whether this host file is one of the handle's images. */
bool handle_has(const v6fs *fs, const struct stat *st);

/* open.c */

/* Opens the host files of an image's name. Call store_release() even if it fails. */
int find_store(v6fs *fs, const char *name, bool writable, struct address *address,
               struct store **store);
/* The same, and then finds what they hold. Release m->store even if it fails. */
int reach_medium(v6fs *fs, const char *name, bool writable, struct medium *m);
/* Attaches the medium with v6fs_open()'s flags. Any but a V6 file system is refused. */
int attach_v6(v6fs *fs, const struct medium *m, unsigned flags);
/* reach_medium(), and then attach_v6(). */
int attach_named(v6fs *fs, const char *name, unsigned flags);
/* open_target(), for any name but those of the handle's own images and inputs. */
int open_new(v6fs *fs, const char *name, enum target target, struct image **image);
/* The same, and attaches the image. */
int attach_new(v6fs *fs, const char *name, enum target target);

/* output.c */

/*
 * v6fs_check_output(), for a caller that has looked at the host file already. Fails if `path`,
 * which `st` describes, must not be written. The message does not name it.
 */
int check_output(v6fs *fs, const char *path, const struct stat *st, bool force);

/* namei.c */

v6fs_ino ino_of(const struct node *node);
void node_stat(const struct node *node, struct v6fs_stat *st);
/* Whether or not the inode is in use. It includes begin_browsing(). */
int node_get(v6fs *fs, v6fs_ino ino, struct node *node);
/* The same, but fails if the inode is free. */
int get_in_use(v6fs *fs, v6fs_ino ino, struct node *node);
/* Fails if the inode is lost to a bad block. */
int check_readable(const struct node *node);
/* What an entry of `vol` leads to: the root of a file system, if one is mounted there. */
int node_enter(v6fs *fs, struct volume *vol, uint32_t inumber, struct node *node);
/* From a directory to its entry `name`. */
int node_step(v6fs *fs, struct node *node, const char *name);
/* The file that a path names, as the kernel's routine of this name finds it. */
int namei(v6fs *fs, const char *path, struct node *node);
/* The same, but a relative path starts at the directory `start`. */
int namei_at(v6fs *fs, v6fs_ino start, const char *path, struct node *node);
/* Fails if the directory could not hold so long a name. */
int check_name_length(const struct node *dir, size_t length);
/* Loads a directory's entries, and puts them in name order. */
int node_list(const struct node *node, struct directory *dir);
/* The name of one of them, in full. */
const char *entry_name(const struct directory *dir, const struct direct *entry);
/* How a message about damage to this volume ends: "; run v6check", if that is of any use. */
const char *remedy(const struct volume *vol);

/* Where a path's last component is, or would go. */
struct site {
    v6fs_ino start; /* these two are given, as to namei_at(); namei_site() finds the rest */
    const char *path;
    struct directory dir;
    char name[DIRSIZ + 1];
    size_t slot;          /* NO_SLOT if there is no such entry */
    struct node node;     /* if there is one: its mode is 0 if the entry names no file */
    bool wants_directory; /* the path ends in a slash */
};

/* Makes ready to change the directory. Even if it fails, call dir_release() on site->dir. */
int namei_site(v6fs *fs, struct site *site);
/* Moves *path past slashes, to its next component. Returns the length of that; 0 at the end. */
size_t next_component(const char **path);

/* foreign.c */

/* The neighbour that a volume stands for; NULL if it is a V6 volume. */
static inline struct neighbour *neighbour_of(const struct volume *vol)
{
    return mount_of(vol)->neighbour;
}

int foreign_get(struct neighbour *n, uint32_t inumber, struct node *node);
/* Names are cut to 14 bytes; entry_name() has the rest. */
int foreign_list(struct neighbour *n, const struct node *node, struct directory *dir);
int foreign_step(struct neighbour *n, const struct node *dir, const char *name, uint32_t *inumber);
/* A bit for each block that is a hole, for the caller to free; NULL if there are none. */
int foreign_holes(struct neighbour *n, const struct node *node, uint8_t **holes);
/* As v6fs_file_blocks(), but only the blocks of its contents, and in units of 512 bytes. */
int foreign_blocks(struct neighbour *n, const struct node *node, v6fs_block_visitor *visit,
                   void *arg);

/* open_file.c */

/* Empties the file table, and frees no removed file. */
void forget_files(v6fs *fs);
bool is_open(const struct volume *vol, uint32_t inumber);

/* names.c */

/* Removes an entry; and its file too, if that has no other name and is not open. */
int unlink_slot(struct directory *dir, size_t slot);

/* files.c */

/* v6fs_create_at(), within a change that has begun. */
int create_at(v6fs *fs, v6fs_ino start, const char *path, const struct v6fs_stat *st,
              struct node *node);
/* Fails unless it is a plain file, and makes ready to change its contents. */
int check_writable(const struct node *node);
/* Writes to a plain file, sets its mtime and stores it. */
int write_node(struct node *node, uint32_t offset, const void *bytes, size_t size);
int truncate_node(struct node *node, uint32_t size);
/* Stops at the file's size. */
int read_node(const struct node *node, uint32_t offset, void *buffer, size_t size, size_t *done);

#endif
