/* The checker, as the layers above it see it. */
#ifndef CHECK_CHECK_H
#define CHECK_CHECK_H

#include "image/census.h"

/* In the order of the table in problems.c. */
enum problem {
    P_ISIZE,
    P_FSIZE,
    P_NFREE,
    P_NINODE,
    P_INODE_CACHE,
    P_ROOT,
    P_LOST_FLAG,
    P_STALE_MODE,
    P_WRONG_TYPE,
    P_LARGE_FLAG,
    P_FILE_SIZE,
    P_DIR_TOO_LARGE,
    P_BAD_ADDRESS,
    P_PAST_END,
    P_PAST_SIZE,
    P_SHARED,
    P_WILD,
    P_CHAIN_LOOP,
    P_CHAIN_COUNT,
    P_FREE_RANGE,
    P_FREE_TWICE,
    P_FREE_USED,
    P_MISSING,
    P_DIR_SIZE,
    P_DIR_HOLE,
    P_ENTRY_RANGE,
    P_ENTRY_FREE,
    P_NAME_EMPTY,
    P_NAME_SLASH,
    P_NAME_JUNK,
    P_NAME_TWICE,
    P_DOT,
    P_DOTDOT,
    P_TWO_PARENTS,
    P_DIR_LOOP,
    P_CUT_OFF,
    P_ORPHAN,
    P_LEFTOVER,
    P_LINK_COUNT,
    P_TOO_MANY_LINKS,
    P_LARGE_DIRECTORY,
    P_MISREAD,
    P_HARM,
    P_UNREADABLE,
    P_NOISE_INODE,
    P_LOST_DIRECTORY,
    P_EMPTY_INDIRECT,
    P_HIGH_INUMBER,
    PROBLEMS
};

enum {
    /* A flag beside v6fs_check()'s: we have just made this file system, so its sizes are right. */
    CHECK_AS_BUILT = 1 << 16,
    /* With that one, and no repairs: place() gave the plain files their blocks, so trust those. */
    CHECK_AS_PLACED = 1 << 17
};

/*
 * v6fs_check(), for any volume. It is a step of its own, so no other may be under way.
 *
 * `census`, if given, gets the last that the check took, to spare the caller reading the disk
 * again. It counts what was only mended in memory too, so it is true only if nothing was found.
 * *census starts as NULL, and the caller frees it even after a failure.
 */
int check_volume(struct volume *vol, unsigned flags, v6fs_reporter *reporter, void *arg,
                 struct v6fs_verdict *verdict, struct census **census);
bool is_problem(const struct v6fs_finding *finding, enum problem problem);
/* Whether the problem makes some inode unreadable, or gives it the wrong blocks. */
bool hides_files(const struct v6fs_finding *finding);

#endif
