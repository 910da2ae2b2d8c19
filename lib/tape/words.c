/*
 * Mending single words in the map of a 1975 tape, which has no checksum.
 *
 * Its files do not carry their inumbers: the nth on the tape belongs to the nth inode that the map
 * calls dumped. So one word too many or too few would put every later file under another's name.
 * But each word also has its file's length, each directory names its own inode, and the directories
 * name all the inodes in use. Those show where the map and the files fall out of step.
 */
#include "tape/survey.h"

enum {
    MENDS_MAX = 16,
    /* What speaks for a map. Names only choose between maps that fit equally well. */
    FIT = 2,
    COUNT_OFF = -3, /* for each file that it has too many or too few */
    NAMES_AGREE = 1
};

struct mender {
    struct tape_reader *r;
    const struct survey *s; /* of which only the unbroken files are used */
    ARRAY(uint16_t) due;    /* the inodes that the map calls dumped */
};

/* How well the file at one place on the tape fits the inode at another place in the map. */
static int fit(const struct mender *m, size_t file, size_t due)
{
    const struct taped_file *f;

    if (file >= m->s->unbroken || due >= m->due.count)
        return 0;
    f = &m->s->files.at[file];
    return fits_word(f, map_word(m->r, m->due.at[due])) &&
                   (!f->inumber || f->inumber == m->due.at[due])
               ? FIT
               : 0;
}

/* A tape that was cut short lacks many files, and that says nothing about the map. */
static int count_score(const struct mender *m, size_t dumped)
{
    size_t files = m->s->unbroken;
    bool is_whole = !m->s->is_cut && !m->s->has_strays;

    if (files >= dumped)
        return COUNT_OFF * (int)(files - dumped);
    return is_whole && m->due.count <= files + 1 ? COUNT_OFF * (int)(dumped - files) : 0;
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
        bool named = has_bit(m->r->named, inumber);

        if (is_dumped(m->r, inumber)) {
            consider(&best,
                     before + with_fewer + count_score(m, count - 1) + (named ? 0 : NAMES_AGREE),
                     inumber, undumped_word(m->r));
            before += fit(m, place, place);
            with_fewer -= fit(m, place, place + 1);
            with_more -= fit(m, place + 1, place);
            place++;
        } else if (place < m->s->unbroken &&
                   (!m->s->files.at[place].inumber || m->s->files.at[place].inumber == inumber)) {
            consider(&best,
                     before + FIT + with_more + count_score(m, count + 1) +
                         (named ? NAMES_AGREE : 0),
                     inumber, m->s->files.at[place].word);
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

    set_map_word(r, choice->first, choice->word);
    if (choice->first == choice->last) {
        fault(r->cx, "%s: the map is wrong about inode %u, as the files on the tape show", r->name,
              choice->first);
        return;
    }
    fill_bits(r->unsure, choice->first, choice->last + 1, true);
    fault(r->cx,
          "%s: the map is wrong about one of inodes %u to %u, so their files cannot be told apart",
          r->name, choice->first, choice->last);
}

static int mend(struct mender *m)
{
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

int mend_words(struct survey *s)
{
    struct mender m = {.r = s->r, .s = s};
    int error = mend(&m);

    free(m.due.at);
    return error;
}
