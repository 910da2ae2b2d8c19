/*
 * The one walk through a tree of directories: depth first, with its stack on the heap, and safe
 * however the directories are tangled. The caller takes the entries one by one, and decides which
 * to enter. A zeroed walk is empty; end it with walk_close().
 */
#ifndef IMAGE_WALK_H
#define IMAGE_WALK_H

#include "fs/directory.h"

/* A directory on the way down. */
struct walk_level {
    struct directory dir;
    size_t next;        /* the slot after the entry last given */
    size_t path_length; /* these two are the caller's */
    bool listed;
};

struct walk_marks {
    struct walk_marks *next;
    const struct volume *vol;
    word_set entered, open;
};

struct tree_walk {
    ARRAY(struct walk_level) levels;
    struct walk_marks *marks; /* a list, with one for each volume met */
    unsigned volumes;
    uint64_t slots; /* read so far */
};

enum meeting {
    FIRST_TIME,
    MET_BEFORE, /* under another name */
    MET_ABOVE   /* it is on the way down, so this is a loop */
};

enum meeting walk_meets(const struct tree_walk *walk, const struct volume *vol, uint32_t inumber);
/* Loads a directory as the new deepest level. It must be met for the first time. */
int walk_enter(struct tree_walk *walk, struct volume *vol, const struct inode *ip);
/* The same for one that is loaded already. The walk takes it over, even if this fails. */
int walk_enter_loaded(struct tree_walk *walk, struct directory *dir);
/* The next entry in use of the deepest level; NULL at its end. */
const struct direct *walk_next(struct tree_walk *walk);
void walk_leave(struct tree_walk *walk);
/* Only directories that share their blocks can have more entries than the disks have room for. */
bool walk_is_endless(const struct tree_walk *walk);
/* Leaves it empty, as if zeroed. */
void walk_close(struct tree_walk *walk);

static inline struct walk_level *deepest(const struct tree_walk *walk)
{
    return &walk->levels.at[walk->levels.count - 1];
}

/* Puts the slots in name order, the free ones left out. The directory cannot be changed then. */
void sort_entries(struct directory *dir);

#endif
