#include "base/disk.h"

#include "base/bytes.h"
#include "base/host.h"
#include "base/try.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>
#if defined(__FreeBSD__) || defined(__NetBSD__)
#include <sys/disk.h>
#endif

enum {
    SECTOR_MAX = 4096
};

#if defined(__APPLE__)

/* From sys/disk.h, which not every set of Apple's headers has. */
#define DKIOCGETBLOCKSIZE _IOR('d', 24, uint32_t)
#define DKIOCGETBLOCKCOUNT _IOR('d', 25, uint64_t)

static struct host_disk ask_driver(int fd)
{
    uint32_t sector;
    uint64_t count;

    if (ioctl(fd, DKIOCGETBLOCKSIZE, &sector) || ioctl(fd, DKIOCGETBLOCKCOUNT, &count))
        return (struct host_disk){0};
    return (struct host_disk){count * sector, sector};
}

#elif defined(DIOCGMEDIASIZE)

static struct host_disk ask_driver(int fd)
{
    unsigned sector;
    off_t size;

    if (ioctl(fd, DIOCGSECTORSIZE, &sector) || ioctl(fd, DIOCGMEDIASIZE, &size))
        return (struct host_disk){0};
    return (struct host_disk){(uint64_t)size, sector};
}

#else

/* A disk has an end to seek to. The position is put back, since it may be standard input's. */
static struct host_disk ask_driver(int fd)
{
    off_t here = lseek(fd, 0, SEEK_CUR);
    off_t size = here < 0 ? -1 : lseek(fd, 0, SEEK_END);

    if (size <= 0 || lseek(fd, here, SEEK_SET) < 0)
        return (struct host_disk){0};
    return (struct host_disk){(uint64_t)size, BLOCK};
}

#endif

struct host_disk measure_disk(int fd, const struct stat *st)
{
    struct host_disk disk = {0};

    if (S_ISBLK(st->st_mode) || S_ISCHR(st->st_mode))
        disk = ask_driver(fd);
    if (S_ISBLK(st->st_mode))
        disk.sector = 0;
    return disk.sector <= SECTOR_MAX ? disk : (struct host_disk){0};
}

bool is_raw_disk(const char *path, const struct stat *st)
{
    int fd = S_ISCHR(st->st_mode) ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY) : -1;
    bool is = fd >= 0 && measure_disk(fd, st).size;

    if (fd >= 0)
        close(fd);
    return is;
}

/* The other hosts refuse by themselves to open a mounted disk for writing. */
int claim_disk(const char *path, int *fd)
{
#ifdef __linux__
    *fd = open(path, O_RDONLY | O_EXCL | O_CLOEXEC | O_NOCTTY);
    return *fd < 0 ? errno : 0;
#else
    (void)path;
    *fd = -1;
    return 0;
#endif
}

/* The bytes from `offset` on that can be moved at once: whole sectors, or else part of one. */
static size_t next_transfer(uint32_t sector, uint64_t offset, size_t size)
{
    size_t within = (size_t)(offset % sector);

    return within || size < sector ? MIN(size, sector - within) : size - size % sector;
}

int read_sectors(int fd, uint32_t sector, uint64_t offset, void *buffer, size_t size)
{
    uint8_t whole[SECTOR_MAX];
    uint8_t *to = buffer;

    if (!sector)
        return read_padded(fd, offset, buffer, size);
    for (size_t n; size; offset += n, to += n, size -= n) {
        n = next_transfer(sector, offset, size);
        if (n >= sector) {
            TRY(read_padded(fd, offset, to, n));
            continue;
        }
        TRY(read_padded(fd, offset - offset % sector, whole, sector));
        memcpy(to, whole + offset % sector, n);
    }
    return 0;
}

int write_sectors(int fd, uint32_t sector, uint64_t offset, const void *bytes, size_t size)
{
    uint8_t whole[SECTOR_MAX];
    const uint8_t *from = bytes;

    if (!sector)
        return write_at(fd, offset, bytes, size);
    for (size_t n; size; offset += n, from += n, size -= n) {
        n = next_transfer(sector, offset, size);
        if (n >= sector) {
            TRY(write_at(fd, offset, from, n));
            continue;
        }
        TRY(read_padded(fd, offset - offset % sector, whole, sector));
        memcpy(whole + offset % sector, from, n);
        TRY(write_at(fd, offset - offset % sector, whole, sector));
    }
    return 0;
}
