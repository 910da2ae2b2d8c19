/* audit faults|manifest|stats IMAGE [5]: what support/disk.h says of an image, for the suites. */
#include <stdlib.h>
#include <string.h>

#include "support/disk.h"

static void count_block(void *arg, unsigned block, long index)
{
    (void)block;
    *(unsigned *)arg += index >= 0;
}

/* path inumber mode links uid gid atime mtime size data-blocks checksum-or-device */
static void print_entry(void *arg, const char *path, const struct disk_inode *ip)
{
    uint8_t *data = disk_read(arg, ip);
    uint64_t sum = ip->kind == 'f' ? checksum(data, ip->size) : ip->kind == 'd' ? 0 : ip->addr[0];
    unsigned blocks = 0;

    disk_blocks(arg, ip, count_block, &blocks);
    for (; *path; path++)
        printf(*path > ' ' && *path < 0177 ? "%c" : "\\%03o", (uint8_t)*path);
    printf(" %u %o %u %u %u %u %u %u %u %llx\n", ip->number, ip->mode & ~010000U, ip->nlink,
           ip->uid, ip->gid, ip->atime, ip->mtime, ip->size, blocks, (unsigned long long)sum);
    free(data);
}

static void print_stats(const struct disk *disk)
{
    static unsigned order[65536];
    unsigned count = disk_free_order(disk, order);
    unsigned runs = count > 0;

    for (unsigned i = 1; i < count; i++)
        runs += order[i] != order[i - 1] + 1;
    printf("isize %u fsize %u free %u runs %u fragmented %u\n", disk_word(disk, 1, 0),
           disk_word(disk, 1, 1), count, runs, disk_fragmented(disk));
}

int main(int argc, char **argv)
{
    struct disk disk;
    int status = 0;

    if (argc < 3)
        return 2;
    disk = disk_load(argv[2]);
    disk.fifth = argc > 3;
    if (strcmp(argv[1], "manifest") == 0)
        disk_walk(&disk, print_entry, &disk);
    else if (strcmp(argv[1], "stats") == 0)
        print_stats(&disk);
    else
        status = disk_faults(&disk, stdout) != 0;
    free(disk.bytes);
    return status;
}
