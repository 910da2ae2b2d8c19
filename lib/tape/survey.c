/* Listing the files of a dump by going from each label to the next. */
#include "tape/survey.h"

#include "evidence/marks.h"

enum {
    SLIP_MAX = 128 /* blocks that may have been dropped or repeated between two labels of 1975 */
};

struct cursor {
    uint64_t from;     /* the block after the last label */
    uint64_t position; /* where the next label should lie */
    uint64_t place;    /* and what it should say of itself, but for the reel's size */
    uint32_t inumber;  /* of the last label */
    bool is_broken;
};

/* The blocks that a label at `position` says lie between the last file and itself. */
static int64_t gap_before(const struct tape_reader *r, const struct cursor *c, uint64_t position,
                          const struct tape_label *label)
{
    int64_t reel = r->header.reel;
    int64_t passed = (int64_t)position - (int64_t)c->position;
    int64_t slip = ((label->position - (int64_t)c->place - passed) % reel + reel) % reel;

    return passed + (slip > reel / 2 ? slip - reel : slip);
}

/* A file may hold another dump, whose labels must not be taken for this one's. */
static bool is_next_label(const struct tape_reader *r, const struct cursor *c, uint64_t position,
                          const struct tape_label *label)
{
    int64_t gap = gap_before(r, c, position, label);
    int64_t slip = gap - ((int64_t)position - (int64_t)c->position);

    if (!is_of_1975(r))
        return is_own_label(r, label, c->inumber);
    return is_allocated(&label->inode) && gap >= 0 && gap < MAP_FREE && llabs(slip) <= SLIP_MAX;
}

/* Whether the label counts its place from the header of another dump, which lies in a file. */
static int has_other_header(const struct tape_reader *r, uint64_t position,
                            const struct tape_label *label, bool *has)
{
    uint8_t block[BLOCK];
    struct tape_header header;

    *has = false;
    if (!label->position || position < r->replay.first + label->position)
        return 0;
    TRY(replay_read(r, position - label->position, block));
    /* Its own header comes again if the tape was rewound and read anew. */
    *has = decode_tape_header(block, &header) &&
           (header.date != r->header.date || header.fsize != r->header.fsize);
    return 0;
}

static int try_label(struct survey *s, const struct cursor *c, uint64_t position,
                     struct tape_label *label, bool *found)
{
    uint8_t block[BLOCK];
    bool is_foreign = false;

    *found = false;
    TRY(replay_read(s->r, position, block));
    if (!is_sealed(block))
        return 0;
    decode_label(block, label);
    if (is_of_1975(s->r) && position != c->position)
        TRY(has_other_header(s->r, position, label, &is_foreign));
    *found = !is_foreign && is_next_label(s->r, c, position, label);
    s->has_strays |= !*found && position >= c->position && inode_mode(block);
    return 0;
}

/* Looks where the label should be, and then from the last one on: blocks may have been dropped. */
static int seek_label(struct survey *s, struct cursor *c, struct tape_label *label, bool *found)
{
    uint64_t position = c->position;
    int64_t gap;

    TRY(try_label(s, c, position, label, found));
    for (uint64_t at = c->from; !*found && at < s->r->replay.end; at++) {
        position = at;
        TRY(try_label(s, c, position, label, found));
    }
    if (!*found)
        return 0;
    gap = gap_before(s->r, c, position, label);
    c->is_broken |= gap || position != c->position;
    if (!s->files.count)
        s->first_slip = (int64_t)position - (int64_t)c->position - gap;
    c->from = position + 1;
    c->place = label->position;
    if (gap && !PUSH(s->files, ((struct taped_file){.word = (uint32_t)gap, .is_gap = true})))
        return FAIL_MEMORY(s->r->cx);
    return 0;
}

static int note_names(struct survey *s, const struct inode *ip, uint64_t position, uint32_t *dot)
{
    for (uint32_t at = 0; at < MIN(ip->size, WORDS); at += BLOCK) {
        uint8_t block[BLOCK];
        struct entries entries = {block, MIN(BLOCK, ip->size - at)};

        TRY(replay_read(s->r, position + at / BLOCK, block));
        if (!at)
            find_dots(block, dot, &(uint32_t){0});
        for (struct direct entry; next_entry(&entries, &entry);) {
            set_bit(s->r->named, entry.inumber);
            s->names[entry.inumber]++;
        }
    }
    return 0;
}

static int add_file(struct survey *s, struct cursor *c, const struct inode *ip)
{
    struct taped_file file = {.word = 1 + blocks_on_tape(ip),
                              .inumber = !is_of_1975(s->r) ? ip->number : 0,
                              .nlink = ip->nlink,
                              .is_device = is_device(ip)};

    if (is_directory(ip) && is_of_1975(s->r))
        TRY(note_names(s, ip, c->from, &file.inumber));
    if (!PUSH(s->files, file))
        return FAIL_MEMORY(s->r->cx);
    s->unbroken += !c->is_broken;
    c->position = c->from + file.word - 1;
    c->place += file.word;
    c->inumber = ip->number;
    return 0;
}

int survey_files(struct survey *s)
{
    uint64_t first = s->r->replay.first;
    struct cursor c = {.from = first, .position = first, .place = first};

    while (s->files.count < INODES_MAX) {
        struct tape_label label;
        bool found;

        TRY(seek_label(s, &c, &label, &found));
        if (!found)
            break;
        if (!is_of_1975(s->r) && !label.inode.number) {
            s->trailer = label;
            s->trailer_at = c.from;
            break;
        }
        TRY(add_file(s, &c, &label.inode));
    }
    s->has_strays |= c.is_broken;
    s->is_cut = c.position > s->r->replay.end;
    return 0;
}
