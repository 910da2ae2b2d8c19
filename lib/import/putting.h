/* The inside of tree_write(), which put.c, match.c, write.c and bulk.c share. */
#ifndef IMPORT_PUTTING_H
#define IMPORT_PUTTING_H

#include "import/tree.h"

struct tally {
    struct need need;
    const struct branch *first; /* to need anything, and whether any other does */
    bool several;
    bool reached;      /* some directory of the mount has been matched */
    word_set reused;   /* inodes that an item has taken over */
    word_set vacant;   /* blocks, before anything was freed */
    uint32_t was_free; /* the number of free blocks then */
    word_set aside;    /* freed blocks that are off the chain while the files are placed */
};

struct putting {
    v6fs_tree *tree;
    struct tally *tallies; /* for each mount */
    struct directory dir;
    const struct branch *branch; /* at hand, which a failure is about; NULL for the top */
    bool as_cp, direct;
    bool settled; /* no change was pending before */
    bool defers;  /* the files get their data during the commit */
    struct deferral deferral;
    ARRAY(void *) deferred; /* those of them that await no source */
};

/* What a directory gains. */
struct additions {
    uint32_t entries, directories;
};

static inline struct volume *volume_at(const struct putting *p, size_t index)
{
    return &p->tree->fs->mounts.at[index].image->vol;
}

/* put.c */

typedef int item_pass(struct putting *p, struct item *item);
/* Runs the pass on the top, and then on the item of each branch. */
int each_item(struct putting *p, item_pass *pass);

/* match.c */

struct additions additions_to(const struct item *dir);
/* Loads into p->dir a directory that the image has already. */
int load_existing(struct putting *p, const struct item *item);
/* Frees what the tree replaces, and counts what it needs. Fails unless there is room. */
int match_items(struct putting *p);

/* write.c */

/* Two passes: one gives the item its inode, and the other writes it. */
int number_item(struct putting *p, struct item *item);
int write_item(struct putting *p, struct item *item);
/* Gives their data to the files that write_item() gave only blocks. `arg` is the putting. */
int fill_files(void *arg);

/* bulk.c */

/* Writes all the items, and commits if their data has to be deferred. */
int write_items(struct putting *p);

#endif
