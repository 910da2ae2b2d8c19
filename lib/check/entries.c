/*
 * Pass 4: each directory by itself: its size, its holes, its entries and its dot. It collects each
 * directory's .. and the entries that name directories, for the next pass.
 */
#include "check/checker.h"

#include "base/hash.h"

#include <stdio.h>

enum {
    BUCKETS = 2 * (DIRECTS_MAX + 1),
    USUAL_ENTRIES = SMALL_MAX / DIRECT_SIZE
};

struct listing {
    struct checker *ck;
    uint64_t frozen_slots;
    size_t mask;
    uint16_t buckets[BUCKETS]; /* slots, plus 1, by name */
};

/* Pass 2 has seen to it that no file's name is cut off. */
static int check_dir_size(struct checker *ck, struct inode *ip)
{
    if (ip->size % DIRECT_SIZE == 0 || ip->size >= WORDS)
        return 0;
    TRY(report(ck, P_DIR_SIZE, ip->number, 0, "its size, %u, is no multiple of 16", ip->size));
    if (!may(ck, P_DIR_SIZE) || has_bit(ck->frozen, ip->number)) {
        set_bit(ck->frozen, ip->number);
        return 0;
    }
    TRY(itrunc(ck->vol, ip, ip->size - ip->size % DIRECT_SIZE));
    return store_inode(ck, ip);
}

/* Holes at the end are cut off, which needs no space. */
static int fill_holes(struct checker *ck, struct inode *ip, const uint8_t *holes)
{
    uint32_t end = blocks_in(ip->size);

    while (end && has_bit(holes, end - 1))
        end--;
    TRY(itrunc(ck->vol, ip, MIN(ip->size, end * BLOCK)));
    for (uint32_t index = 0, block; index < end; index++) {
        int error = has_bit(holes, index) ? bmap(ck->vol, ip, index, &block) : 0;

        if (error == V6FS_ENOSPC)
            set_bit(ck->frozen, ip->number);
        else
            TRY(error);
    }
    return store_inode(ck, ip);
}

static int check_holes(struct checker *ck, struct inode *ip)
{
    struct runs runs = {0};
    const uint8_t *holes;
    hole_map map;

    if (ip->size >= WORDS)
        return 0;
    TRY(map_holes(ck->vol, ip, map, &holes));
    if (!holes)
        return 0;
    for (uint32_t index = 0; index < blocks_in(ip->size); index++)
        if (has_bit(holes, index))
            runs_add(&runs, index * BLOCK, MIN((index + 1) * BLOCK, ip->size) - 1);
    TRY(report(ck, P_DIR_HOLE, ip->number, 0, "byte%s %s", PLURAL(runs.count), runs_text(&runs)));
    if (may(ck, P_DIR_HOLE) && !has_bit(ck->frozen, ip->number))
        return fill_holes(ck, ip, holes);
    set_bit(ck->frozen, ip->number);
    return 0;
}

/* The slot of an earlier entry with this one's name, or NO_SLOT. */
static size_t earlier_namesake(struct listing *l, size_t slot)
{
    const struct direct *entries = l->ck->dir.slots.at;
    const char *name = entries[slot].name;
    size_t bucket = (size_t)hash_of(name, strlen(name)) & l->mask;

    for (; l->buckets[bucket]; bucket = (bucket + 1) & l->mask)
        if (strcmp(entries[l->buckets[bucket] - 1].name, name) == 0)
            return l->buckets[bucket] - 1U;
    l->buckets[bucket] = (uint16_t)(slot + 1);
    return NO_SLOT;
}

static int replace(struct checker *ck, enum problem problem, size_t slot, const char *detail,
                   struct direct entry)
{
    TRY(report_entry(ck, problem, slot, detail));
    return may(ck, problem) ? set_slot(ck, &ck->dir, slot, entry, NULL) : 0;
}

/* Removes an entry with a bad name if it is `superfluous`, and otherwise renames it. */
static int replace_name(struct checker *ck, enum problem problem, size_t slot, bool superfluous)
{
    uint32_t inumber = ck->dir.slots.at[slot].inumber;
    struct direct entry = {0};
    char detail[64] = "";

    if (!superfluous && allowed(ck, problem)) {
        entry = unused_name(&ck->dir, inumber);
        snprintf(detail, sizeof detail, "its new name is %s", entry.name);
    }
    return replace(ck, problem, slot, detail, entry);
}

