/* The contents of files: where their blocks are, and reading, writing and placing them. */
#ifndef FS_FILE_H
#define FS_FILE_H

#include "fs/volume.h"

/* map.c */

/* Blocks of a file that follow each other on the disk, or else one indirect block. */
struct extent {
    const struct inode *ip; /* the file */
    uint32_t block, count;  /* on the disk; block 0 is a hole */
    unsigned level;         /* 0 for data, 1 for an indirect block, 2 for a doubly indirect one */
    uint32_t first;         /* the first of the file's blocks that it holds or maps */
    uint32_t holder, slot; /* where its address is: in this indirect block, or for 0 in the inode */
    bool lost;             /* out of range, past the end of the image, or unreadable; count is 1 */
    bool skip;             /* set by the visitor: do not go into this indirect block */
};

/* What map_range() visits. */
enum map_style {
    BY_EXTENT,  /* data blocks that follow each other come as one extent */
    BY_ADDRESS, /* one block at a time */
    WITH_HOLES  /* the same, and holes too. The visitor may fill one with fill_hole() */
};

typedef int extent_visitor(void *arg, struct extent *extent);

/* How many of a file's blocks one address at this level maps: 1, 256 or 65536. */
static inline uint32_t span(unsigned level)
{
    return 1U << 8 * level;
}

/* The block of the file after the last that the extent holds or maps. */
static inline uint32_t extent_end(const struct extent *extent)
{
    return extent->first + extent->count * span(extent->level);
}

/* How many blocks the inode's addresses can map. Only on a damaged disk does a size claim more. */
static inline uint32_t map_reach(const struct volume *vol, const struct inode *ip)
{
    uint32_t large = vol->edition == 5 ? NADDR * NINDIR : FILE_BLOCKS_MAX;

    return ip->mode & ILARG ? large : NADDR;
}

int check_edition(const struct volume *vol);
int check_size(struct volume *vol, uint64_t size);
int map_range(struct volume *vol, const struct inode *ip, uint32_t from, uint32_t to,
              enum map_style style, extent_visitor *visit, void *arg);
int map_walk(struct volume *vol, const struct inode *ip, enum map_style style,
             extent_visitor *visit, void *arg);
int each_block(struct volume *vol, extent_visitor *visit, void *arg);
int map_set(struct volume *vol, struct inode *ip, uint32_t holder, uint32_t slot, uint32_t block);
int fill_hole(struct volume *vol, struct inode *ip, struct extent *hole);
int make_large(struct volume *vol, struct inode *ip);
int bmap(struct volume *vol, struct inode *ip, uint32_t index, uint32_t *block);
int map_holes(struct volume *vol, const struct inode *ip, hole_map map, const uint8_t **holes);

/* rdwri.c */

int readi(struct volume *vol, const struct inode *ip, uint32_t offset, void *buffer, size_t size);
int writei(struct volume *vol, struct inode *ip, uint32_t offset, const void *bytes, size_t size);
int itrunc(struct volume *vol, struct inode *ip, uint32_t size);
int idelete(struct volume *vol, struct inode *ip);

/* place.c */

/* What a file is to hold. */
struct contents {
    uint32_t size;
    const uint8_t *holes; /* a hole_map, or NULL */
    /* Must fill the buffer. Offsets ascend, and are whole blocks. NULL: see place_data(). */
    int (*read)(void *source, uint32_t offset, void *buffer, size_t size);
    void *source;
};

/* A file to be copied. */
struct original {
    struct volume *vol;
    struct inode inode;
};

uint32_t blocks_taken(bool fifth, uint32_t size, const uint8_t *holes);
int blocks_needed(struct volume *vol, uint32_t size, const uint8_t *holes, uint32_t *blocks);
int read_memory(void *source, uint32_t offset, void *buffer, size_t size);
int read_original(void *source, uint32_t offset, void *buffer, size_t size);
int place(struct volume *vol, struct inode *ip, const struct contents *contents);
int place_data(struct volume *vol, struct inode *ip, const struct contents *contents);
int place_copy(struct volume *vol, struct inode *ip, struct volume *from,
               const struct inode *original);

#endif
