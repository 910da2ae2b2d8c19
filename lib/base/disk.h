/*
 * The host's disks. Linux has them as block devices. macOS and the BSDs also have them raw, as
 * character devices, which move only whole sectors. Functions return 0 or an errno value.
 */
#ifndef BASE_DISK_H
#define BASE_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

struct host_disk {
    uint64_t size;   /* in bytes */
    uint32_t sector; /* for a raw disk; 0 if any bytes can be moved */
};

/* Zeros for what is no disk: a file, a pipe, a tape or a terminal. */
struct host_disk measure_disk(int fd, const struct stat *st);
bool is_raw_disk(const char *path, const struct stat *st);
/* Keeps the host from mounting the disk while *fd is open; EBUSY if it is in use. *fd may be -1. */
int claim_disk(const char *path, int *fd);
/* As read_padded() and write_at(), but by whole sectors unless `sector` is 0. */
int read_sectors(int fd, uint32_t sector, uint64_t offset, void *buffer, size_t size);
int write_sectors(int fd, uint32_t sector, uint64_t offset, const void *bytes, size_t size);

#endif
