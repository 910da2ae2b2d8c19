/*
 * libv6fs: Research UNIX Fifth and Sixth Edition file systems. libv6fs(3) is the manual.
 *
 * Errors      A function that returns int returns 0 or an enum v6fs_error, and v6fs_message() has
 *             the cause. A call that fails leaves the file system as it was before the call.
 * Changes     are held until v6fs_commit(), which stores all of them or none.
 * Callbacks   return 0 to go on. Any other value ends the call and becomes its result. What they
 *             are shown lasts until they return, and they must not change the file system.
 * Growth      Zero a struct before you fill it in. Later releases give meaning to `reserved`, add
 *             members to the end of structs that have none, and add values to enums. A flag
 *             that this release does not know is V6FS_EINVAL.
 * Threads     There is no global state. Use a handle from one thread at a time.
 * Names       are bytes, in messages too: escape them before you show them.
 */
#ifndef V6FS_H
#define V6FS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

#define V6FS_VERSION "1.1.0"

enum {
    V6FS_BLOCK_SIZE = 512,
    V6FS_NAME_MAX = 14,
    V6FS_SIZE_MAX = 16777215,
    V6FS_BLOCKS_MAX = 65535,
    V6FS_ROOT = 1
};

enum v6fs_error {
    V6FS_OK,
    V6FS_EHOST,    /* the host refused, or an I/O error */
    V6FS_ENOMEM,   /* out of memory */
    V6FS_EINVAL,   /* a wrong argument */
    V6FS_ENOTV6,   /* no V6 file system there */
    V6FS_EDAMAGED, /* the file system needs v6fs_check() */
    V6FS_EJOURNAL, /* a journal that cannot be trusted lies beside the image */
    V6FS_EINPUT,   /* a bad archive, tape, prototype or device table */
    V6FS_ELIMIT,   /* more than the format or the library can hold */
    V6FS_EPARTIAL, /* done, except for what the notices named */
    V6FS_EINTR,    /* stopped by the progress callback */
    V6FS_ENOENT,   /* these mean what their errno namesakes do */
    V6FS_EEXIST,
    V6FS_ENOTDIR,
    V6FS_EISDIR,
    V6FS_ENOTEMPTY,
    V6FS_ENAMETOOLONG,
    V6FS_ENOSPC,
    V6FS_EFBIG,
    V6FS_EMLINK,
    V6FS_EROFS,
    V6FS_EXDEV,
    V6FS_EBUSY,
    V6FS_EBADF,
    V6FS_EAGAIN,
    V6FS_ESPIPE,
    V6FS_EPIPE,
    V6FS_ENXIO
};

/* ---- Handles ---- */

typedef struct v6fs v6fs;

enum v6fs_layout {
    V6FS_LAYOUT_DETECT,
    V6FS_LAYOUT_FLAT,
    V6FS_LAYOUT_RX01
};

enum v6fs_severity {
    V6FS_WARNING,
    V6FS_FAULT /* the call goes on, to name the other faults, and then fails */
};

enum {
    V6FS_NO_SYNC = 1,    /* commit without flushing to stable storage */
    V6FS_FIXED_TIME = 2, /* the time is `now`, and imported times are clamped to it */
    V6FS_NO_LOCK = 4     /* take no lock: the caller knows that nothing else uses the image */
};

/* Takes the next bytes of a stream. */
typedef int v6fs_writer(void *arg, const void *bytes, size_t size);

struct v6fs_config {
    unsigned flags;
    unsigned edition; /* 5 or 6; 0 to detect it */
    enum v6fs_layout layout;
    uint32_t now;
    const char *scratch_dir; /* for nameless files; NULL for /tmp. Must outlast the handle */
    void *arg;               /* passed to the three callbacks, each of which may be NULL */
    void (*notice)(void *arg, enum v6fs_severity severity, const char *text);
    /* `total` is 0 when it is unknown. Any result but 0 stops the call with V6FS_EINTR. */
    int (*progress)(void *arg, const char *task, uint64_t done, uint64_t total);
    /* Decompresses the file `fd` into write(sink, ...). The library has no decompressor. */
    int (*expand)(void *arg, v6fs *fs, int fd, v6fs_writer *write, void *sink);
    uint64_t reserved[8];
};

