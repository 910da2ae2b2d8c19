/*
 * A second reader and auditor of flat images, for the tests. It shares no code with the library,
 * so that a writer's mistake is not hidden by the same mistake in the reader.
 */
#ifndef SUPPORT_DISK_H
#define SUPPORT_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

struct disk {
    uint8_t *bytes;
    size_t size;
    bool fifth;
};

struct disk_inode {
    unsigned number, mode, nlink, uid, gid, size, addr[8], atime, mtime;
    char kind; /* f, d, c or b; 0 if it is not allocated */
};

/* The whole of a host file, with zeros after it up to a block's end. NULL if there is none. */
uint8_t *slurp(const char *path, size_t *size);
uint64_t checksum(const uint8_t *bytes, size_t size);

/* Fills in SIMH's footer for a drive of so many blocks. */
void make_footer(uint8_t footer[512], uint32_t blocks);

struct disk disk_load(const char *path);
unsigned disk_word(const struct disk *disk, unsigned block, unsigned word);
struct disk_inode disk_inode(const struct disk *disk, unsigned number);
/* `index` is the block of the file, or -1 for an indirect block. */
typedef void disk_block_visitor(void *arg, unsigned block, long index);
void disk_blocks(const struct disk *disk, const struct disk_inode *ip, disk_block_visitor *visit,
                 void *arg);
/* The contents, in new memory. */
uint8_t *disk_read(const struct disk *disk, const struct disk_inode *ip);
/* 0 if there is no such path. */
unsigned disk_lookup(const struct disk *disk, const char *path);
typedef void disk_visitor(void *arg, const char *path, const struct disk_inode *ip);
void disk_walk(const struct disk *disk, disk_visitor *visit, void *arg);

/* Fills `order`, of 65536, with the free blocks as a kernel would take them; returns how many. */
unsigned disk_free_order(const struct disk *disk, unsigned *order);
/* Prints each fault, and returns how many there are. */
unsigned disk_faults(const struct disk *disk, FILE *out);
unsigned disk_fragmented(const struct disk *disk);

#endif
