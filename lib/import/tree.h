/*
 * Files gathered from any source, before any goes into an image. Knowing them all first is what
 * lets every unfit name be listed at once, and the space be counted exactly.
 */
#ifndef IMPORT_TREE_H
#define IMPORT_TREE_H

#include "base/arena.h"
#include "base/exclude.h"
#include "base/table.h"
#include "calls/handle.h"

enum {
    TREE_BUFFER = RUN_MAX * BLOCK,
    TREE_NAMES_MAX = 1000000
};

/* What a kind of medium has room for. A comparison passes over what one side has not. */
struct capacity {
    uint32_t uid_max, gid_max;
    uint32_t mode_bits;
    unsigned entry_flags;
};

/* An archive or other medium that a tree keeps open, so as to need no copy of what it holds. */
struct source {
    struct source *next;
    v6fs_tree *tree;
    v6fs *fs; /* its own, unless the tree is for a comparison */
    const char *name;
    v6fs_unpacker *list;   /* shows its entries, in the same order each time */
    int fd;                /* of an archive, or -1 */
    struct stat st;        /* of that, before it was listed */
    uint64_t entries;      /* shown so far */
    ARRAY(void *) awaited; /* the items that have their blocks, and wait for its second listing */
};

/* Where a plain file's contents are, unless they are a host file's. */
enum keeping {
    IN_SPOOL,   /* at the offset `at` */
    IN_ARCHIVE, /* the same, in its source's file */
    IN_ENTRY,   /* its source's entry number `at` gives them, and `sum` is their hash */
    IN_IMAGE    /* for a comparison: in the file `at` of the tree's handle */
};

/* A file. */
struct item {
    uint64_t size;
    uint64_t at, sum;
    struct source *source;
    const char *host; /* the host's path of its contents or entries; a symbolic link's text */
    const uint8_t *holes;
    dev_t dev; /* which host file it is, if `from_host` */
    ino_t ino;
    struct branch *branch;   /* a directory's own name; NULL for the top */
    struct branch *children; /* newest first until the tree is vetted */
    struct volume *vol;      /* where it goes */
    int64_t
        mtime; /* these fit V6, but for a device's numbers, unless the tree is for a comparison */
    uint32_t atime, uid, gid, major, minor;
    uint32_t raw_size; /* of text that is converted again when it is written; otherwise 0 */
    uint32_t names;    /* how many it has; then, how many of them are still to be made */
    uint16_t mode, inumber;
    uint8_t type;
    uint8_t flags; /* its entry's */
    uint8_t kept;  /* an enum keeping */
    bool from_host : 1;
    bool named : 1;   /* a host file that was asked for by name, not found in a directory */
    bool private : 1; /* a host file that not everyone may read */
    bool implied : 1; /* its mode and owner are only defaults */
    bool ordered : 1; /* a directory whose entries stay in the order given */
    bool exists : 1;  /* it has its inode in the image already */
    bool measured : 1, counted : 1, written : 1;
};

/* A name. */
struct branch {
    struct item *parent, *item;
    struct branch *next;
    bool truncated, skipped;
    bool entered; /* the image has this entry already */
    char name[];
};

struct v6fs_tree {
    v6fs *fs;
    struct context *cx;
    struct v6fs_tree_options options;
    struct arena memory;
    struct item *top;
    struct item *source_top; /* the top before any graft */
    struct table branches;   /* by parent and name */
    struct table host_links; /* items by dev and ino */
    struct excludes excludes;
    struct spool spool;     /* not opened until it is needed */
    struct source *sources; /* a list */
    struct source *listing; /* the one whose entries are being added, or NULL */
    uint64_t taken;         /* bytes of entries that have been read, less runs of zeros */
    uint64_t done, total;   /* blocks that have been written, and are to be */
    const char *base;       /* the directory of the image that the top stands for, or NULL */
    struct text path;       /* path_of()'s */
    bool warned_of_time, warned_of_owner;
    const struct capacity *capacity; /* of its image; NULL if it has none */
    bool incomplete;                 /* some of its image could not be listed */
    bool lacks_source;               /* a host file that was asked for by name is excluded */
    bool spent;
    uint8_t buffer[TREE_BUFFER];
};

static inline bool is_for_diff(const v6fs_tree *tree)
{
    return tree->options.flags & V6FS_TREE_FOR_DIFF;
}

static inline uint32_t size_in_source(const struct item *item)
{
    return item->raw_size ? item->raw_size : (uint32_t)item->size;
}

/* tree.c */