const char *v6fs_version(void);
/* A handle with no image yet; NULL when out of memory. `config` may be NULL. */
v6fs *v6fs_new(const struct v6fs_config *config);
/* Drops what is not committed, and closes the handle's images and open files. */
void v6fs_free(v6fs *fs);
const char *v6fs_message(const v6fs *fs);
/* The errno for `error`, the last that the handle gave: for V6FS_EHOST, the host's own. */
int v6fs_errno(const v6fs *fs, int error);

/* What your users call a flag or member that a message may point to. libv6fs(3) has the names. */
struct v6fs_term {
    const char *name, *spelling;
};

/* `terms` ends with a NULL name, and must outlast the handle. */
void v6fs_set_terms(v6fs *fs, const struct v6fs_term *terms);
/* Keeps journals in `dir`, not beside their images. It must outlast the handle. */
void v6fs_set_journal_dir(v6fs *fs, const char *dir);
/* For callbacks: sets the message to "subject: cause" and returns `error`. */
int v6fs_fail(v6fs *fs, int error, const char *subject, const char *cause);

enum {
    V6FS_READ = 0,
    V6FS_WRITE = 1,
    V6FS_FOR_CHECK = 2,  /* accept a superblock that only v6fs_check() can use */
    V6FS_NO_WAIT = 4,    /* V6FS_EAGAIN if another holds the lock; for later mounts too */
    V6FS_TO_DESCRIBE = 8 /* keep the medium for v6fs_describe(), even if it does not open */
};

/*
 * `image` is FILE, FILE#MEMBER, FILE@BLOCK, A,B,... or -. Waits for the lock, and holds it until
 * v6fs_free(). For V6FS_READ it may be a dump tape, or a neighbour such as a tp tape or a V7 file
 * system. Their files can be found and read as any others, though the root need not be V6FS_ROOT;
 * a call about a whole V6 file system is V6FS_ENOTV6.
 */
int v6fs_open(v6fs *fs, const char *image, unsigned flags);
/* Mounts `image` on the directory `path`, for writing if the first image was opened so. */
int v6fs_mount(v6fs *fs, const char *path, const char *image);
int v6fs_commit(v6fs *fs);
/* Returns to the last commit; a mount whose directory goes is ended. Refused if files are open. */
int v6fs_rollback(v6fs *fs);
/* 1 if the host file `path` (- is stdout) holds one of the handle's images, and otherwise 0. */
int v6fs_is_image(const v6fs *fs, const char *path);
/* Makes the host file `path` (- is stdin) an input, which the handle then refuses to write. */
int v6fs_protect(v6fs *fs, const char *path);
/* Fails if `path` (- is stdout) is an input or, without V6FS_FORCE, holds any disk image. */
int v6fs_check_output(v6fs *fs, const char *path, unsigned flags);
/* A seekable descriptor, yours to close, with the decompressed bytes of `path` (- is stdin). */
int v6fs_unwrap(v6fs *fs, const char *path, int *fd);

/* ---- Files and names ---- */

/*
 * The inumber in the low 16 bits; above them the mount, counted from 1, or 0 for the first
 * image.
 */
typedef uint32_t v6fs_ino;

enum v6fs_type {
    V6FS_FILE,
    V6FS_DIRECTORY,
    V6FS_CHARACTER,
    V6FS_BLOCK,
    V6FS_FREE,    /* an inode not in use */
    V6FS_SYMLINK, /* V6 has none of these three; only a source can offer them */
    V6FS_FIFO,
    V6FS_SOCKET
};

struct v6fs_stat {
    v6fs_ino ino;
    enum v6fs_type type;
    uint32_t mode; /* permissions, set-id and sticky bits: 07777 */
    uint32_t nlink, uid, gid;
    uint32_t major, minor;
    uint64_t size;
    int64_t atime, mtime;
    uint64_t reserved[4];
};

