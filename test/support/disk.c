#include "support/disk.h"

#include <stdlib.h>
#include <string.h>

static void *zeroed(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);

    if (!memory)
        abort();
    return memory;
}

uint8_t *slurp(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    uint8_t *bytes;

    *size = 0;
    if (!file)
        return NULL;
    fseek(file, 0, SEEK_END);
    *size = (size_t)ftell(file);
    bytes = zeroed(*size + 512, 1);
    rewind(file);
    if (fread(bytes, 1, *size, file) != *size)
        abort();
    fclose(file);
    return bytes;
}

uint64_t checksum(const uint8_t *bytes, size_t size)
{
    uint64_t sum = 14695981039346656037U;

    while (size--)
        sum = (sum ^ *bytes++) * 1099511628211U;
    return sum;
}

static void put_high_first(uint8_t *p, uint32_t number)
{
    for (int i = 0; i < 4; i++)
        p[i] = (uint8_t)(number >> (24 - 8 * i));
}

void make_footer(uint8_t footer[512], uint32_t blocks)
{
    uint32_t crc = 0xFFFFFFFF;

    memset(footer, 0, 512);
    memcpy(footer, "simhPDP-11", 11);
    put_high_first(footer + 84, 512);
    put_high_first(footer + 88, blocks);
    for (unsigned bit = 0; bit < 508 * 8; bit++)
        crc = (crc ^ (uint32_t)footer[bit / 8] >> bit % 8) & 1 ? crc >> 1 ^ 0xEDB88320 : crc >> 1;
    put_high_first(footer + 508, ~crc);
}

struct disk disk_load(const char *path)
{
    struct disk disk = {0};

    disk.bytes = slurp(path, &disk.size);
    if (!disk.bytes) {
        perror(path);
        exit(2);
    }
    return disk;
}

unsigned disk_word(const struct disk *disk, unsigned block, unsigned word)
{
    size_t at = (size_t)block * 512 + (size_t)word * 2;

    return at < disk->size ? disk->bytes[at] + 256U * disk->bytes[at + 1] : 0;
}

struct disk_inode disk_inode(const struct disk *disk, unsigned number)
{
    struct disk_inode ip = {.number = number};
    unsigned w[16];

    for (unsigned i = 0; i < 16; i++)
        w[i] = disk_word(disk, 2, (number - 1) * 16 + i);
    ip.mode = w[0];
    ip.nlink = w[1] % 256;
    ip.uid = w[1] / 256;
    ip.gid = w[2] % 256;
    ip.size = w[2] / 256 * 65536 + w[3];
    memcpy(ip.addr, w + 4, sizeof ip.addr);
    ip.atime = w[12] * 65536 + w[13];
    ip.mtime = w[14] * 65536 + w[15];
    if (ip.mode & 0100000)
        ip.kind = "fcdb"[ip.mode >> 13 & 3];
    return ip;
}

static void visit_indirect(const struct disk *disk, unsigned block, long first,
                           disk_block_visitor *visit, void *arg)
{
    if (!block)
        return;
    visit(arg, block, -1);
    for (unsigned i = 0; i < 256; i++)
        if (disk_word(disk, block, i))
            visit(arg, disk_word(disk, block, i), first + (long)i);
}

void disk_blocks(const struct disk *disk, const struct disk_inode *ip, disk_block_visitor *visit,
                 void *arg)
{
    for (long slot = 0; slot < 8 && (ip->kind == 'f' || ip->kind == 'd'); slot++) {
        unsigned block = ip->addr[slot];

        if (block && ip->mode & 010000 && (slot < 7 || disk->fifth)) {
            visit_indirect(disk, block, slot * 256, visit, arg);
        } else if (block && ip->mode & 010000) {
            visit(arg, block, -1);
            for (unsigned i = 0; i < 256; i++)
                visit_indirect(disk, disk_word(disk, block, i), (7 + (long)i) * 256, visit, arg);
        } else if (block) {
            visit(arg, block, slot);
        }
    }
}

struct reading {
    const struct disk *disk;
    uint8_t *data;
    long size;
};

static void copy_block(void *arg, unsigned block, long index)
{
    const struct reading *r = arg;

    if (index >= 0 && index * 512 < r->size && (size_t)block * 512 < r->disk->size)
        memcpy(r->data + index * 512, r->disk->bytes + (size_t)block * 512, 512);
}

uint8_t *disk_read(const struct disk *disk, const struct disk_inode *ip)
{
    struct reading r = {disk, zeroed(ip->size + 512, 1), (long)ip->size};

    disk_blocks(disk, ip, copy_block, &r);
    return r.data;
}

struct entry {
    unsigned number;
    char name[15];
};

/* The entries in use, and then one whose number is 0. */
static struct entry *entries_of(const struct disk *disk, unsigned number)
{
    struct disk_inode dir = disk_inode(disk, number);
    struct entry *entries = zeroed(dir.size / 16, sizeof *entries);
    uint8_t *data = disk_read(disk, &dir);
    size_t count = 0;

    for (size_t at = 0; dir.kind == 'd' && at + 16 <= dir.size; at += 16) {
        entries[count].number = data[at] + 256U * data[at + 1];
        memcpy(entries[count].name, data + at + 2, 14);
        count += entries[count].number != 0;
    }
    free(data);
    return entries;
}