/* The entry of this name in a directory, or NULL. */
struct branch *tree_find(const v6fs_tree *tree, const struct item *parent, const char *name);
/* Makes a branch findable by the name that it has now. */
int tree_index(v6fs_tree *tree, struct branch *branch);
/* Gives `item` this name. Over a directory, a directory takes its place but keeps its entries. */
int tree_attach(v6fs_tree *tree, struct item *parent, const char *name, struct item **item);
/* A new item, with no name. The owner and mode are taken as they are only if `literal`. */
int tree_item(v6fs_tree *tree, const struct v6fs_stat *st, bool literal, struct item **item);
/* Gives `item` this path, making the directories that lead to it. */
int tree_insert(v6fs_tree *tree, const char *path, struct item **item);
/* The item at `path` from the directory `from`, or NULL. */
struct item *tree_lookup(const v6fs_tree *tree, struct item *from, const char *path);
/* Fails unless the tree was made to be written through this handle. */
int tree_check_owner(const v6fs_tree *tree, v6fs *fs);
/* Whether a pattern of v6fs_tree_exclude() matches the path. */
int tree_excludes(v6fs_tree *tree, const char *path, bool *excluded);
/* Puts the whole tree in a directory of this name. */
int tree_graft(v6fs_tree *tree, const char *name);
/* The branch after this one (NULL for the first), a directory's entries coming right after it. */
struct branch *tree_next(const v6fs_tree *tree, const struct branch *branch);
/* For a message. `branch` is NULL for the top. It lasts until the next call. */
const char *path_of(v6fs_tree *tree, const struct branch *branch);

/* contents.c */

/* Keeps an entry's contents for the item: where they lie, if they can be read again, or a copy. */
int keep_contents(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry);
/* Reads contents that are in the spool or lie whole in an archive. */
int read_kept(const v6fs_tree *tree, const struct item *item, uint64_t offset, void *buffer,
              size_t size);
/* Fails if the item's host file may not be read. */
int check_permission(const v6fs_tree *tree, const struct item *item);
/* Gives the item, whose size is set, a copy of this map. */
int keep_holes(v6fs_tree *tree, struct item *item, const uint8_t *holes);
typedef int placer(struct volume *vol, struct inode *ip, const struct contents *contents);
/* Calls place() or place_data(). `raw` gives the item's contents as its source has them. */
int place_raw(v6fs_tree *tree, const struct item *item, struct inode *ip, placer *how,
              const struct contents *raw);
/* The same for an item that is not IN_ENTRY, whose contents it finds itself. */
int place_item(v6fs_tree *tree, const struct item *item, struct inode *ip, placer *how);
/* Tells how far the writing has come, and then counts the item as written. */
int tell_writing(v6fs_tree *tree, const struct item *item);

/* sources.c */

/* Gives the tree a source with nothing open yet. */
int source_new(v6fs_tree *tree, const char *name, struct source **source);
/* Adds the entries that `list` shows of the archive `fd`, or for -1 of the source's handle. */
int source_add(struct source *source, v6fs_unpacker *list, int fd);
/* Passes on a failure of the source's handle as one of the tree's. */
int source_failure(const struct source *source, int error);
int read_archive(const struct source *source, uint64_t at, void *buffer, size_t size);
/* Lists the sources again, and gives the items that await that their data. */
int fill_awaited(v6fs_tree *tree);
/* Whether one of them is an image of the tree's own handle. */
bool reads_own_image(const v6fs_tree *tree);
/* Fails if an archive has been written to since it was listed. */
int check_archives(const v6fs_tree *tree);
void close_sources(v6fs_tree *tree);

/* text.c */

/* Converts a file's contents, as far as they are text. With no `path`, it warns of nothing. */
int convert_text(struct context *cx, struct text *text, const char *path);

/* host.c */

/* Gives a plain file's item the contents of this host file, which `st` describes. */
int adopt_host_file(v6fs_tree *tree, struct item *item, const char *path, const struct stat *st);

/* vet.c */

/* Puts names in order, and names all that V6 cannot hold. */
int tree_vet(v6fs_tree *tree);

/* match.c */

struct need {
    uint64_t blocks;
    uint32_t inodes;
};

/* What a vetted tree takes as a file system of its own. */
struct need tree_measure(v6fs_tree *tree, bool fifth);

/* put.c */

/* Writes a vetted tree, whose top has been given its place. `flags` are v6fs_put()'s. */
int tree_write(v6fs_tree *tree, unsigned flags);

/* clutter.c */

struct clutter {
    unsigned kinds; /* a bit for each */
    struct need need;
};

/* The kind of clutter that the branch is or lies in, such as .git; 0 if none. */
unsigned clutter_of(const struct branch *branch);
/* About what it takes in a vetted tree. */
void measure_clutter(const v6fs_tree *tree, struct clutter *clutter);
/* Adds to the message how to exclude these kinds, and the effect of that. */
void suggest_excluding(struct context *cx, unsigned which, const char *effect);

#endif