enum {
    V6FS_SET_MODE = 1,
    V6FS_SET_UID = 2,
    V6FS_SET_GID = 4,
    V6FS_SET_ATIME = 8,
    V6FS_SET_MTIME = 16
};

enum {
    V6FS_TO_HOLE = 1
};

struct v6fs_dirent {
    char name[256];
    struct v6fs_stat st;
    uint32_t next; /* where the next entry is looked for: 0 to start; keep it to come back later */
    uint32_t reserved[7];
};

/*
 * Reads the entry at or after entry->next, . and .. included, in the directory's own order. At
 * the end, the name is empty. After V6FS_EDAMAGED, the next call goes on past the damage.
 */
int v6fs_readdir(v6fs *fs, v6fs_ino dir, struct v6fs_dirent *entry);

struct v6fs_space {
    uint32_t blocks, data_blocks, free_blocks; /* data blocks are those after the ilist */
    uint32_t inodes, free_inodes;
    uint32_t name_max;
    uint64_t reserved[4];
};

/* The room on the file system that holds `ino`. It reads no file's blocks. */
int v6fs_statfs(v6fs *fs, v6fs_ino ino, struct v6fs_space *space);

int v6fs_lookup(v6fs *fs, const char *path, v6fs_ino *ino);
int v6fs_stat_path(v6fs *fs, const char *path, struct v6fs_stat *st);
int v6fs_getattr(v6fs *fs, v6fs_ino ino, struct v6fs_stat *st);
int v6fs_setattr(v6fs *fs, v6fs_ino ino, const struct v6fs_stat *st, unsigned which);
/* Holes read as zeros. So do lost blocks, and then *done is set and V6FS_EDAMAGED returned. */
int v6fs_read(v6fs *fs, v6fs_ino ino, uint32_t offset, void *buffer, size_t size, size_t *done);
int v6fs_write(v6fs *fs, v6fs_ino ino, uint32_t offset, const void *bytes, size_t size);
int v6fs_truncate(v6fs *fs, v6fs_ino ino, uint32_t size);
/* Moves *offset on to data or, with V6FS_TO_HOLE, to a hole or the end. Else V6FS_ENXIO. */
int v6fs_seek_data(v6fs *fs, v6fs_ino ino, unsigned flags, uint32_t *offset);
/* Makes a file, directory or device with st's type, mode, owner and numbers. `ino` may be NULL. */
int v6fs_create(v6fs *fs, const char *path, const struct v6fs_stat *st, v6fs_ino *ino);
int v6fs_link(v6fs *fs, const char *existing, const char *path);
int v6fs_unlink(v6fs *fs, const char *path);
int v6fs_rmdir(v6fs *fs, const char *path);
/* Removes `path` and all below it. */
int v6fs_remove_tree(v6fs *fs, const char *path);
int v6fs_rename(v6fs *fs, const char *from, const char *to);
/* Zeroes an inode and nothing else, as clri(VIII) does. The file system then needs a check. */
int v6fs_clri(v6fs *fs, v6fs_ino ino);
/* Installs a boot program, raw or in a.out form, in block 0. */
int v6fs_set_boot(v6fs *fs, const void *program, size_t size);
/* Sets the superblock's time, by which a kernel that boots from the image sets its clock. */
int v6fs_set_clock(v6fs *fs, uint32_t time);

/* In these, a path without a leading / starts at the directory given with it; 0 is the root. */
int v6fs_lookup_at(v6fs *fs, v6fs_ino dir, const char *path, struct v6fs_stat *st);
int v6fs_create_at(v6fs *fs, v6fs_ino dir, const char *path, const struct v6fs_stat *st,
                   v6fs_ino *ino);
/* The file `ino` must still have a name. */
int v6fs_link_at(v6fs *fs, v6fs_ino ino, v6fs_ino dir, const char *path);
/* Removes a file's name, or an empty directory. */
int v6fs_remove_at(v6fs *fs, v6fs_ino dir, const char *path);
int v6fs_rename_at(v6fs *fs, v6fs_ino from_dir, const char *from, v6fs_ino to_dir, const char *to);

