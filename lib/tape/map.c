/*
 * Mending the map of a 1975 tape, which has no checksum.
 *
 * Its files do not carry their inumbers: the nth on the tape belongs to the nth inode that the map
 * calls dumped. So one word too many or too few would put every later file under another's name.
 * But each word also has its file's length, each directory names its own inode, and the directories
 * name all the inodes in use. Those show where the map and the files fall out of step.
 */
#include "tape/tape.h"

#include "evidence/marks.h"

enum {
    MENDS_MAX = 16,
    /* What speaks for a map. Names only choose between maps that fit equally well. */
    FIT = 2,
    COUNT_OFF = -3, /* for each file that it has too many or too few */
    NAMES_AGREE = 1
};

struct taped_file {
    uint32_t word; /* that the map should have for it */
    uint32_t dot;  /* of a directory; otherwise 0 */
    bool is_device;
};

struct mender {
    struct tape_reader *r;
    ARRAY(struct taped_file) files; /* as far as they follow each other with no gap */
    bool is_whole;                  /* no other label comes after them */
    word_set named;
    ARRAY(uint16_t) due; /* the inodes that the map calls dumped */
};

static int note_names(struct mender *m, const struct inode *ip, uint64_t position, uint32_t *dot)
{
    for (uint32_t at = 0; at < MIN(ip->size, WORDS); at += BLOCK) {
        uint8_t block[BLOCK];
        struct entries entries = {block, MIN(BLOCK, ip->size - at)};

        TRY(replay_read(m->r, position + at / BLOCK, block));
        if (!at)
            find_dots(block, dot, &(uint32_t){0});
        for (struct direct entry; next_entry(&entries, &entry);)
            set_bit(m->named, entry.inumber);
    }
    return 0;
}

static int list_files(struct mender *m)
{
    const struct tape_reader *r = m->r;
    uint64_t end = r->replay.end;
    uint64_t position = r->replay.first;
    uint8_t block[BLOCK];

    for (struct tape_label label; position < end && m->files.count < INODES_MAX;) {
        struct taped_file file = {0};

        TRY(replay_read(r, position, block));
        decode_label(block, &label);
        if (!is_sealed(block) || !is_allocated(&label.inode) ||
            label.position != position % r->header.reel)
            break;
        file.word = 1 + blocks_on_tape(&label.inode);
        file.is_device = is_device(&label.inode);
        if (is_directory(&label.inode))
            TRY(note_names(m, &label.inode, position + 1, &file.dot));
        if (!PUSH(m->files, file))
            return FAIL_MEMORY(r->cx);
        position += file.word;
    }
    for (m->is_whole = position <= end; m->is_whole && position < end; position++) {
        TRY(replay_read(r, position, block));
        m->is_whole = !is_sealed(block) || !inode_mode(block);
    }
    return 0;
}

/* How well the file at one place on the tape fits the inode at another place in the map. */
static int fit(const struct mender *m, size_t file, size_t due)
{
    const struct taped_file *f;

    if (file >= m->files.count || due >= m->due.count)
        return 0;
    f = &m->files.at[file];
    return (f->is_device || f->word == map_word(m->r, m->due.at[due])) &&
                   (!f->dot || f->dot == m->due.at[due])
               ? FIT
               : 0;
}

/* A tape that was cut short lacks many files, and that says nothing about the map. */
static int count_score(const struct mender *m, size_t dumped)
{
    size_t files = m->files.count;

    if (files >= dumped)
        return COUNT_OFF * (int)(files - dumped);
    return m->is_whole && m->due.count <= files + 1 ? COUNT_OFF * (int)(dumped - files) : 0;
}

/* The inodes whose word, if turned from dumped to not or back, would give the best score. */
struct choice {
    int score;
    uint32_t first, last; /* 0 if none is better than the map as it is */
    uint32_t word;        /* what the first one's should be */
};

static void consider(struct choice *best, int score, uint32_t inumber, uint32_t word)
{
    if (score > best->score)
        *best = (struct choice){score, inumber, inumber, word};
    else if (score == best->score && best->first)
        best->last = inumber;
}

/* Scores each single change to the map, by how well the files would then fit it. */
static struct choice choose_word(const struct mender *m)
{
    size_t count = m->due.count;
    struct choice best = {.score = count_score(m, count) + NAMES_AGREE};
    int before = 0;     /* the score of the files before the place at hand, as they are */
    int with_fewer = 0; /* of those from there on, if the map loses a word there */
    int with_more = 0;  /* of those after it, if it gains one */
    size_t place = 0;

    for (size_t i = 0; i < count; i++) {
        best.score += fit(m, i, i);
        with_fewer += fit(m, i, i + 1);
        with_more += fit(m, i + 1, i);
    }
    for (uint32_t inumber = ROOT; inumber <= m->r->inodes; inumber++) {
        bool named = has_bit(m->named, inumber);

        if (is_dumped(m->r, inumber)) {
            consider(&best,
                     before + with_fewer + count_score(m, count - 1) + (named ? 0 : NAMES_AGREE),
                     inumber, m->r->header.since ? MAP_ABSENT : MAP_FREE);
            before += fit(m, place, place);
            with_fewer -= fit(m, place, place + 1);
            with_more -= fit(m, place + 1, place);
            place++;
        } else if (place < m->files.count &&
                   (!m->files.at[place].dot || m->files.at[place].dot == inumber)) {
            consider(&best,
                     before + FIT + with_more + count_score(m, count + 1) +
                         (named ? NAMES_AGREE : 0),
                     inumber, m->files.at[place].word);
        }
    }
    return best;
}

static int list_due(struct mender *m)
{
    m->due.count = 0;
    for (uint32_t inumber = ROOT; inumber <= m->r->inodes; inumber++)
        if (is_dumped(m->r, inumber) && !PUSH(m->due, (uint16_t)inumber))
            return FAIL_MEMORY(m->r->cx);
    return 0;
}

static void change_word(struct mender *m, const struct choice *choice)
{
    struct tape_reader *r = m->r;

    put_address(r->map, choice->first - 1, choice->word);
    if (choice->first == choice->last) {
        fault(r->cx, "%s: the map is wrong about inode %u, as the files on the tape show", r->name,
              choice->first);
        return;
    }
    fill_bits(r->unsure, choice->first, choice->last + 1, true);
    fault(r->cx, "%s: the map is wrong about one of inodes %u to %u, so their files are left out",
          r->name, choice->first, choice->last);
}

static int mend(struct mender *m)
{
    TRY(read_in_advance(m->r));
    TRY(list_files(m));
    for (int i = 0; i < MENDS_MAX; i++) {
        struct choice choice;

        TRY(list_due(m));
        choice = choose_word(m);
        if (!choice.first)
            break;
        change_word(m, &choice);
    }
    return 0;
}

int mend_map(struct tape_reader *r)
{
    struct mender m = {.r = r};
    int error = mend(&m);

    free(m.files.at);
    free(m.due.at);
    return error;
}
