/*
 * Directories (memo, section I, figure 2).
 *
 * A directory is a file of 16-byte entries, each an inumber and a name, in no order. Removing an
 * entry only zeroes its inumber, and the next new entry takes the first such slot. So a directory
 * never shrinks. It is small enough to be loaded whole; each change is written through at once.
 */
#include "fs/directory.h"

/* Reads `count` slots. Those in a lost block come out empty, or as the medium gave them. */
static int read_slots(struct directory *dir, size_t count)
{
    uint8_t bytes[8 * BLOCK];

    for (size_t slot = 0; slot < count;) {
        size_t n = MIN(count - slot, sizeof bytes / DIRECT_SIZE);
        struct entries entries = {bytes, n * DIRECT_SIZE};
        int error = readi(dir->vol, &dir->inode, (uint32_t)slot * DIRECT_SIZE, bytes, entries.size);

        if (error == V6FS_EDAMAGED)
            dir->damage = "part of the directory cannot be read";
        else if (error)
            return error;
        while (next_entry(&entries, &dir->slots.at[slot]))
            slot++;
    }
    dir->slots.count = count;
    return 0;
}

/* Reads a directory into memory. Damage is no error: what is left may still be worth listing. */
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

/* The same, by its inumber. */
int dir_get(struct directory *dir, struct volume *vol, uint32_t inumber)
{
    struct inode inode;

    TRY(iget(vol, inumber, &inode));
    return dir_load(dir, vol, &inode);
}

/* Frees the memory. */
void dir_release(struct directory *dir)
{
    free(dir->slots.at);
    *dir = (struct directory){0};
}

/* The slot of the first entry with this name, or NO_SLOT. */
size_t dir_find(const struct directory *dir, const char *name)
{
    for (size_t slot = 0; slot < dir->slots.count; slot++)
        if (dir->slots.at[slot].inumber && strcmp(dir->slots.at[slot].name, name) == 0)
            return slot;
    return NO_SLOT;
}

/* The inumber that it has, or 0. */
uint16_t dir_lookup(const struct directory *dir, const char *name)
{
    size_t slot = dir_find(dir, name);

    return slot == NO_SLOT ? 0 : dir->slots.at[slot].inumber;
}

/* The first free slot from `from` on. It may be the one past the end. */
size_t dir_vacancy(const struct directory *dir, size_t from)
{
    while (from < dir->slots.count && dir->slots.at[from].inumber)
        from++;
    return from;
}

/* Whether it has no entries but . and .. */
bool dir_is_empty(const struct directory *dir)
{
    for (size_t slot = 0; slot < dir->slots.count; slot++)
        if (dir->slots.at[slot].inumber && !is_dots(dir->slots.at[slot].name))
            return false;
    return true;
}

/* Fails if the directory is too damaged to change. */
int dir_check(const struct directory *dir)
{
    return dir->damage ? FAIL(dir->vol->cx, V6FS_EDAMAGED, "%s; run v6check", dir->damage) : 0;
}

/* Writes one slot, and stores the directory's inode. Its times are left to the caller. */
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

/* Removes an entry. The name stays on the disk, as it does under the kernel. */
int dir_remove(struct directory *dir, size_t slot)
{
    struct direct entry = dir->slots.at[slot];

    entry.inumber = 0;
    return dir_set(dir, slot, entry);
}

/* Makes an entry in the first free slot. */
int wdir(struct directory *dir, const char *name, uint32_t inumber)
{
    return dir_set(dir, dir_vacancy(dir, 0), make_direct(inumber, name));
}

/* Whether `name` can be a component of a path. */
bool is_usable_name(const char *name)
{
    return name[0] && !strchr(name, '/');
}