/* ---- Open files ---- */

/* An entry of the system file table: an inode, an offset and a count of its users. */
typedef struct v6fs_file v6fs_file;

enum {
    V6FS_FILE_READ = 1,
    V6FS_FILE_WRITE = 2,
    V6FS_FILE_CREATE = 4,
    V6FS_FILE_TRUNCATE = 8
};

/* The values that seek(II) takes. */
enum v6fs_whence {
    V6FS_SEEK_SET,
    V6FS_SEEK_CUR,
    V6FS_SEEK_END,
    V6FS_SEEK_BLOCK_SET,
    V6FS_SEEK_BLOCK_CUR,
    V6FS_SEEK_BLOCK_END
};

int v6fs_file_open(v6fs *fs, const char *path, unsigned flags, uint32_t mode, v6fs_file **file);
/* The same for a file that exists, with or without a name. V6FS_FILE_CREATE is refused. */
int v6fs_file_open_ino(v6fs *fs, v6fs_ino ino, unsigned flags, v6fs_file **file);
/* ends[0] reads and ends[1] writes. Where a kernel would sleep, they fail with V6FS_EAGAIN. */
int v6fs_pipe(v6fs *fs, v6fs_file *ends[2]);
/* One more user of the same offset, as after dup or fork. Each user closes it. */
v6fs_file *v6fs_file_dup(v6fs_file *file);
/* Closes the file even when it fails. */
int v6fs_file_close(v6fs_file *file);
/* Closes all of the handle's files and pipes. After a failure, call it again for the rest. */
int v6fs_close_files(v6fs *fs);
int v6fs_file_read(v6fs_file *file, void *buffer, size_t size, size_t *done);
int v6fs_file_write(v6fs_file *file, const void *bytes, size_t size, size_t *done);
int v6fs_file_seek(v6fs_file *file, int32_t distance, enum v6fs_whence whence);
uint32_t v6fs_file_offset(const v6fs_file *file);
v6fs_ino v6fs_file_ino(const v6fs_file *file);

/* ---- Entries: how files travel between images, archives, tapes and the host ---- */

#define V6FS_SIZE_UNKNOWN UINT64_MAX

enum {
    V6FS_ENTRY_HEADING = 1,  /* of a listing: this directory's entries follow */
    V6FS_ENTRY_IMPLIED = 2,  /* its mode and owner are only defaults, as for a missing parent */
    V6FS_ENTRY_NO_OWNER = 4, /* its source cannot hold owners */
    V6FS_ENTRY_NO_LINKS = 8  /* nor hard links */
};

struct v6fs_entry {
    const char *path;
    const char *link; /* an earlier path of the same file, or a symbolic link's text; or NULL */
    struct v6fs_stat st;
    unsigned flags;
    unsigned depth;       /* from a walk: 0 for a selected path, 1 for its entries, ... */
    const uint8_t *holes; /* NULL, or bit b % 8 of byte b / 8 is set if block b is a hole */
    /* Contents. Offsets only ascend, and *done falls short of `size` only at the end. */
    int (*read)(void *source, uint32_t offset, void *buffer, size_t size, size_t *done);
    void *source;
    uint64_t position; /* an unpacker's: where in its file the contents lie as they are; or 0 */
    uint64_t reserved[3];
};

typedef int v6fs_visitor(void *arg, const struct v6fs_entry *entry);

/* Shows `visit` each entry of the zip, tar or other archive in the seekable file `fd`. */
typedef int v6fs_unpacker(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg);
/* The library has none of its own. It is passed the `arg` of the handle's configuration. */
void v6fs_set_unpacker(v6fs *fs, v6fs_unpacker *unpack);
/* The configuration's `expand` for a pipe, which is otherwise copied to a file first. */
typedef int v6fs_expander(void *arg, v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write,
                          void *sink);
void v6fs_set_expander(v6fs *fs, v6fs_expander *expand);

