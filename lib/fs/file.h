/* The contents of files: where their blocks are, and reading, writing and placing them. */
#ifndef FS_FILE_H
#define FS_FILE_H

#include "fs/volume.h"

/* map.c */

/* An address in an inode or an indirect block, and the part of the file that it maps. */
struct mapping {
    uint32_t block;
    unsigned level;        /* 0 for data, 1 for an indirect block, 2 for a double one */
    uint32_t first;        /* the file's block at which it starts */
    uint32_t holder, slot; /* the indirect block that has it, or 0 for the inode */
    bool skip;             /* set by the visitor: do not go into this indirect block */
    uint32_t run;          /* so many more data blocks follow this one directly, all readable */
    bool took_run;         /* set by the visitor: it has dealt with those too */
};

typedef int map_visitor(void *arg, struct mapping *mapping);

/* How many of a file's blocks an address at this level maps. */
static inline uint32_t span(unsigned level)
{
    return 1U << 8 * level;
}

/* What addr[slot] maps. */
int map_slot(struct volume *vol, const struct inode *ip, uint32_t slot, struct mapping *mapping);
/*
 * Visits the addresses that are not 0 and map any of the blocks from `from` up to `to`, an
 * indirect block before those in it. It goes into no block that is out of range or lost.
 */
int map_range(struct volume *vol, const struct inode *ip, uint32_t from, uint32_t to,
              map_visitor *visit, void *arg);
int map_walk(struct volume *vol, const struct inode *ip, map_visitor *visit, void *arg);
/* Whether the block is in range, and all of it that the file needs is in the image. */
bool map_readable(const struct volume *vol, const struct inode *ip, const struct mapping *mapping);
/* The data blocks below this are readable, whatever their files. */
uint32_t surely_readable(const struct volume *vol);
/* Changes an address: in `ip` if `holder` is 0. */
int map_set(struct volume *vol, struct inode *ip, uint32_t holder, uint32_t slot, uint32_t block);
/* The block that holds the file's block `index`, allocated and zeroed if there was none. */
int bmap(struct volume *vol, struct inode *ip, uint32_t index, uint32_t *block);
/* Moves a small file's addresses into an indirect block. */
int make_large(struct volume *vol, struct inode *ip);
/* Sets *holes to `map`, filled in, or to NULL if the file has no holes. */
int map_holes(struct volume *vol, const struct inode *ip, hole_map map, const uint8_t **holes);

/* edition.c */

/*
 * Whether addr[7] of a large file is a plain indirect block. Looks for evidence when first
 * asked.
 */
int is_fifth(struct volume *vol, bool *fifth);
/* Fails if no file here can be so large. Call it before a file grows. */
int check_size(struct volume *vol, uint64_t size);

/* rdwri.c. None of these stores the inode, or touches its times. */

/*
 * Does not stop at the file's size. Lost blocks read as zeros, and give V6FS_EDAMAGED at the
 * end.
 */
int readi(struct volume *vol, const struct inode *ip, uint32_t offset, void *buffer, size_t size);
int writei(struct volume *vol, struct inode *ip, uint32_t offset, const void *bytes, size_t size);
int itrunc(struct volume *vol, struct inode *ip, uint32_t size);
/* Frees the blocks and the inode. */
int idelete(struct volume *vol, struct inode *ip);

/* place.c */

struct contents {
    uint32_t size;
    const uint8_t *holes; /* or NULL */
    /* Must fill the buffer. Offsets ascend, and are whole blocks. */
    int (*read)(void *source, uint32_t offset, void *buffer, size_t size);
    void *source;
};

/* The blocks that a file takes, its indirect blocks included. */
int blocks_needed(struct volume *vol, uint32_t size, const uint8_t *holes, uint32_t *blocks);
uint32_t blocks_taken(bool fifth, uint32_t size, const uint8_t *holes);
/* Gives an inode without blocks these contents, each indirect block just before its data. */
int place(struct volume *vol, struct inode *ip, const struct contents *contents);
/* The same with the contents of another inode, of this volume or any. */
int place_copy(struct volume *vol, struct inode *ip, struct volume *from,
               const struct inode *original);
/* A `read` for contents that are in memory at `source`. */
int read_memory(void *source, uint32_t offset, void *buffer, size_t size);

#endif
