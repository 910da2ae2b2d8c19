/*
 * Rescue never writes its input, so it may act on guesses that the checker must not.
 *
 * It copies the medium as the evidence says that it should be read; takes out what a bad sector has
 * left in place of inodes, indirect blocks and directories; lets the checker mend the copy; and
 * then says of each file what became of it.
 */
#ifndef RESCUE_RESCUE_H
#define RESCUE_RESCUE_H

#include "base/arena.h"
#include "calls/handle.h"
#include "evidence/evidence.h"
#include "image/census.h"

/* Bytes that the user says were not read. */
struct bad_list {
    ARRAY(struct v6fs_range) ranges; /* in order, and apart */
    bool is_mapfile; /* so they are the host file's, and otherwise those of the image as named */
};

struct note {
    enum v6fs_fate fate;
    const char *code, *text;
    const char *path; /* NULL to use the inode's final one */
    const char *name; /* a removed entry of that directory, or NULL */
    uint32_t inumber;
    bool is_guess;
    const struct v6fs_range *bytes;
    size_t ranges;
    size_t order; /* in which it was made */
};

struct rescuer {
    v6fs *fs;
    struct context *cx;
    const struct v6fs_rescue_options *options;
    struct bad_list bad;
    struct store *store; /* the input */
    struct stack stack;
    struct evidence *ev;
    struct volume *vol; /* the output */

    word_set lost;    /* blocks that were not read, or not rightly */
    word_set doubted; /* blocks that may be another's */
    word_set holed;   /* files that have lost addresses */
    bool worn;        /* metadata was spoiled with no warning, so data may be too */

    ARRAY(struct note) notes;
    struct arena memory;
};

/* bad_list.c */
int read_bad_list(struct context *cx, const char *path, struct bad_list *list);
bool is_listed(const struct bad_list *list, uint64_t at, size_t size);

/* notes.c */

/* Keeps a copy of the note, with the text that `format` gives. */
int add_note(struct rescuer *r, struct note note, const char *format, ...) PRINTF(3, 4);
/* Hands them over by fate and then by path, and counts them. */
int deliver_notes(struct rescuer *r, v6fs_rescue_reporter *reporter, void *arg,
                  struct v6fs_rescue_totals *totals);

/* The steps, in order: in copy.c, spoiled.c, removed.c, mend.c, assess.c and removed.c again. */
int copy_medium(struct rescuer *r);
int clear_spoiled(struct rescuer *r);
int list_removed_names(struct rescuer *r);
int mend_copy(struct rescuer *r);
int assess_files(struct rescuer *r);
int carve_removed(struct rescuer *r);

/* copy.c */

/* Makes the file system larger by up to so many free blocks. */
int grow_copy(struct rescuer *r, uint32_t blocks);

/* indirect.c */

/* The blocks that neither a file nor the chain claims, in the order of their allocation. */
struct strays {
    ARRAY(uint32_t) list; /* each a rank in that order, times WORDS, plus the block */
    struct block_order order;
    word_set taken;
};

int find_strays(struct rescuer *r, struct strays *strays);
/* Fills a lost indirect block anew, if the strays make plain what it held. */
int restore_indirect(struct rescuer *r, struct strays *strays, const struct inode *ip,
                     const struct extent *e, bool *restored);

#endif