enum {
    V6FS_WALK_RECURSE = 1,
    V6FS_WALK_LISTING = 2,  /* as ls does: a directory's heading and entries, then its subtrees */
    V6FS_WALK_DOTS = 4,     /* . and .. too */
    V6FS_WALK_CONTENTS = 8, /* fill in link, holes and read */
    V6FS_WALK_INUMBERS = 16 /* a path of digits that names nothing is an inumber */
};

struct v6fs_selection {
    const char *const *paths; /* may hold shell wildcards; none means the root */
    size_t count;
    unsigned flags;
    int (*wanted)(void *arg, const struct v6fs_entry *entry); /* NULL, or 0 to leave one out */
    void *arg;
    uint64_t reserved[4];
};

/* Visits in name order, a directory first. What cannot be read is a fault: V6FS_EPARTIAL. */
int v6fs_walk(v6fs *fs, const struct v6fs_selection *selection, v6fs_visitor *visit, void *arg);

enum {
    V6FS_GET_FULL_PATHS = 1, /* as tar does, not as cp does: whole paths below the directory */
    V6FS_GET_FORCE = 2       /* a file may replace a disk image */
};

/* Copies the selection to the host, and never outside `dest`. */
int v6fs_get(v6fs *fs, const struct v6fs_selection *selection, const char *dest, unsigned flags);

/* Files gathered for an image. It belongs to its handle, and must be freed first. */
typedef struct v6fs_tree v6fs_tree;

enum {
    V6FS_TREE_OWNER = 1, /* use uid and gid for every entry */
    V6FS_TREE_MODE = 2,  /* use mode for every entry; directories gain x where they have r */
    V6FS_TREE_FOLLOW = 4,
    V6FS_TREE_SKIP_UNSUPPORTED = 8,
    V6FS_TREE_TRUNCATE_NAMES = 16,
    V6FS_TREE_TEXT = 32,
    V6FS_TREE_FOR_DIFF = 64 /* for v6fs_diff() alone: it also keeps what V6 cannot hold */
};

struct v6fs_tree_options {
    unsigned flags;
    uint32_t uid, gid, mode;
    uint64_t reserved[4];
};

struct v6fs_geometry;

int v6fs_tree_new(v6fs *fs, const struct v6fs_tree_options *options, v6fs_tree **tree);
void v6fs_tree_free(v6fs_tree *tree);
/* Leaves what matches out of the entries and host files added later, as tar's --exclude does. */
int v6fs_tree_exclude(v6fs_tree *tree, const char *pattern);
/* Missing parents are made, and the last entry for a path wins. The contents are read now. */
int v6fs_tree_add(v6fs_tree *tree, const struct v6fs_entry *entry);
/*
 * A host file or directory, as `path` ("" for the top). The contents are read when they are
 * used.
 */
int v6fs_tree_add_host(v6fs_tree *tree, const char *source, const char *path);
/* All the files of an archive, or of anything that v6fs_open() reads. It is kept open. */
int v6fs_tree_add_medium(v6fs_tree *tree, const char *name);
int v6fs_tree_add_devices(v6fs_tree *tree, const char *table);
/* Also fills in the size, ilist and boot program, where `geometry` has none yet. */
int v6fs_tree_add_prototype(v6fs_tree *tree, const char *file, struct v6fs_geometry *geometry);

enum {
    V6FS_PUT_AS_CP = 1, /* unless `dest` is a directory, it is the name of the one top entry */
    V6FS_PUT_DIRECT = 2 /* over 1 MiB may be stored at once: in free blocks, or by a commit */
};

/* Copies the tree into the directory `dest`, made if need be. The tree is then spent. */
int v6fs_put(v6fs *fs, v6fs_tree *tree, const char *dest, unsigned flags);

/* ---- Comparing ---- */

enum {
    V6FS_DIFF_MISSING = 1, /* one side lacks the path */
    V6FS_DIFF_TYPE = 2,
    V6FS_DIFF_CONTENTS = 4,
    V6FS_DIFF_MODE = 8,
    V6FS_DIFF_OWNER = 16,
    V6FS_DIFF_DEVICE = 32,
    V6FS_DIFF_LINKS = 64,
    V6FS_DIFF_MTIME = 128,
    V6FS_DIFF_UNREADABLE = 256
};