unsigned disk_lookup(const struct disk *disk, const char *path)
{
    unsigned number = 1;

    while (number && *(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        struct entry *entries = entries_of(disk, number);
        const struct entry *e = entries;

        while (e->number && (strlen(e->name) != length || memcmp(e->name, path, length) != 0))
            e++;
        number = e->number;
        free(entries);
        path += length;
    }
    return number;
}

static void walk_from(const struct disk *disk, unsigned number, const char *path,
                      disk_visitor *visit, void *arg)
{
    struct entry *entries = entries_of(disk, number);
    size_t room = strlen(path) + 16;
    char *below = zeroed(room, 1);

    for (const struct entry *e = entries; e->number && room < 1000; e++) {
        struct disk_inode ip = disk_inode(disk, e->number);

        if (strcmp(e->name, ".") == 0 || strcmp(e->name, "..") == 0)
            continue;
        snprintf(below, room, "%s/%s", path, e->name);
        visit(arg, below, &ip);
        if (ip.kind == 'd')
            walk_from(disk, e->number, below, visit, arg);
    }
    free(below);
    free(entries);
}

void disk_walk(const struct disk *disk, disk_visitor *visit, void *arg)
{
    walk_from(disk, 1, "", visit, arg);
}

unsigned disk_free_order(const struct disk *disk, unsigned *order)
{
    unsigned holder = 1;
    unsigned start = 2; /* the word that has the count */
    unsigned left = disk_word(disk, holder, start);
    unsigned count = 0;

    while (left && left <= 100 && count < 65536) {
        unsigned block = disk_word(disk, holder, start + left--);

        if (!block)
            break;
        order[count++] = block;
        if (!left) {
            holder = block;
            start = 0;
            left = disk_word(disk, holder, start);
        }
    }
    return count;
}

struct audit {
    FILE *out;
    unsigned faults;
    unsigned claims[65536], names[65536], order[65536];
};

static void expect(struct audit *a, bool holds, const char *what, unsigned number)
{
    if (!holds && a->faults++ < 20)
        fprintf(a->out, "%s %u\n", what, number);
}

static void claim(void *arg, unsigned block, long index)
{
    (void)index;
    ((struct audit *)arg)->claims[block]++;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct entry *)a)->name, ((const struct entry *)b)->name);
}

static void audit_directory(const struct disk *disk, struct audit *a, unsigned number)
{
    struct entry *entries = entries_of(disk, number);
    size_t count = 0;
    unsigned dots = 0;

    for (const struct entry *e = entries; e->number; e++, count++) {
        a->names[e->number]++;
        dots += (strcmp(e->name, ".") == 0 && e->number == number) || strcmp(e->name, "..") == 0;
    }
    expect(a, dots == 2, "wrong dots in inode", number);
    qsort(entries, count, sizeof *entries, by_name);
    for (size_t i = 1; i < count; i++)
        expect(a, by_name(&entries[i - 1], &entries[i]), "a name twice in inode", number);
    free(entries);
}

unsigned disk_faults(const struct disk *disk, FILE *out)
{
    unsigned isize = disk_word(disk, 1, 0);
    unsigned fsize = disk_word(disk, 1, 1);
    struct audit *a = zeroed(0, sizeof *a);
    unsigned faults;

    a->out = out;
    expect(a, isize && isize < 4096 && isize + 2 < fsize, "impossible isize", isize);
    expect(a, disk_inode(disk, 1).kind == 'd', "no directory in inode", 1);
    for (unsigned number = 1; number <= isize * 16 && isize < 4096; number++) {
        struct disk_inode ip = disk_inode(disk, number);

        disk_blocks(disk, &ip, claim, a);
        if (ip.kind == 'd')
            audit_directory(disk, a, number);
    }
    for (unsigned i = disk_free_order(disk, a->order); i--;)
        a->claims[a->order[i]]++;
    for (unsigned n = 1; n < 65536; n++) {
        struct disk_inode ip = n <= isize * 16 ? disk_inode(disk, n) : (struct disk_inode){0};

        expect(a, a->claims[n] == (n >= isize + 2 && n < fsize), "wrong claims on block", n);
        expect(a,
               ip.kind ? ip.nlink == a->names[n] && ip.nlink && ip.nlink < 128
                       : !a->names[n] && !ip.mode,
               "wrong links to inode", n);
    }
    faults = a->faults;
    free(a);
    return faults;
}

struct extent {
    unsigned count, lowest, highest, last;
    bool backwards;
};

static void extend(void *arg, unsigned block, long index)
{
    struct extent *e = arg;

    e->lowest = !e->count++ || block < e->lowest ? block : e->lowest;
    e->highest = block > e->highest ? block : e->highest;
    e->backwards |= index >= 0 && block < e->last;
    e->last = index >= 0 ? block : e->last;
}

unsigned disk_fragmented(const struct disk *disk)
{
    unsigned count = 0;

    for (unsigned number = 1; number <= disk_word(disk, 1, 0) * 16; number++) {
        struct disk_inode ip = disk_inode(disk, number);
        struct extent e = {0};

        disk_blocks(disk, &ip, extend, &e);
        count += e.count && (e.backwards || e.highest - e.lowest + 1 != e.count);
    }
    return count;
}
