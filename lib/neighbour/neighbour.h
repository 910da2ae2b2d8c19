/*
 * A neighbour is a medium that is not V6 but is found beside it: a tp tape, an ar archive, the file
 * system of another edition. It is only ever read, and in place. Whatever its kind, it shows
 * numbered files and directories, as a V6 volume does. reader.h is the other side of this.
 */
#ifndef NEIGHBOUR_NEIGHBOUR_H
#define NEIGHBOUR_NEIGHBOUR_H

#include "device/cache.h"
#include "neighbour/kinds.h"

enum {
    NEIGHBOUR_NAME_MAX = 255
};

struct neighbour {
    struct context *cx;
    struct device *device;
    const struct reader *reader;
    struct cache cache;

    /* The reader fills these in. */
    uint32_t root, last_inumber;
    uint64_t length;     /* the bytes that it takes on the device, or should */
    uint64_t data_start; /* of a file system: where the blocks for files start */
    uint32_t name_size;  /* of a file system: the bytes of a directory entry after its inumber */
    struct catalogue *catalogue; /* of an archive; NULL for a file system */
};

struct neighbour_file {
    struct v6fs_stat st;
    const char *flaw;  /* NULL, or why st.size is not what the medium says, but what can be had */
    bool implied;      /* a directory that is there only because a path leads through it */
    uint32_t addr[13]; /* the reader's: where the contents are */
};

struct neighbour_entry {
    uint32_t inumber; /* 0 at the end of the directory */
    char name[NEIGHBOUR_NAME_MAX + 1];
};

/* Bytes of a file that lie together on the device. */
struct run {
    enum {
        RUN_DATA,
        RUN_HOLE,
        RUN_LOST /* their address is impossible, or cannot be read */
    } state;
    uint64_t at;
    uint64_t size; /* never 0; it may reach past the end of the file */
};

/* `kind` must have a reader. Files that are lost are faults. Call neighbour_close() either way. */
int neighbour_open(struct neighbour **n, struct device *device, const struct kind *kind);
void neighbour_close(struct neighbour *n);

/* The type of an inode that is not in use is V6FS_FREE. */
int neighbour_get(struct neighbour *n, uint32_t inumber, struct neighbour_file *file);
int neighbour_locate(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                     struct run *run);
/* As v6fs_read(). */
int neighbour_read(struct neighbour *n, const struct neighbour_file *file, uint32_t offset,
                   void *buffer, size_t size, size_t *done);
/* The first entry in use from *slot on. Moves past it, and past damage. */
int neighbour_next(struct neighbour *n, const struct neighbour_file *dir, uint32_t *slot,
                   struct neighbour_entry *entry);
/* Sets *inumber to 0 if there is no such entry. */
int neighbour_find(struct neighbour *n, const struct neighbour_file *dir, const char *name,
                   uint32_t *inumber);
/* An archive's name for the entry in a slot, which may pass 14 bytes; NULL for a file system. */
const char *neighbour_long_name(const struct neighbour *n, uint32_t dir, uint32_t slot);
/* Nothing is free on a medium that cannot be written. */
void neighbour_space(const struct neighbour *n, struct v6fs_space *space);

#endif