struct v6fs_difference {
    const char *path;
    unsigned what;
    const struct v6fs_entry *sides[2]; /* NULL where the side lacks it */
    const char *trouble[2];            /* why the side cannot be read, or NULL */
    uint64_t offset;                   /* of the first byte to differ, in files of one size */
};

enum {
    V6FS_COMPARE_TIMES = 1
};

typedef int v6fs_diff_visitor(void *arg, const struct v6fs_difference *difference);

/* The files of the tree's own handle, for v6fs_diff(). V6FS_EPARTIAL leaves the tree usable. */
int v6fs_tree_add_image(v6fs_tree *tree);
/* Visits each path that differs, in name order. The trees are then spent; a's handle has errors. */
int v6fs_diff(v6fs_tree *a, v6fs_tree *b, unsigned flags, v6fs_diff_visitor *visit, void *arg);

/* ---- Whole file systems ---- */

enum {
    V6FS_FORCE = 1,           /* replace what is there */
    V6FS_FIT = 2,             /* size it to its contents and `spare` */
    V6FS_KEEP_INTERLEAVE = 4, /* defrag and restor: use the source's, if it has one */
    V6FS_SCRUB = 8            /* defrag: erase the names of removed files too */
};

struct v6fs_geometry {
    unsigned flags;
    uint32_t blocks;
    uint32_t inodes; /* 0: calculated by mkfs, kept by restor and defrag */
    uint32_t spare;  /* per cent */
    uint32_t interleave_step, interleave_cycle; /* m and n; 0 for none */
    const char *boot;                           /* a host file, for v6fs_mkfs() */
    uint64_t reserved[4];
};

/* Opens a new file system, holding `tree` unless that is NULL. It exists once it is committed. */
int v6fs_mkfs(v6fs *fs, const char *image, const struct v6fs_geometry *geometry, v6fs_tree *tree);

/* A row of the checker's table of problems. */
struct v6fs_problem {
    const char *code; /* stable */
    const char *message;
    const char *repair; /* NULL for a note, which is no damage */
    int safe;           /* made under V6FS_REPAIR_SAFE */
    int needs_rescue;   /* it is never repaired in place */
};

struct v6fs_finding {
    const struct v6fs_problem *problem;
    const char *detail;
    const char *path; /* NULL if there is none */
    uint32_t inumber; /* 0 if there is none */
    uint32_t block;   /* 0 if there is none */
    uint32_t count;   /* above 1 in a summary of findings not shown one by one */
    int repaired;
};

enum {
    V6FS_REPAIR_SAFE = 1,
    V6FS_REPAIR_ALL = 2,
    V6FS_REBUILD_CHAIN = 4,
    V6FS_CHECK_NOTES = 8,
    V6FS_CHECK_UNABRIDGED = 16
};

/* The counts from `special` on are icheck's, taken after any repair. */
struct v6fs_verdict {
    uint32_t found, remaining;
    uint32_t special, files, large, huge, directories, indirect, indirect2, used, free, missing;
    uint64_t reserved[4];
};

typedef int v6fs_reporter(void *arg, const struct v6fs_finding *finding);

/* Row `index` of the table, or NULL past its end. */
const struct v6fs_problem *v6fs_problem_at(size_t index);
/* Damage is no error: see the verdict. `reporter` may be NULL. Repairs await v6fs_commit(). */
int v6fs_check(v6fs *fs, unsigned flags, v6fs_reporter *reporter, void *arg,
               struct v6fs_verdict *verdict);

struct v6fs_fragmentation {
    uint32_t blocks, inodes;    /* the size of the file system and of its ilist */
    uint32_t files, fragmented; /* inodes with blocks, and those not in one run */
    uint32_t free_blocks, free_runs;
    uint32_t interleave_step, interleave_cycle; /* as detected; 0 for none */
    uint32_t out_of_order, ordered_runs; /* `fragmented` and `free_runs`, in that order of blocks */
    uint64_t reserved[2];
};

