/* What a dump's labels and directories show without the map's help, so that it can be mended. */
#ifndef TAPE_SURVEY_H
#define TAPE_SURVEY_H

#include "tape/tape.h"

struct taped_file {
    uint32_t word;    /* that the map should have for it */
    uint32_t inumber; /* by our label, or by a directory's entry for itself; otherwise 0 */
    uint8_t nlink;
    bool is_device;
    bool is_gap; /* it stands for one file or more whose labels are lost */
};

struct survey {
    struct tape_reader *r;
    ARRAY(struct taped_file) files;
    size_t unbroken;      /* how many of the first files lie just where the one before ends */
    int64_t first_slip;   /* how many blocks later than it says the first label was found */
    bool is_cut;          /* the tape ends in the middle of the last file */
    bool has_strays;      /* something like a label lies beyond the unbroken files */
    uint8_t names[WORDS]; /* how many directory entries each inode has, as a link count would say */
    struct tape_label trailer; /* not marked if none was found */
    uint64_t trailer_at;
};

/* survey.c. The tape has been read in advance. */
int survey_files(struct survey *s);

static inline bool fits_word(const struct taped_file *file, uint32_t word)
{
    return file->is_device || file->word == word;
}

/* The word for an inode that is not on the tape. In doubt, an incremental keeps its base's file. */
static inline uint32_t undumped_word(const struct tape_reader *r)
{
    return r->header.since ? MAP_ABSENT : MAP_FREE;
}

static inline void set_map_word(struct tape_reader *r, uint32_t inumber, uint32_t word)
{
    put_address(r->map, inumber - 1, word);
}

/* relabel.c */

/* Writes the map of one of our tapes anew, from its labels and its trailer. */
int relabel_map(struct survey *s);

/* recount.c */

/* Whether the map has just the files that are on the tape. */
bool map_fits_files(struct survey *s);
/* Fills in the doubted words of a 1975 tape's map. `has_words` is false if some were wiped. */
void recount_map(struct survey *s, bool has_words);

/* words.c */

/* Puts right the single words of a 1975 tape's map that the survey shows to be wrong. */
int mend_words(struct survey *s);

#endif
