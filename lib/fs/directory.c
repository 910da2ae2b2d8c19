#include "fs/directory.h"

#include <stdio.h>

static int read_slots(struct directory *dir, size_t count)
{
    uint8_t bytes[8 * BLOCK];

    for (size_t slot = 0; slot < count;) {
        size_t n = MIN(count - slot, sizeof bytes / DIRECT_SIZE);
        int error =
            readi(dir->vol, &dir->inode, (uint32_t)slot * DIRECT_SIZE, bytes, n * DIRECT_SIZE);

        if (error == V6FS_EDAMAGED)
            dir->damage = "part of the directory cannot be read";
        else if (error)
            return error;
        for (size_t i = 0; i < n; i++)
            decode_direct(bytes + i * DIRECT_SIZE, &dir->slots.at[slot++]);
    }
    dir->slots.count = count;
    return 0;
}

int dir_load(struct directory *dir, struct volume *vol, const struct inode *ip)
{
    size_t count = MIN(ip->size / DIRECT_SIZE, DIRECTS_MAX);

    if (!is_directory(ip))
        return FAIL(vol->cx, V6FS_ENOTDIR, "not a directory");
    dir->vol = vol;
    dir->inode = *ip;
    dir->slots.count = 0;
    dir->damage = count * DIRECT_SIZE == ip->size ? NULL : "the directory's size is impossible";
    if (!RESERVE(dir->slots, count + 1))
        return FAIL_MEMORY(vol->cx);
    return read_slots(dir, count);
}

void dir_release(struct directory *dir)
{
    free(dir->slots.at);
    *dir = (struct directory){0};
}

size_t dir_find(const struct directory *dir, const char *name)
{
    for (size_t slot = 0; slot < dir->slots.count; slot++)
        if (dir->slots.at[slot].inumber && strcmp(dir->slots.at[slot].name, name) == 0)
            return slot;
    return NO_SLOT;
}

size_t dir_vacancy(const struct directory *dir, size_t from)
{
    while (from < dir->slots.count && dir->slots.at[from].inumber)
        from++;
    return from;
}

bool dir_is_empty(const struct directory *dir)
{
    for (size_t slot = 0; slot < dir->slots.count; slot++)
        if (dir->slots.at[slot].inumber && !is_dots(dir->slots.at[slot].name))
            return false;
    return true;
}

int dir_check(const struct directory *dir)
{
    return dir->damage ? FAIL(dir->vol->cx, V6FS_EDAMAGED, "%s; run v6check", dir->damage) : 0;
}

int dir_set(struct directory *dir, size_t slot, struct direct entry)
{
    uint8_t bytes[DIRECT_SIZE];

    if (slot >= DIRECTS_MAX)
        return FAIL(dir->vol->cx, V6FS_ELIMIT, "a directory holds at most 4095 entries");
    if (!RESERVE(dir->slots, slot + 1))
        return FAIL_MEMORY(dir->vol->cx);
    encode_direct(bytes, &entry);
    TRY(writei(dir->vol, &dir->inode, (uint32_t)slot * DIRECT_SIZE, bytes, sizeof bytes));
    dir->slots.at[slot] = entry;
    dir->slots.count = MAX(dir->slots.count, slot + 1);
    return iupdat(dir->vol, &dir->inode);
}

/* The name stays, as it does under the kernel. */
int dir_remove(struct directory *dir, size_t slot)
{
    struct direct entry = dir->slots.at[slot];

    entry.inumber = 0;
    return dir_set(dir, slot, entry);
}

int wdir(struct directory *dir, const char *name, uint32_t inumber)
{
    return dir_set(dir, dir_vacancy(dir, 0), make_direct(inumber, name));
}

struct direct unused_name(const struct directory *dir, uint32_t inumber)
{
    char name[32];

    snprintf(name, sizeof name, "#%u", inumber);
    for (unsigned n = 1; dir && dir_find(dir, name) != NO_SLOT; n++)
        snprintf(name, sizeof name, "#%u.%u", inumber, n);
    return make_direct(inumber, name);
}

bool is_usable_name(const char *name)
{
    return name[0] && !strchr(name, '/');
}
