/*
 * One pass over a whole file system, in time linear in its size, that counts who uses what. It says
 * whether anything is amiss; the checker then looks into what.
 */
#ifndef IMAGE_CENSUS_H
#define IMAGE_CENSUS_H

#include "image/image.h"
#include "image/interleave.h"

struct census {
    word_set used, shared; /* blocks that inodes claim, and claim more than once */
    word_set free, free_twice;
    word_set entered[3]; /* blocks already read: as a directory, and at each indirect level */
    word_set allocated, directories; /* inodes */
    word_set unusual;    /* inodes with a mode, except those that is_ordinary() passes */
    word_set miscounted; /* inodes whose link count is not the number of their names */
    word_set sick;       /* inodes with an address that is bad, lost or past the size */

    struct v6fs_verdict counts;
    struct chain_stop stop;
    uint32_t free_inodes;
    /* These hold a first example, or 0. */
    uint32_t bad_block, shared_block, lost_block, free_used_block, free_twice_block;
    uint32_t bad, dups, bad_free, past_size;

    uint8_t nlink[WORDS];
    uint16_t names[WORDS]; /* entries that name each inode, . and .. included */
    bool named_past_ilist; /* some entry names an inode that the ilist has no room for */
    bool noisy;            /* some inode is fill or noise; only with CENSUS_NOISE */
    bool any_miscounted;

    struct steps steps; /* a sample of the order in which blocks were allocated */
};

/* What a census does besides counting, or instead. */
enum {
    CENSUS_NOISE = 1, /* looks for inodes that are fill or noise */
    CENSUS_STEPS = 2, /* samples the order of the blocks */
    /* Does not read where plain files lie: every block that is not free counts as used. */
    CENSUS_NAMES_ONLY = 4
};

/* The caller frees *census, even after a failure. */
int census_take(struct volume *vol, unsigned flags, struct census **census);
/* The interleave that a census with CENSUS_STEPS shows, or zeros. */
struct interleave census_interleave(const struct volume *vol, const struct census *census);
/* The same, with a census of its own. */
int find_interleave(struct volume *vol, struct interleave *interleave);
/* Lets the allocators work, on the strength of this census. */
void census_adopt(struct volume *vol, const struct census *census);
/* To be called before blocks or inodes change hands. Refuses if that could harm a damaged image. */
int guard(struct volume *vol);

#endif
