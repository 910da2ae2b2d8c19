/* As much of a dump tape's format as it takes to tell one from a disk. The rest is in lib/tape. */
#ifndef IMAGE_DUMP_MARKS_H
#define IMAGE_DUMP_MARKS_H

#include "fs/format.h"

enum {
    /* The header and each inode's block end in their place on the reel, and a checksum. */
    SEAL_POSITION = 508,
    SEAL_SUM = 510,
    SEALED = 031415,

    HEADER_ISIZE = 0,
    HEADER_FSIZE = 2,
    HEADER_REEL = 12
};

static inline uint16_t word_sum(const uint8_t *bytes, size_t size)
{
    uint16_t sum = 0;

    for (size_t at = 0; at < size; at += 2)
        sum = (uint16_t)(sum + get16(bytes + at));
    return sum;
}

/* False if the checksum is wrong. */
bool is_sealed(const uint8_t block[BLOCK]);
bool is_dump_header(const uint8_t block[BLOCK]);

/* The blocks after the header that hold the map, a word for each inode. */
static inline uint32_t map_blocks(uint32_t isize)
{
    return blocks_in((uint64_t)isize * INODES_PER_BLOCK * 2);
}

#endif