static int check_name(struct listing *l, size_t slot)
{
    struct checker *ck = l->ck;
    const struct direct *entry = &ck->dir.slots.at[slot];
    size_t length = strlen(entry->name);
    size_t twin;

    if (!is_usable_name(entry->name))
        return replace_name(ck, *entry->name ? P_NAME_SLASH : P_NAME_EMPTY, slot, false);
    if (!all_zero((const uint8_t *)entry->name + length, DIRSIZ - length))
        TRY(replace(ck, P_NAME_JUNK, slot, "", make_direct(entry->inumber, entry->name)));
    twin = earlier_namesake(l, slot);
    if (twin == NO_SLOT)
        return 0;
    return replace_name(ck, P_NAME_TWICE, slot,
                        ck->dir.slots.at[twin].inumber == entry->inumber ||
                            (is_dots(entry->name) && !is_file(ck, entry->inumber)));
}

static int check_entry(struct listing *l, size_t slot)
{
    struct checker *ck = l->ck;
    const struct direct *entry = &ck->dir.slots.at[slot];
    struct edge edge = {ck->dir.inode.number, (uint16_t)slot, entry->inumber, false};

    if (!is_dots(entry->name) && !has_bit(ck->census->allocated, entry->inumber))
        return replace(ck, in_ilist(ck->vol, entry->inumber) ? P_ENTRY_FREE : P_ENTRY_RANGE, slot,
                       "", (struct direct){0});
    TRY(check_name(l, slot));
    if (entry->inumber && !is_dots(entry->name) &&
        has_bit(ck->census->directories, entry->inumber) && !PUSH(ck->edges, edge))
        return FAIL_MEMORY(ck->cx);
    return 0;
}

static int check_dots(struct checker *ck)
{
    struct directory *dir = &ck->dir;
    uint32_t self = dir->inode.number;
    uint32_t dot = dir_lookup(dir, ".");

    ck->dotdot[self] = dir_lookup(dir, "..");
    if (dot == self)
        return 0;
    if (dot)
        TRY(report(ck, P_DOT, self, dir->inode.addr[0], "it names inode %u", dot));
    else
        TRY(report(ck, P_DOT, self, dir->inode.addr[0], "there is none"));
    return may(ck, P_DOT) ? set_dots(ck, self, ".", self) : 0;
}

static int check_directory(struct listing *l, uint32_t inumber)
{
    struct checker *ck = l->ck;
    struct inode inode;

    TRY(iget(ck->vol, inumber, &inode));
    TRY(check_dir_size(ck, &inode));
    TRY(check_holes(ck, &inode));
    TRY(dir_load(&ck->dir, ck->vol, &inode));
    l->frozen_slots += has_bit(ck->frozen, inumber) ? ck->dir.slots.count : 0;
    for (l->mask = 1; l->mask < 2 * ck->dir.slots.count;)
        l->mask = 2 * l->mask + 1;
    memset(l->buckets, 0, (l->mask + 1) * sizeof *l->buckets);
    for (size_t slot = 0; slot < ck->dir.slots.count; slot++)
        if (ck->dir.slots.at[slot].inumber)
            TRY(check_entry(l, slot));
    if (ck->flags & V6FS_CHECK_NOTES && ck->dir.slots.count > USUAL_ENTRIES)
        TRY(report(ck, P_LARGE_DIRECTORY, inumber, 0, "it has %zu slots", ck->dir.slots.count));
    return check_dots(ck);
}

int check_entries(struct checker *ck)
{
    struct listing listing = {.ck = ck};

    memcpy(ck->miscounted, ck->census->miscounted, sizeof ck->miscounted);
    memset(ck->dotdot, 0, (last_inumber(ck->vol) + 1) * sizeof *ck->dotdot);
    ck->edges.count = 0;
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++) {
        /* Directories that share their blocks could have entries without end. */
        if (has_bit(ck->census->directories, inumber) &&
            (listing.frozen_slots < WORDS || !has_bit(ck->frozen, inumber)))
            TRY(check_directory(&listing, inumber));
    }
    return 0;
}
