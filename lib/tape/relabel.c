/*
 * Writing the map of one of our tapes anew. Each label says whose it is, and the trailer lists all
 * the inodes in use, so nothing is guessed.
 */
#include "tape/survey.h"

/* The inodes from `first` up to `end` have no label. Unless there is a gap, they never had one. */
static void pass_over(struct tape_reader *r, uint32_t first, uint32_t end, bool has_gap)
{
    for (uint32_t inumber = first; inumber < end; inumber++) {
        if (!has_gap && is_dumped(r, inumber))
            set_bit(r->doubted, inumber);
        if (!has_bit(r->doubted, inumber))
            continue;
        set_map_word(r, inumber, undumped_word(r));
        if (has_gap)
            set_bit(r->unsure, inumber);
    }
}

static void take_labels(const struct survey *s)
{
    uint32_t next = ROOT;
    bool has_gap = false;

    for (size_t i = 0; i < s->files.count; i++) {
        const struct taped_file *file = &s->files.at[i];

        if (!file->is_gap) {
            pass_over(s->r, next, file->inumber, has_gap);
            set_map_word(s->r, file->inumber, file->word);
            clear_bit(s->r->doubted, file->inumber);
            next = file->inumber + 1;
        }
        has_gap = file->is_gap;
    }
    pass_over(s->r, next, s->r->inodes + 1, has_gap || !s->trailer.marked);
}

/* Leaves r->trailer empty unless it is sound. */
static int peek_trailer(const struct survey *s)
{
    struct tape_reader *r = s->r;
    uint32_t size = s->trailer.trailer_size;

    if (size < BLOCK || size > TRAILER_MAX || s->trailer_at + blocks_in(size) > r->replay.end)
        return 0;
    if (!RESERVE(r->trailer, (size_t)size + BLOCK))
        return FAIL_MEMORY(r->cx);
    for (size_t at = 0; at < size; at += BLOCK)
        TRY(replay_read(r, s->trailer_at + at / BLOCK, r->trailer.at + at));
    if (hash_of(r->trailer.at, size) == s->trailer.trailer_hash)
        r->trailer.count = size;
    return 0;
}

/* Only a dumped file has a checksum. If its label is lost too, its length is not known. */
static int take_summary(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct survey *s = arg;

    (void)extra;
    set_bit(s->r->named, summary->inumber);
    if (!summary->checksum)
        set_map_word(s->r, summary->inumber, MAP_ABSENT);
    else if (!is_dumped(s->r, summary->inumber))
        set_map_word(s->r, summary->inumber, 1);
    return 0;
}

static int take_trailer(struct survey *s)
{
    struct tape_reader *r = s->r;

    TRY(peek_trailer(s));
    if (!r->trailer.count)
        return 0;
    TRY(each_summary(r, take_summary, s));
    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        if (!has_bit(s->r->named, inumber))
            set_map_word(r, inumber, MAP_FREE);
    memset(r->doubted, 0, sizeof r->doubted);
    memset(r->unsure, 0, sizeof r->unsure);
    r->trailer.count = 0; /* it is read again in its turn */
    return 0;
}

int relabel_map(struct survey *s)
{
    take_labels(s);
    TRY(take_trailer(s));
    warn(s->r->cx, "%s: the map is rebuilt from the files' labels%s", s->r->name,
         has_sound_map(s->r) ? ", and its checksum is now right" : ", as far as they survive");
    return 0;
}
