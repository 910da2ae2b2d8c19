/*
 * What it takes to read one more kind of neighbour: a probe that knows it, a reader, and a row in
 * the table of kinds.c.
 */
#ifndef NEIGHBOUR_READER_H
#define NEIGHBOUR_READER_H

#include "fs/format.h"
#include "neighbour/neighbour.h"

struct reader {
    /* Fills in its part of the neighbour. An archive's reader lists all files: see catalogue.h. */
    int (*open)(struct neighbour *n);
    /* The rest is a file system's. `get` is given a zeroed file, and an inumber in range. */
    int (*get)(struct neighbour *n, uint32_t inumber, struct neighbour_file *file);
    int (*locate)(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                  struct run *run);
    const void *dialect; /* its own, where one file reads several kinds */
};

/* The size of the run at an offset that no inode can map. */
#define PAST_THE_MAP ((uint64_t)1 << 40)

/* Sets *bytes to those from `at` to the end of their block; to NULL if they cannot be had. */
int neighbour_peek(struct neighbour *n, uint64_t at, const uint8_t **bytes);
/* The same for an inode, whose loss is an error. */
int neighbour_peek_inode(struct neighbour *n, uint32_t inumber, uint64_t at, const uint8_t **bytes);
/* The run of `size` bytes from `within` a block of a file system that starts at byte `at`. */
struct run block_run(const struct neighbour *n, uint64_t at, uint64_t within, uint64_t size);

enum {
    SAMPLE_SIZE = 25 * BLOCK,
    /* The probe of a file system's reader looks no further, and must reject most blocks at once. */
    SCAN_SAMPLE_SIZE = 5 * BLOCK
};

/* The start of a device, for a probe. */
struct sample {
    struct device *device;
    const uint8_t *bytes; /* SAMPLE_SIZE of them, with zeros past the end */
    int error;            /* of the host, in sample_block() */
};

/* Reads a block from further on. After an error it is zeros, and the probe's answer is dropped. */
void sample_block(struct sample *sample, uint64_t at, uint8_t block[BLOCK]);

/* A long of the PDP-11 has its high word first. */
static inline uint32_t get_long(const uint8_t *p)
{
    return get_time(p);
}

/* v1.c. The tap tapes of the same years have the same modes and times. */
uint32_t v1_permissions(uint32_t mode);
int64_t v1_time(const uint8_t *p);

/* For the table of kinds.c: each reader, and its probe. */
extern const struct reader tp_reader, tap_reader, v6_ar_reader, v7_ar_reader, tar_reader;
extern const struct reader v1_reader, v7_reader, v7_x86_reader, bsd29_reader;

bool is_tp(struct sample *sample);
bool is_tap(struct sample *sample);
bool is_v6_ar(struct sample *sample);
bool is_v7_ar(struct sample *sample);
bool is_tar(struct sample *sample);
bool is_v1(struct sample *sample);
bool is_v7(struct sample *sample);
bool is_v7_x86(struct sample *sample);
bool is_bsd29(struct sample *sample);
bool is_v7_without_root(struct sample *sample);

/* strangers.c */
bool is_32_bit_ar(struct sample *sample);
bool is_bsd211(struct sample *sample);
bool is_v6_plus_plus(struct sample *sample);
bool is_uv6(struct sample *sample);
bool is_fat(struct sample *sample);
bool is_v7_dump(struct sample *sample);
bool is_bsd211_dump(struct sample *sample);

#endif