struct v6fs_defrag_report {
    struct v6fs_fragmentation before, after;
    uint32_t moved_files, moved_blocks, renumbered;
    uint64_t reserved[4];
};

/*
 * Reorders the file system: in place, or else into the image `output`, which the handle then
 * refers to. On a read-only handle with no `output` it only fills in the report.
 */
int v6fs_defrag(v6fs *fs, const char *output, const struct v6fs_geometry *geometry,
                struct v6fs_defrag_report *report);

/* ---- Rescue ---- */

enum {
    V6FS_RESCUE_REMOVED = 2 /* also recover removed files; beside V6FS_FORCE */
};

struct v6fs_rescue_options {
    unsigned flags;
    uint32_t isize, fsize;  /* 0 to find them */
    const char *bad_blocks; /* a host file: block numbers, or a ddrescue mapfile; or NULL */
    uint64_t reserved[4];
};

enum v6fs_fate {
    V6FS_FATE_MEDIUM, /* something was wrong, and cost no file anything by itself */
    V6FS_FATE_DAMAGED,
    V6FS_FATE_DOUBTFUL,
    V6FS_FATE_RENAMED,
    V6FS_FATE_LOST,
    V6FS_FATE_RECOVERED, /* a removed file */
    V6FS_FATE_REMOVED_NAME
};

/* Both ends are part of it. */
struct v6fs_range {
    uint64_t first, last;
};

struct v6fs_rescue_note {
    enum v6fs_fate fate;
    const char *code; /* stable */
    const char *text;
    const char *path; /* NULL if there is none */
    uint32_t inumber; /* 0 if there is none */
    int is_guess;
    const struct v6fs_range *bytes; /* of the file */
    size_t ranges;
};

struct v6fs_rescue_totals {
    uint32_t isize, fsize, edition; /* of the output; the edition is 0 if nothing tells */
    uint32_t files;                 /* its inodes in use */
    uint32_t medium, damaged, doubtful, renamed, lost, recovered, removed_names;
    uint64_t reserved[4];
};

typedef int v6fs_rescue_reporter(void *arg, const struct v6fs_rescue_note *note);

/*
 * Opens a new file system, `output`, with all that survives in `image`, which is only read. It
 * exists once it is committed. Loss is no error: see the totals. `options`, `reporter` may be NULL.
 */
int v6fs_rescue(v6fs *fs, const char *image, const char *output,
                const struct v6fs_rescue_options *options, v6fs_rescue_reporter *reporter,
                void *arg, struct v6fs_rescue_totals *totals);

/* ---- Dump tapes ---- */

enum {
    V6FS_TAPE_RAW = 1, /* with neither, a name that ends in .tap is written for SIMH */
    V6FS_TAPE_SIMH = 2,
    V6FS_TAPE_SALVAGE = 4, /* read on past errors */
    V6FS_TAPE_FORCE = 8,   /* a reel may replace a disk image */
    V6FS_TAPE_LIST = 16 /* for v6fs_open_tape(): verify each plain file, but keep it as one hole */
};

struct v6fs_tape {
    /* The host file of reel `index`, from 0 (- is standard input or output), or NULL. */
    const char *(*reel)(void *arg, unsigned index);
    void *arg;
    unsigned flags;
    uint32_t reel_blocks; /* for writing; 0 for one reel of any length */
    uint32_t blocking;    /* for writing: blocks a record; 0 for the default */
    uint64_t reserved[4];
};

/* Dumps what differs from the tape `base` or, if that is NULL, has an mtime of `since` or later. */
int v6fs_dump(v6fs *fs, const struct v6fs_tape *tape, uint32_t since, const struct v6fs_tape *base);
/* Opens or makes `image` and restores onto it. After V6FS_EPARTIAL too, a commit stores it. */
int v6fs_restor(v6fs *fs, const struct v6fs_tape *tape, const char *image,
                const struct v6fs_geometry *geometry);
