/*
 * Makes the neighbours of V6 from host files, without the library, on standard output.
 *
 *   shelf tp|dectape|tap|ar6|ar7 FILE...   FILE is stored under its own name, or as NAME=FILE
 *   shelf v7|x86|bsd29|v1 DIR BLOCKS       links and holes are kept, and a FIFO becomes device 3,4
 *
 * Everything belongs to user 6 and group 1.
 */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "support/disk.h"

enum {
    UID = 6,
    GID = 1,
    ROOM = 1 << 26,
    INODES = 8192
};

static uint8_t *out;
static size_t length;

static void word(uint8_t *p, size_t value)
{
    p[0] = (uint8_t)value;
    p[1] = (uint8_t)(value >> 8);
}

static void pdp_long(uint8_t *p, size_t value)
{
    word(p, value >> 16);
    word(p + 2, value);
}

static unsigned v1_mode(unsigned mode)
{
    return (mode & 04000 ? 040 : 0) | (mode & 0100 ? 020 : 0) | (mode >> 5 & 014) | (mode >> 1 & 3);
}

static size_t v1_time(const struct stat *st)
{
    return (size_t)(st->st_mtime - 63072000) * 60;
}

struct member {
    const char *name;
    struct stat st;
    struct disk data;
};

static struct member member_of(char *argument)
{
    char *equals = strrchr(argument, '=');
    const char *file = equals ? equals + 1 : argument;
    struct member m = {.name = argument, .data = disk_load(file)};

    stat(file, &m.st);
    if (equals)
        *equals = '\0';
    return m;
}

static void name_field(uint8_t *p, const char *name, size_t size)
{
    memcpy(p, name, strnlen(name, size));
}

static void tape_entry(uint8_t *p, const struct member *m, bool tap)
{
    size_t sum = 0;

    name_field(p, m->name, 32);
    if (tap) {
        p[32] = (uint8_t)v1_mode(m->st.st_mode);
        p[33] = UID;
        word(p + 34, m->data.size);
        pdp_long(p + 36, v1_time(&m->st));
    } else {
        word(p + 32, m->st.st_mode);
        word(p + 34, GID << 8 | UID);
        p[37] = (uint8_t)(m->data.size >> 16);
        word(p + 38, m->data.size);
        pdp_long(p + 40, (size_t)m->st.st_mtime);
    }
    word(p + (tap ? 40 : 44), m->data.size ? length / 512 : 0);
    for (int at = 0; at < 62; at += 2)
        sum += p[at] | (size_t)p[at + 1] << 8;
    word(p + 62, 0 - sum);
}

static void ar_header(const struct member *m, bool old)
{
    uint8_t *p = out + length + (old ? 8 : 14);

    name_field(out + length, m->name, old ? 8 : 14);
    pdp_long(p, (size_t)m->st.st_mtime);
    word(p + 4, (old ? m->st.st_mode : GID) << 8 | UID);
    word(p + 6, old ? m->data.size : m->st.st_mode);
    if (!old)
        pdp_long(p + 8, m->data.size);
    length += old ? 16 : 26;
}

static void archive(const char *kind, char **files)
{
    bool ar = kind[0] == 'a';
    size_t unit = ar ? 2 : 512;

    if (ar)
        word(out, kind[2] == '6' ? 0177555 : 0177545);
    length = unit * (ar ? 1 : strcmp(kind, "tp") ? 25 : 63);
    for (size_t i = 0; files[i]; i++) {
        struct member m = member_of(files[i]);

        if (ar)
            ar_header(&m, kind[2] == '6');
        else
            tape_entry(out + 512 + 64 * i, &m, strcmp(kind, "tap") == 0);
        memcpy(out + length, m.data.bytes, m.data.size);
        length += (m.data.size + unit - 1) / unit * unit;
        free(m.data.bytes);
    }
}

static struct {
    bool v1, x86;
    size_t block, direct, next_block, next_inumber, inodes;
    ino_t host[INODES];
} fs;

static uint8_t *inode(size_t inumber)
{
    return out + (fs.v1 ? (inumber + 31) * 32 : 2 * fs.block + (inumber - 1) * 64);
}

static void fs_long(uint8_t *p, size_t value)
{
    pdp_long(p, fs.x86 ? (value >> 16 & 0xFFFF) | value << 16 : value);
}

/* Stores the `span` bytes from `at` on, and returns their block or their indirect block. */
static size_t store(const struct disk *data, size_t at, size_t span)
{
    size_t width = fs.v1 ? 2 : 4;
    size_t size = at >= data->size ? 0 : data->size - at < span ? data->size - at : span;
    size_t block;

    if (!size ||
        (!data->bytes[at] && memcmp(data->bytes + at, data->bytes + at + 1, size - 1) == 0))
        return 0;
    block = fs.next_block++;
    if (span == fs.block)
        memcpy(out + block * fs.block, data->bytes + at, size);
    for (size_t i = 0, part = span / (fs.block / width); span > fs.block && i * part < size; i++)
        (fs.v1 ? word : fs_long)(out + block * fs.block + i * width,
                                 store(data, at + i * part, part));
    return block;
}

