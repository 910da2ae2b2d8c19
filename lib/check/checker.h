/*
 * The checker. Each pass reports what it finds, and repairs it if may() allows, so that the next
 * pass can rely on it. Where a repair is not allowed or finds no room, later passes make do.
 */
#ifndef CHECK_CHECKER_H
#define CHECK_CHECKER_H

#include "base/arena.h"
#include "base/runs.h"
#include "check/check.h"
#include "evidence/marks.h"
#include "image/paths.h"

struct finding {
    enum problem problem;
    uint32_t inumber, block;
    const char *path, *detail;
};

/* What one round of all the passes found. */
struct round {
    uint32_t counts[PROBLEMS];
    uint32_t total;
    word_set *inodes; /* for each problem; bit 0 stands for no inode */
};

/* An entry that names a directory, and is neither . nor .. */
struct edge {
    uint16_t parent, slot, child;
    bool chosen;
};

struct lost_found {
    struct directory dir; /* not loaded until it is needed */
    size_t slot;          /* none before this is free */
    uint32_t subdirectories;
    bool made;
    bool cramped;    /* no further directory can be made */
    word_set passed; /* on the way to it */
};

struct checker {
    struct volume *vol;
    struct context *cx;
    unsigned flags, census_flags;
    bool halted;  /* something must be mended before all else, and may not be */
    bool changed; /* since the census */
    bool lost;    /* it is misread, or its sizes are not certain: no later pass can be trusted */
    bool weighed; /* lib/evidence has been asked whether it is misread */
    struct census *census;
    word_set frozen;     /* inodes whose blocks are not all their own, or not all there */
    word_set miscounted; /* link counts that were wrong before any name was changed */

    word_set rebuilt; /* directories that got a new inode */
    uint64_t *prints; /* by inumber, of the files that could be read before any repair; or NULL */
    uint32_t print_count;

    bool wants_chain;         /* the free chain is to be built anew */
    uint16_t owner[WORDS];    /* a claimant of each block, once weigh_claims() has run */
    uint16_t dotdot[WORDS];   /* by inumber: what each directory's .. names */
    ARRAY(struct edge) edges; /* in order of parent */
    struct directory dir;
    struct lost_found lost_found;

    struct round round, earlier;
    uint32_t counts[PROBLEMS], shown[PROBLEMS];
    ARRAY(struct finding) findings;
    struct naming *namings;
    struct arena memory;
};

/* Whether the inode is in use, and no directory. */
static inline bool is_file(const struct checker *ck, uint32_t inumber)
{
    return has_bit(ck->census->allocated, inumber) && !has_bit(ck->census->directories, inumber);
}

/* problems.c */

/*
 * Whether to repair the problem. If it is grave and may not be repaired, all repairs stop. A caller
 * that ignores the answer mends it in memory regardless, and check_volume() takes that back.
 */
bool may(struct checker *ck, enum problem problem);
/* The same answer, without stopping anything. */
bool allowed(const struct checker *ck, enum problem problem);
bool loses_data(enum problem problem);

/* findings.c */

int report(struct checker *ck, enum problem problem, uint32_t inumber, uint32_t block,
           const char *format, ...) PRINTF(5, 6);
/* About an entry of the directory that is loaded. */
int report_entry(struct checker *ck, enum problem problem, size_t slot, const char *detail);
/* An inode's path, or what is known of it; NULL if it has no name. It lasts as the checker does. */
int path_to(struct checker *ck, uint32_t inumber, const char **path);
/* Findings use the paths as they are now, however names change, until forget_paths(). */
int learn_paths(struct checker *ck);
void forget_paths(struct checker *ck);
/* Ends a round, and starts the next. */
void next_round(struct checker *ck);
/* Hands the findings to the reporter, once it is known which were repaired. */
int deliver(struct checker *ck, bool repairing, v6fs_reporter *reporter, void *arg);

/* check.c */

/* Takes the census again, if anything has changed. */
int recount(struct checker *ck);
/* Has the next census find the edition anew, since repairs may change what the files show. */
void forget_edition(struct checker *ck);
int store_inode(struct checker *ck, const struct inode *ip);
/* Writes a slot, unless the directory is frozen or the disk is full. Sets *done, if given. */
int set_slot(struct checker *ck, struct directory *dir, size_t slot, struct direct entry,
             bool *done);

/* The passes, in order. */
int check_super(struct checker *ck);
int check_modes(struct checker *ck);
int check_blocks(struct checker *ck);
int check_entries(struct checker *ck);
int check_tree(struct checker *ck);
int check_counts(struct checker *ck);

/* modes.c */

/* Whether the block is in the data area, and neither in use nor free. */
bool is_unclaimed(const struct checker *ck, uint32_t block);
/* The inode's mode, allocated and of this type. */
uint32_t with_type(const struct inode *ip, uint32_t type);
/* Reports a grave problem, and mends it. */
int set_mode(struct checker *ck, enum problem problem, struct inode *ip, uint32_t mode);

/* outcome.c */

/* Before any repair: takes a fingerprint of each file that can be read whole. */
int note_readable(struct checker *ck);
/* After all of them: halts the checker if such a file has changed. */
int check_outcome(struct checker *ck);

/* inumbers.c, for check_counts() */
int check_high_inumbers(struct checker *ck);

/* directories.c, root.c and sizes.c, for check_modes() */

/* Gives an inode to the directory whose first block this is; an empty one if `block` is 0. */
int rebuild_directory(struct checker *ck, uint32_t inumber, uint32_t block);
int check_lost_directories(struct checker *ck);
int check_root(struct checker *ck);
int check_file_size(struct checker *ck, struct inode *ip);

/* claims.c, for check_blocks() */

enum standing {
    UNTROUBLED,
    CONTESTED,    /* sound, but another claims a block of it */
    DOUBTFUL,     /* damaged, or nameless */
    WILD_IN_PART, /* some of its addresses are noise */
    WILD
};

/* Fills in ck->owner, and each inode's standing. */
int weigh_claims(struct checker *ck, uint8_t *standing);

/* chain.c */

/* Whether it has any fault other than missing blocks. */
bool chain_is_wrong(const struct census *c);
int check_chain(struct checker *ck);

/* lost_found.c */

/* Gives the inode a name there, if there is room. */
int adopt(struct checker *ck, const struct inode *ip, bool *done);
/* Reports an inode with no name; adopts it, or clears it if it is `empty`. */
int adopt_or_clear(struct checker *ck, enum problem problem, struct inode *ip, bool empty);
/* Points a directory's . or .. at `target`. */
int set_dots(struct checker *ck, uint32_t inumber, const char *name, uint32_t target);

#endif
