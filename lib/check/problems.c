/* The table of problems. Codes are for scripts: one never changes its meaning. */
#include "check/checker.h"

enum {
    SAFE = 1,
    CHAIN = 2,    /* rebuilding the chain mends it */
    GRAVE = 4,    /* it changes what the rest means: no other repair is safe without it */
    LOSS = 8,     /* the repair gives up data or a name, so each case is shown */
    HIDES = 16,   /* until it is mended, some file cannot be read as it should */
    HOPELESS = 32 /* nothing can be done about it in place */
};

#define ROW(code, message, repair, flags)                                     \
    {                                                                         \
        {code, message, repair, (flags)&SAFE, ((flags)&HOPELESS) != 0}, flags \
    }

static const struct row {
    struct v6fs_problem problem;
    unsigned flags;
} rows[PROBLEMS] = {
    [P_ISIZE] = ROW("bad-isize", "the size of the ilist is wrong", "take it from the blocks in use",
                    GRAVE | HIDES),
    [P_FSIZE] = ROW("bad-fsize", "the size of the file system is wrong",
                    "take it from the blocks in use", GRAVE | HIDES),
    [P_NFREE] = ROW("bad-nfree", "nfree is impossible", "rebuild the chain", SAFE | CHAIN),
    [P_NINODE] = ROW("bad-ninode", "ninode is impossible", "empty the cache", SAFE),
    [P_INODE_CACHE] =
        ROW("bad-inode-cache", "a cached inumber is out of range", "empty the cache", SAFE),
    [P_ROOT] = ROW("bad-root", "the root is no sound directory", "make it one", GRAVE | HIDES),
    [P_LOST_FLAG] =
        ROW("unallocated-file", "a file's inode is not allocated", "allocate it", GRAVE | HIDES),
    [P_STALE_MODE] = ROW("stale-mode", "an inode that is not allocated has a mode", "clear it", 0),
    [P_WRONG_TYPE] =
        ROW("wrong-type", "the type does not fit the contents", "correct it", GRAVE | HIDES),
    [P_LARGE_FLAG] = ROW("wrong-large-flag", "the large flag does not fit the addresses",
                         "correct it", GRAVE | HIDES),
    [P_FILE_SIZE] = ROW("file-too-large", "the size is more than the addresses can map",
                        "cut it to the blocks", 0),
    [P_DIR_TOO_LARGE] = ROW("directory-too-large", "a directory is larger than the kernel sees",
                            "cut it to the blocks", 0),
    [P_BAD_ADDRESS] = ROW("bad-address", "an address is out of range", "make it a hole", LOSS),
    [P_PAST_END] = ROW("block-past-end", "a block lies past the end of the image file",
                       "make it a hole", GRAVE | LOSS),
    [P_PAST_SIZE] = ROW("block-past-size", "a block lies past the file's size",
                        "grow the file, or free the block if it may be another's", 0),
    [P_SHARED] = ROW("block-used-twice", "a block is used twice", "copy it", SAFE),
    [P_WILD] =
        ROW("wild-inode", "a wild inode claims blocks used twice or free", "make them holes", LOSS),
    [P_CHAIN_LOOP] = ROW("chain-loop", "the free chain loops", "rebuild the chain", SAFE | CHAIN),
    [P_CHAIN_COUNT] = ROW("chain-count", "the free chain is broken by a bad count",
                          "rebuild the chain", SAFE | CHAIN),
    [P_FREE_RANGE] =
        ROW("free-out-of-range", "a free block is out of range", "rebuild the chain", SAFE | CHAIN),
    [P_FREE_TWICE] = ROW("free-twice", "a block is free twice", "rebuild the chain", SAFE | CHAIN),
    [P_FREE_USED] =
        ROW("free-and-used", "a block is both free and in use", "rebuild the chain", SAFE | CHAIN),
    [P_MISSING] = ROW("missing-blocks", "blocks are missing, neither free nor in use",
                      "rebuild the chain", SAFE | CHAIN),
    [P_DIR_SIZE] =
        ROW("directory-size", "a directory's size does not fit its entries", "round it", 0),
    [P_DIR_HOLE] = ROW("directory-hole", "a directory has a hole", "fill it", 0),
    [P_ENTRY_RANGE] = ROW("entry-out-of-range", "an entry names an inode out of range", "remove it",
                          HIDES | LOSS),
    [P_ENTRY_FREE] =
        ROW("entry-free-inode", "an entry names a free inode", "remove it", HIDES | LOSS),
    [P_NAME_EMPTY] = ROW("name-empty", "a name is empty", "rename it", 0),
    [P_NAME_SLASH] = ROW("name-slash", "a name has a / in it", "rename it", 0),
    [P_NAME_JUNK] = ROW("name-junk", "a name has junk after its end", "clear the junk", 0),
    [P_NAME_TWICE] =
        ROW("name-twice", "a name is in the directory twice", "rename or remove the second", LOSS),
    [P_DOT] = ROW("bad-dot", ". is absent or wrong", "set it", SAFE),
    [P_DOTDOT] = ROW("bad-dotdot", ".. is absent or wrong", "set it", SAFE),
    [P_TWO_PARENTS] = ROW("two-parents", "a directory has two names", "remove this one", LOSS),
    [P_DIR_LOOP] = ROW("directory-loop", "an entry makes a loop", "remove it", LOSS),
    [P_CUT_OFF] = ROW("cut-off", "a directory is cut off from the root",
                      "move it to /lost+found, or clear it if empty", SAFE),
    [P_ORPHAN] = ROW("orphan", "an orphan has a link count but no name",
                     "move it to /lost+found, or clear it if empty", SAFE),
    [P_LEFTOVER] = ROW("crash-leftover", "a crash left a pipe, or a file removed while open",
                       "move it to /lost+found, or clear it if empty", SAFE),
    [P_LINK_COUNT] = ROW("link-count", "the link count is wrong", "set it", SAFE),
    [P_TOO_MANY_LINKS] = ROW("too-many-links", "an inode has more than 127 links",
                             "give the rest a copy, or move subdirectories to /lost+found", 0),
    [P_LARGE_DIRECTORY] =
        ROW("large-directory", "a directory has more than the usual 256 entries", NULL, 0),
    [P_MISREAD] = ROW("misread", "one misreading explains the damage",
                      "v6rescue makes a mended copy", HOPELESS | GRAVE | HIDES),
    [P_HARM] = ROW("repair-would-harm", "the repairs would change a file that can be read now",
                   "v6rescue makes a mended copy", HOPELESS | GRAVE),
    [P_UNREADABLE] = ROW("unreadable-block", "a block cannot be read",
                         "v6rescue makes a mended copy", HOPELESS | GRAVE),
    [P_NOISE_INODE] = ROW("noise-inode", "an inode is fill or noise", "clear it", GRAVE | HIDES),
    [P_LOST_DIRECTORY] =
        ROW("lost-directory", "a block of a directory has no inode", "give it one", SAFE | GRAVE),
    [P_EMPTY_INDIRECT] =
        ROW("empty-indirect", "an indirect block is zeros, while blocks are missing",
            "leave a hole, and free the missing blocks", LOSS),
    [P_HIGH_INUMBER] = ROW("high-inumber", "the kernel would write this inode into the boot block",
                           "give it another number", SAFE),
};

const struct v6fs_problem *v6fs_problem_at(size_t index)
{
    return index < PROBLEMS ? &rows[index].problem : NULL;
}

bool allowed(const struct checker *ck, enum problem problem)
{
    unsigned flags = rows[problem].flags;

    return !ck->halted && rows[problem].problem.repair && !(flags & HOPELESS) &&
           (ck->flags & V6FS_REPAIR_ALL || (ck->flags & V6FS_REPAIR_SAFE && flags & SAFE) ||
            (ck->flags & V6FS_REBUILD_CHAIN && flags & CHAIN));
}

bool may(struct checker *ck, enum problem problem)
{
    ck->halted |= rows[problem].flags & GRAVE && !allowed(ck, problem);
    return allowed(ck, problem);
}

bool loses_data(enum problem problem)
{
    return rows[problem].flags & LOSS;
}

bool is_problem(const struct v6fs_finding *finding, enum problem problem)
{
    return finding->problem == &rows[problem].problem;
}

bool hides_files(const struct v6fs_finding *finding)
{
    return ((const struct row *)finding->problem)->flags & HIDES;
}