static void v1_inode(uint8_t *p, const struct stat *st, const struct disk *data)
{
    bool large = data->size > 4096;

    word(p, 0100000 | (S_ISDIR(st->st_mode) ? 040000 : 0) | (large ? 010000U : 0) |
                v1_mode(st->st_mode));
    word(p + 2, UID << 8 | st->st_nlink);
    word(p + 4, data->size);
    for (size_t i = 0, span = large ? 512 * 256 : 512; i < 8; i++)
        word(p + 6 + 2 * i, store(data, i * span, span));
    pdp_long(p + 26, v1_time(st));
}

static void v7_address(uint8_t *p, size_t block)
{
    word(p + !fs.x86, block);
    p[fs.x86 ? 2 : 0] = (uint8_t)(block >> 16);
}

static void v7_inode(uint8_t *p, const struct stat *st, const struct disk *data)
{
    size_t span = fs.block;

    word(p, S_ISFIFO(st->st_mode) ? 020644 : st->st_mode);
    word(p + 2, st->st_nlink);
    word(p + 4, UID);
    word(p + 6, GID);
    fs_long(p + 8, data->size);
    for (size_t i = 0, at = 0; i < fs.direct + 3; i++, at += span) {
        span *= i < fs.direct ? 1 : fs.block / 4;
        v7_address(p + 12 + 3 * i, store(data, at, span));
        if (at + span >= data->size)
            break;
    }
    if (S_ISFIFO(st->st_mode))
        v7_address(p + 12, 3 << 8 | 4);
    fs_long(p + 52, (size_t)st->st_mtime);
    fs_long(p + 56, (size_t)st->st_mtime);
}

static size_t add(const char *path, size_t parent);

static void enter(struct disk *dir, const char *name, size_t inumber)
{
    word(dir->bytes + dir->size, inumber);
    name_field(dir->bytes + dir->size + 2, name, fs.v1 ? 8 : 14);
    dir->size += fs.v1 ? 10 : 16;
}

static struct disk directory(const char *path, size_t self, size_t parent)
{
    struct dirent **names;
    int count = scandir(path, &names, NULL, alphasort);
    struct disk dir = {.bytes = calloc((size_t)count + 2, 16)};

    enter(&dir, fs.v1 ? ".." : ".", fs.v1 ? parent : self);
    enter(&dir, fs.v1 ? "." : "..", fs.v1 ? self : parent);
    for (int i = 0; i < count; i++) {
        char child[4096];

        snprintf(child, sizeof child, "%s/%s", path, names[i]->d_name);
        if (names[i]->d_name[0] != '.')
            enter(&dir, names[i]->d_name, add(child, self));
        free(names[i]);
    }
    free((void *)names);
    return dir;
}

static size_t add(const char *path, size_t parent)
{
    struct disk data = {0};
    struct stat st;
    size_t self;

    if (stat(path, &st) || fs.next_inumber >= fs.inodes)
        exit(1);
    if (fs.v1 && S_ISFIFO(st.st_mode))
        return 4;
    for (size_t i = 0; i < fs.next_inumber; i++)
        if (fs.host[i] == st.st_ino)
            return i;
    self = fs.next_inumber++;
    fs.host[self] = st.st_ino;
    if (!S_ISFIFO(st.st_mode))
        data = S_ISDIR(st.st_mode) ? directory(path, self, parent) : disk_load(path);
    (fs.v1 ? v1_inode : v7_inode)(inode(self), &st, &data);
    free(data.bytes);
    return self;
}

/* In a large one, the files lie past the last block that a word can name. */
static void file_system(const char *kind, const char *top, size_t blocks)
{
    fs.v1 = strcmp(kind, "v1") == 0;
    fs.x86 = strcmp(kind, "x86") == 0;
    fs.block = strcmp(kind, "bsd29") ? 512 : 1024;
    fs.direct = fs.block == 512 ? 10 : 4;
    fs.next_inumber = fs.v1 ? 41 : 2;
    fs.inodes = fs.v1 ? 104 : blocks > 1000 ? INODES : 32;
    fs.next_block = (size_t)(inode(fs.inodes + 1) - out + 511) / fs.block;
    length = blocks * fs.block;
    if (fs.v1) {
        word(out, blocks / 8);
        word(out + 2 + blocks / 8, 8);
    } else {
        word(out + fs.block, fs.next_block);
        fs_long(out + fs.block + (fs.x86 ? 4 : 2), blocks);
    }
    fs.next_block = blocks > 66000 ? 66000 : fs.next_block;
    add(top, fs.next_inumber);
    if (fs.next_block > blocks)
        exit(1);
}

int main(int argc, char **argv)
{
    out = calloc(1, ROOM);
    if (argc < 2 || !out)
        return 2;
    if (strchr("tda", argv[1][0]))
        archive(argv[1], argv + 2);
    else if (argc == 4)
        file_system(argv[1], argv[2], strtoul(argv[3], NULL, 10));
    return !length || fwrite(out, 1, length, stdout) != length;
}
