/* Pass 6: files with no name, inodes with too many, and then every link count. */
#include "check/checker.h"

static int check_orphan(struct checker *ck, uint32_t inumber)
{
    static const uint16_t none[NADDR];
    struct inode inode;
    bool empty;

    if (ck->census->names[inumber] || !is_file(ck, inumber))
        return 0;
    TRY(iget(ck->vol, inumber, &inode));
    empty = !is_device(&inode) && (!inode.size || memcmp(inode.addr, none, sizeof none) == 0);
    return adopt_or_clear(ck, inode.nlink ? P_ORPHAN : P_LEFTOVER, &inode, empty);
}

static int move_subdirectory(struct checker *ck, uint32_t parent, size_t slot, bool *moved)
{
    struct inode child;

    TRY(iget(ck->vol, ck->dir.slots.at[slot].inumber, &child));
    TRY(adopt(ck, &child, moved));
    TRY(dir_get(&ck->dir, ck->vol, parent));
    if (*moved)
        TRY(set_slot(ck, &ck->dir, slot, (struct direct){0}, NULL));
    dir_release(&ck->lost_found.dir); /* it may be this very directory */
    return 0;
}

/* Moves subdirectories to /lost+found until the directory's link count fits. */
static int thin_directory(struct checker *ck, uint32_t inumber)
{
    uint32_t excess = ck->census->names[inumber] - (uint32_t)NLINK_MAX;
    bool moved = !has_bit(ck->frozen, inumber);

    TRY(dir_get(&ck->dir, ck->vol, inumber));
    for (size_t slot = ck->dir.slots.count; moved && excess && slot--;) {
        const struct direct *entry = &ck->dir.slots.at[slot];

        if (has_bit(ck->census->directories, entry->inumber) && !is_dots(entry->name) &&
            strncmp(entry->name, "lost+found", 10) != 0 && strncmp(entry->name, "more", 4) != 0) {
            TRY(move_subdirectory(ck, inumber, slot, &moved));
            excess--;
        }
    }
    return 0;
}

/* For each file with too many names: how many have been met, and the copy that takes the next. */
struct splitting {
    struct checker *ck;
    uint16_t met[WORDS], copy[WORDS];
};

/* *copy is 0 if there is no room. */
static int copy_file(struct checker *ck, uint32_t inumber, uint16_t *copy)
{
    struct volume *vol = ck->vol;
    struct inode original;
    struct inode inode;

    *copy = 0;
    TRY(iget(vol, inumber, &original));
    if (has_bit(ck->frozen, inumber) || !vol->free_inodes ||
        (!is_device(&original) && blocks_taken(false, original.size, NULL) > vol->free_blocks))
        return 0;
    inode = original;
    TRY(place_copy(vol, &inode, vol, &original));
    TRY(ialloc(vol, &inode));
    *copy = inode.number;
    return 0;
}

/* After every 127 names of a file, points the next ones at a new copy of it. */
static int split_entries(void *arg, struct inode *ip)
{
    struct splitting *s = arg;
    struct checker *ck = s->ck;

    if (!is_directory(ip) || has_bit(ck->frozen, ip->number))
        return 0;
    TRY(dir_load(&ck->dir, ck->vol, ip));
    for (size_t slot = 0; slot < ck->dir.slots.count; slot++) {
        struct direct entry = ck->dir.slots.at[slot];
        uint32_t inumber = entry.inumber;

        if (ck->census->names[inumber] <= NLINK_MAX || !is_file(ck, inumber))
            continue;
        if (s->met[inumber]++ == NLINK_MAX) {
            s->met[inumber] = 1;
            TRY(copy_file(ck, inumber, &s->copy[inumber]));
        }
        entry.inumber = s->copy[inumber];
        if (entry.inumber)
            TRY(set_slot(ck, &ck->dir, slot, entry, NULL));
    }
    return 0;
}

static int split_files(struct checker *ck)
{
    struct splitting *s = calloc(1, sizeof *s);
    int error;

    if (!s)
        return FAIL_MEMORY(ck->cx);
    s->ck = ck;
    error = each_inode(ck->vol, split_entries, s);
    free(s);
    return error;
}

static int check_excess(struct checker *ck)
{
    bool any_file = false;

    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++) {
        uint32_t names = ck->census->names[inumber];

        if (names <= NLINK_MAX || !has_bit(ck->census->allocated, inumber))
            continue;
        clear_bit(ck->miscounted, inumber);
        TRY(report(ck, P_TOO_MANY_LINKS, inumber, 0, "%u entries name it", names));
        if (!may(ck, P_TOO_MANY_LINKS))
            continue;
        if (has_bit(ck->census->directories, inumber))
            TRY(thin_directory(ck, inumber));
        else
            any_file = true;
    }
    return any_file ? split_files(ck) : 0;
}

/* A count that only the repairs have made wrong is no finding. */
static int check_count(struct checker *ck, uint32_t inumber)
{
    uint32_t names = ck->census->names[inumber];
    struct inode inode;

    if (names == ck->census->nlink[inumber] || !names || names > NLINK_MAX ||
        !has_bit(ck->census->allocated, inumber))
        return 0;
    TRY(iget(ck->vol, inumber, &inode));
    if (has_bit(ck->miscounted, inumber))
        TRY(report(ck, P_LINK_COUNT, inumber, 0, "it is %u, but %u %s", inode.nlink, names,
                   AGREE(names, "entry names it", "entries name it")));
    inode.nlink = (uint8_t)names;
    return may(ck, P_LINK_COUNT) ? store_inode(ck, &inode) : 0;
}

int check_counts(struct checker *ck)
{
    TRY(recount(ck));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++)
        TRY(check_orphan(ck, inumber));
    TRY(recount(ck));
    TRY(check_excess(ck));
    TRY(recount(ck));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++)
        TRY(check_count(ck, inumber));
    return check_high_inumbers(ck);
}