/* Opens the files on a tape as a read-only file system. V6FS_EPARTIAL leaves it open. */
int v6fs_open_tape(v6fs *fs, const struct v6fs_tape *tape);

/* ---- Inspection ---- */

enum {
    V6FS_COMPRESSED = 1,
    V6FS_ON_TAPE = 2,
    V6FS_HAS_FOOTER = 4,
    V6FS_SHORT_FILE = 8,
    V6FS_BLOCK_DEVICE = 16,
    V6FS_IN_ARCHIVE = 32,
    V6FS_TPC_TAPE = 64 /* with V6FS_ON_TAPE, which alone means SIMH's container or E11's */
};

struct v6fs_info {
    uint64_t offset; /* in blocks */
    uint32_t isize, fsize, time;
    unsigned edition; /* 0 if nothing tells */
    enum v6fs_layout layout;
    unsigned container, packs;
    int has_boot;
    uint32_t used_inodes, cached_inodes;
    struct v6fs_fragmentation use;
    uint64_t reserved[4];
};

enum v6fs_use {
    V6FS_USE_MISSING,
    V6FS_USE_BOOT,
    V6FS_USE_SUPER,
    V6FS_USE_ILIST,
    V6FS_USE_FREE,
    V6FS_USE_CHAIN,
    V6FS_USE_DATA,
    V6FS_USE_DIRECTORY,
    V6FS_USE_INDIRECT,
    V6FS_USE_DOUBLE_INDIRECT
};

struct v6fs_block {
    uint32_t number; /* as the image has it: on a damaged one, it may be out of range */
    enum v6fs_use use;
    v6fs_ino ino;    /* the file, if any */
    uint32_t index;  /* the first of the file's blocks that it holds or maps, or the table's slot */
    uint32_t holder; /* the block that names it; 0 for an inode */
    int fragmented;  /* its file is not in one run; from v6fs_all_blocks() only */
    int out_of_order; /* the same, in the order of the disk's interleave */
};

typedef int v6fs_block_visitor(void *arg, const struct v6fs_block *block);
typedef int v6fs_finder(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize);

int v6fs_get_info(v6fs *fs, struct v6fs_info *info);
int v6fs_read_blocks(v6fs *fs, uint32_t first, uint32_t count, void *buffer);
/* A file's blocks, each indirect block before those that it names. */
int v6fs_file_blocks(v6fs *fs, v6fs_ino ino, v6fs_block_visitor *visit, void *arg);
/* The free blocks, in the order in which they would be allocated. */
int v6fs_free_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg);
/* Every use of every block: a block that is used twice is visited twice. */
int v6fs_all_blocks(v6fs *fs, v6fs_block_visitor *visit, void *arg);
/* Finds the file systems in `image`. The handle needs no image of its own. */
int v6fs_scan(v6fs *fs, const char *image, v6fs_finder *found, void *arg);

/* A medium, a file of a tape, or something that lies at an offset. */
struct v6fs_part {
    const char *kind; /* stable, such as "v6" or "tp"; NULL if it is not known */
    const char *name; /* the same in words: "a tp tape" */
    int is_file_system;
    unsigned container; /* of a medium */
    uint64_t offset;    /* in blocks */
    uint64_t size;      /* in bytes */
    uint32_t isize;     /* of a V6 file system that a scan has found; otherwise 0 */
    uint32_t file; /* its number, from 1, if it is a file of a tape; the rest is a file's too */
    uint32_t records, bad_records, shortest, longest;
};

typedef int v6fs_part_visitor(void *arg, const struct v6fs_part *part);

/* Shows the medium that was opened with V6FS_TO_DESCRIBE, and then each file of its tape. */
int v6fs_describe(v6fs *fs, v6fs_part_visitor *visit, void *arg);
/* As v6fs_scan(), but also shows whatever starts `image`, and other editions' file systems. */
int v6fs_scan_parts(v6fs *fs, const char *image, v6fs_part_visitor *visit, void *arg);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
