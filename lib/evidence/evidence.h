/*
 * How a medium must be read to make sense, found from its blocks and without trusting any one.
 *
 * V6 has no checksums, but its blocks vouch for each other. An inode says that some block starts
 * with that inode's own number, that another holds just so many addresses, and that a third ends in
 * zeros from a certain byte on. The right reading is the one under which most such expectations are
 * met. The checker asks this before it writes, and rescue acts on the answer.
 */
#ifndef EVIDENCE_EVIDENCE_H
#define EVIDENCE_EVIDENCE_H

#include "base/array.h"
#include "device/misread.h"
#include "device/stack.h"
#include "evidence/marks.h"

enum {
    SHIFT_MAX = 48 /* how far gaps can move a block, either way: two cylinders of an RK05 */
};

enum expectation {
    EXPECT_NOTHING,
    EXPECT_SUPER,
    EXPECT_INODES, /* value: a bit for each inode that some directory calls its own */
    EXPECT_FREE,   /* from here on, the block is claimed: by the chain */
    EXPECT_TABLE,
    EXPECT_DIRECTORY, /* and from here on by a file. value: the inumber of its . */
    EXPECT_ENTRIES,
    EXPECT_INDIRECT, /* value: how many addresses */
    EXPECT_DATA      /* value: the bytes of the file from this block's start on */
};

struct expected {
    uint32_t value;
    uint8_t what;  /* an expectation */
    bool is_first; /* of its file */
};

/* Blocks that the copy lacks, or has twice. */
struct gap {
    uint32_t block;    /* the first that is lacking, or that comes after the extra ones */
    int32_t extra;     /* below 0 if they were dropped */
    uint32_t from, to; /* the blocks that would be others if it really lies a little way off */
    bool is_copy;      /* the extra blocks repeat those before them */
};

struct sizes {
    uint32_t isize, fsize;         /* the superblock's, unless the blocks prove them wrong */
    bool isize_wrong, fsize_wrong; /* they do */
    bool certain;                  /* these two leave out no file, and take in nothing foreign */
    uint32_t reach;                /* an fsize that takes in all that any file might have */
};

/* It points into itself, so it must not be copied. */
struct evidence {
    struct context *cx;

    /* The reading, from the host's files upwards. */
    struct stack stack;
    int64_t header;            /* bytes before block 0; below 0 if the start is missing */
    unsigned order[PACKS_MAX]; /* for each place in the stripe, the pack that belongs there */
    bool swapped, reordered;
    ARRAY(struct gap) gaps;
    struct filsys stated; /* what block 1 then says */
    struct sizes sizes;
    struct slip blocks; /* the file system, with all of that put right */

    /* The work. `medium` has whole blocks, but they may be out of place. */
    struct offset odd_byte, skew;
    struct device swap;
    struct device *medium;
    ARRAY(struct mark) marks; /* of its blocks */
    int32_t origin;           /* which of them is block 0 */
    int8_t shifts[WORDS];     /* how far each block lies from its place */
    struct store no_store;    /* these two carry the volume's transaction, which only reads */
    struct stack view;
    struct volume vol; /* on `blocks`, and as large as any can be */
    struct expected expected[WORDS];
    uint32_t expected_end; /* nothing is expected from this block on */
    uint32_t ilist_end;    /* the likeliest first block after the ilist */
    bool chain_is_whole;
    bool has_root; /* the root's inode and first block are in their places as it stands */

    bool found;    /* the medium holds a V6 file system; if not, the rest means nothing */
    int64_t score; /* the support for this reading, summed over its blocks */
};

/* The mark of one of the medium's blocks. */
static inline const struct mark *medium_mark(const struct evidence *ev, int64_t position)
{
    static const struct mark absent = {.looks = LOOKS_ABSENT};

    return position >= 0 && position < (int64_t)ev->marks.count ? &ev->marks.at[position] : &absent;
}

/* The mark of one of the file system's blocks. */
static inline const struct mark *block_mark(const struct evidence *ev, uint32_t block)
{
    return medium_mark(ev, slip_place(&ev->blocks, block));
}

/* Whether an expectation says anything of a block's bytes. A free block may hold any. */
static inline bool is_testable(const struct expected *expected)
{
    return expected->what != EXPECT_NOTHING && expected->what != EXPECT_FREE;
}

static inline bool is_claimed(const struct evidence *ev, uint32_t block)
{
    return block < WORDS && ev->expected[block].what >= EXPECT_FREE;
}

/* reading.c */

/* Weighs what `stack` shows. Call evidence_free() even if it fails. */
int evidence_weigh(struct evidence **ev, const struct stack *stack, bool either_layout);
/* The same for the sizes alone, taking the blocks to be in their places on `device`. */
int evidence_sizes(struct device *device, struct sizes *sizes);
void evidence_free(struct evidence *ev);
/* The block after the last one that the medium has, in the present reading. */
uint32_t medium_end(const struct evidence *ev);
/* The most that it can be: dropped blocks move the end past the last mark. */
uint32_t medium_reach(const struct evidence *ev);

/* misreadings.c */

struct misreading {
    const char *code; /* stable */
    const char *text;
    bool is_guess;
};

typedef int misreading_visitor(void *arg, const struct misreading *misreading);
/* Tells in words of each way in which the reading differs from that of `stack`. */
int each_misreading(const struct evidence *ev, const struct stack *stack, misreading_visitor *visit,
                    void *arg);

/* start.c: swapped bytes, a header, a missing start. */

/* Chooses ev->medium: the stack's bytes, swapped or shifted until directories start blocks. */
int find_alignment(struct evidence *ev);
/* Notes what each of the medium's blocks looks like. */
int take_marks(struct evidence *ev);
/* Finds which of them is block 0. */
int find_origin(struct evidence *ev);

/* expect.c */

/* Records a claim on a block, unless it has one as strong. */
void expect(struct evidence *ev, uint32_t block, struct expected expected);
/* Works out what each block should look like, as far as the present reading shows. */
int gather_expectations(struct evidence *ev);
/* How well a block meets an expectation: about the bits of surprise if it were only by chance. */
int agreement(const struct expected *expected, const struct mark *mark);

/*
 * The part of an agreement that counts for a reading. An unmet expectation counts for nothing,
 * since it may just be damage.
 */
static inline int support(int score)
{
    return score > 1 ? score : 0;
}

/* sizes.c */

/* How strongly a block speaks for being part of the ilist; below 0, against. */
int64_t ilist_weight(const struct evidence *ev, uint32_t block);
int find_sizes(struct evidence *ev);

/* order.c and gaps.c. Each puts `shifts` right, and tells whether that changed them. */
bool find_order(struct evidence *ev);
int find_gaps(struct evidence *ev, bool *changed);

#endif
