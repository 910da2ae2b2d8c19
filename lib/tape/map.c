/* Salvaging the map: finding which of its blocks cannot be trusted, and having them made good. */
#include "tape/survey.h"

enum {
    BLOCK_WORDS = BLOCK / 2,
    ODD_WORDS = 16 /* so many in one block of the map are no accident */
};

static uint32_t block_end(const struct tape_reader *r, uint32_t first)
{
    return MIN(first + BLOCK_WORDS, r->inodes + 1);
}

static bool has_doubts(const struct tape_reader *r)
{
    return r->map_slipped || !all_zero(r->doubted, sizeof r->doubted);
}

/* Whether the word is one that a sound map has seldom. Noise claims more than the disk held. */
static bool is_odd(const struct survey *s, uint32_t inumber)
{
    const struct tape_reader *r = s->r;
    uint32_t word = map_word(r, inumber);

    if (is_dumped(r, inumber))
        return word - 1 > r->header.fsize / (uint32_t)ODD_WORDS;
    return word == MAP_FREE ? has_bit(s->r->named, inumber) : !r->header.since;
}

/* Whether the block of the map that starts with this inode's word holds nothing of use. */
static bool is_garbage(const struct survey *s, uint32_t first)
{
    uint32_t odd = 0;
    bool is_filler = has_bit(s->r->doubted, first);

    for (uint32_t inumber = first; inumber < block_end(s->r, first); inumber++) {
        odd += is_odd(s, inumber);
        is_filler &= map_word(s->r, inumber) == map_word(s->r, first);
    }
    return is_filler || odd >= ODD_WORDS;
}

static void wipe(struct tape_reader *r, uint32_t first, uint32_t end)
{
    fill_bits(r->doubted, first, end, true);
    for (uint32_t inumber = first; inumber < end; inumber++)
        set_map_word(r, inumber, undumped_word(r));
}

/* Whether blocks were dropped or repeated in the map, and not in a first file that is lost. */
static bool shows_slip(const struct survey *s)
{
    if (!s->first_slip || !s->files.count)
        return false;
    for (size_t i = 0; i < s->files.count; i++)
        if (s->files.at[i].inumber && !is_dumped(s->r, s->files.at[i].inumber))
            return true;
    return !s->files.at[0].is_gap;
}

/* The blocks of the map up to the first that may have been read twice. */
static uint32_t blocks_before_repeat(const struct tape_reader *r)
{
    uint32_t blocks = 1;

    while (blocks < map_blocks(r->header.isize) &&
           memcmp(r->map + (size_t)(blocks - 1) * BLOCK, r->map + (size_t)blocks * BLOCK, BLOCK) !=
               0)
        blocks++;
    return blocks;
}

/* The map may have slipped anywhere after the directories whose words are in place. */
static uint32_t first_slipped(const struct survey *s)
{
    uint32_t blocks = 0;

    for (size_t i = 0; i < s->files.count; i++) {
        const struct taped_file *file = &s->files.at[i];

        if (file->inumber && file->word != map_word(s->r, file->inumber))
            break;
        if (file->inumber)
            blocks = (file->inumber - 1) / BLOCK_WORDS + 1;
    }
    if (s->first_slip == 1)
        blocks = MAX(blocks, blocks_before_repeat(s->r));
    return ROOT + blocks * BLOCK_WORDS;
}

/* Wipes the words that are of no use, and says whether there were any. */
static bool wipe_lost_blocks(struct survey *s)
{
    struct tape_reader *r = s->r;
    bool wiped = r->map_slipped;

    if (r->map_slipped) {
        fault(r->cx, "%s: a block of the map is missing or repeated", r->name);
        wipe(r, first_slipped(s), r->inodes + 1);
        fill_bits(r->doubted, ROOT, r->inodes + 1, true);
    }
    for (uint32_t first = ROOT; !r->map_slipped && first <= r->inodes; first += BLOCK_WORDS) {
        if (!is_garbage(s, first))
            continue;
        if (is_of_1975(r))
            fault(r->cx, "%s: block %u: the map has lost its words for inodes %u to %u", r->name,
                  1 + first / BLOCK_WORDS, first, block_end(r, first) - 1);
        wipe(r, first, block_end(r, first));
        wiped = true;
    }
    return wiped;
}

static int mend(struct survey *s)
{
    struct tape_reader *r = s->r;
    bool wiped;

    /* A wrong map does not tell how long the tape is, so every reel is asked for. */
    if (!is_of_1975(r) || has_doubts(r))
        r->length = UINT64_MAX;
    TRY(read_in_advance(r));
    TRY(survey_files(s));
    r->map_slipped |= shows_slip(s);
    if (is_of_1975(r) && !has_doubts(r) && map_fits_files(s))
        return mend_words(s);
    wiped = wipe_lost_blocks(s);
    if (!is_of_1975(r))
        return relabel_map(s);
    /* A single wrong word is best put right before it casts doubt on its whole span. */
    if (!has_doubts(r)) {
        TRY(mend_words(s));
        recount_map(s, true);
        return 0;
    }
    recount_map(s, !wiped);
    return mend_words(s);
}

int mend_map(struct tape_reader *r)
{
    struct survey *s;
    int error;

    if (!is_of_1975(r) && has_sound_map(r)) {
        memset(r->doubted, 0, sizeof r->doubted);
        return 0;
    }
    s = calloc(1, sizeof *s);
    if (!s)
        return FAIL_MEMORY(r->cx);
    s->r = r;
    error = mend(s);
    free(s->files.at);
    free(s);
    return error;
}
