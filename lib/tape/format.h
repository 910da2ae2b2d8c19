/* What is on a dump tape, as structs. v6dump(5) has the format, which must stay readable. */
#ifndef TAPE_FORMAT_H
#define TAPE_FORMAT_H

#include "base/hash.h"
#include "fs/volume.h"
#include "image/dump_marks.h"

enum {
    TAPE_VERSION = 1,
    REEL_DEFAULT = 19000,
    REEL_MAX = 65535,
    MAP_FREE = 0177777,
    MAP_ABSENT = 0, /* any other word of the map is 1 + the file's blocks on the tape */
    SUMMARY_SIZE = 24,
    TRAILER_MAX = 320 << 20 /* a hole map for every inode that there can be */
};

struct tape_header {
    uint16_t isize, fsize;
    uint32_t date, since;
    uint16_t reel;
    /* The rest is 0 on a tape of 1975. */
    uint16_t version, edition;
    uint32_t super_time, noted_time; /* as image/clock.h tells */
    uint64_t base_identity; /* of the file system that it goes on top of; 0 if that is not known */
    uint64_t map_hash;
    struct interleave interleave; /* 0 also if it was not looked for */
};

/* The block before a file's data, or before the trailer. */
struct tape_label {
    struct inode inode; /* its number is 0 in the trailer's, and on a tape of 1975 */
    uint16_t position;  /* on its reel */
    bool marked;        /* the rest is there */
    bool sparse;
    uint64_t map_hash; /* tells this tape's labels from those of a tape that is a file on it */
    uint32_t trailer_size;
    uint64_t trailer_hash;
};

/* The trailer has one for each inode that is not free, followed by `extra_size` bytes. */
struct tape_summary {
    uint16_t inumber;
    uint64_t fingerprint; /* of the file as it was, whether or not it is on this tape */
    uint64_t checksum;    /* of its blocks on the tape */
    uint32_t extra_size;  /* a dumped file's hole map, or an absent file's inode, and entries */
};

/* Fills it in regardless, but is false if the block is no header. */
bool decode_tape_header(const uint8_t block[BLOCK], struct tape_header *header);
void encode_tape_header(uint8_t block[BLOCK], const struct tape_header *header);
void decode_label(const uint8_t block[BLOCK], struct tape_label *label);
void encode_label(uint8_t block[BLOCK], const struct tape_label *label);
void decode_summary(const uint8_t *p, struct tape_summary *summary);
void encode_summary(uint8_t *p, const struct tape_summary *summary);

/* Both sums of a file, in one pass over its blocks. */
struct digest {
    struct inode inode;
    struct hash hash;
    uint64_t contents;
};

void digest_start(struct digest *digest, const struct inode *ip);
void digest_add(struct digest *digest, const uint8_t *bytes, size_t size);
void digest_finish(const struct digest *digest, struct tape_summary *summary);

/* The bytes of a file's hole map in the trailer. */
static inline uint32_t hole_map_size(const struct inode *ip)
{
    return (blocks_in(ip->size) + 7) / 8;
}

/* A device has none, whatever its size. */
static inline uint32_t blocks_on_tape(const struct inode *ip)
{
    return is_device(ip) ? 0 : blocks_in(ip->size);
}

#endif
