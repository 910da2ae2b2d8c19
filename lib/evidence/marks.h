/* What a block looks like, by its bytes alone. It may have several looks, and none is proof. */
#ifndef EVIDENCE_MARKS_H
#define EVIDENCE_MARKS_H

#include "fs/volume.h"

/* A program starts with a header, whose first word is one of three: see a.out(V). */
enum {
    AOUT_HEADER = 16,
    AOUT_MAGIC = 0407,
    AOUT_PURE = 0410, /* its text is shared */
    AOUT_SPLIT = 0411 /* its text and its data have separate address spaces */
};

enum {
    LOOKS_ABSENT = 1,    /* it is past the end of the medium, or was dropped */
    LOOKS_BLANK = 2,     /* zeros */
    LOOKS_FILL = 4,      /* one other word over and over, as drives give for a bad sector */
    LOOKS_TEXT = 8,      /* ASCII, and then perhaps zeros */
    LOOKS_ENTRIES = 16,  /* a block of a directory */
    LOOKS_INDIRECT = 32, /* block numbers, no two alike and most near the one before */
    LOOKS_TABLE = 64,    /* a full table of the free chain */
    LOOKS_INODES = 128,  /* inodes, of which some are in use */
    LOOKS_UNUSED = 256,  /* inodes, of which none is */
    LOOKS_SUPER = 512
};

struct mark {
    uint32_t hash;
    uint32_t program_size; /* of the file, if it starts with an a.out header; else 0 */
    uint16_t looks;
    uint16_t length;      /* up to its last byte that is not 0 */
    uint16_t dot, dotdot; /* what those entries name, if it has them */
    uint16_t addresses;   /* LOOKS_INDIRECT: how many */
    uint16_t directories; /* LOOKS_INODES: a bit for each that is a directory's */
};

/* marks.c */

struct mark mark_of(const uint8_t block[BLOCK]);
/* What . and .. name in a directory's first block; 0 for one that is not there. */
void find_dots(const uint8_t *block, uint32_t *dot, uint32_t *dotdot);

/* Whether the first two entries are . and .., in either order. */
bool starts_with_dots(const uint8_t *p);
/* Whether `next`, the block after the file system, starts the log of Stanford's course CS111. */
bool has_course_log(const struct filsys *super, const uint8_t next[BLOCK]);

/* inodes.c */

/* Whether an inode in use agrees with itself: its type, its size and its addresses. */
bool is_sane(const struct inode *ip);
/* Whether the inode is fill or noise, and never was a file's. */
int is_noise(struct volume *vol, const struct inode *ip, bool *noise);
/* All such inodes. Clear none before this is done: each is judged by its neighbours too. */
int find_noise(struct volume *vol, word_set inodes);

#endif
