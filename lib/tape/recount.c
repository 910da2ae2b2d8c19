/*
 * Filling in lost blocks of a 1975 tape's map.
 *
 * The files lie in the order of their inumbers, and each directory names its own. So the
 * directories cut the tape into spans, each with so many files for a known range of inodes. A rule
 * that picks just that many inodes from the range says which file is which. If no rule does, the
 * files are unsure, and get no names.
 */
#include "tape/survey.h"

struct span {
    uint32_t first, end; /* inodes */
    size_t from, to;     /* files */
    bool is_last;        /* no directory follows, so the tape may have lost some of its files */
};

/* Which of the inodes with doubted words were dumped. */
enum rule {
    AS_READ, /* a record that is marked bad is often right */
    ALL,
    NAMED /* in a full dump of a sound disk, those that the directories name */
};

struct recount {
    struct survey *s;
    struct tape_reader *r;
    bool has_words;
    uint32_t first_by_name, last_by_name; /* of the inodes that NAMED picked */
};

static bool picks(const struct survey *s, enum rule rule, uint32_t inumber)
{
    if (rule == AS_READ || !has_bit(s->r->doubted, inumber))
        return is_dumped(s->r, inumber);
    return rule == ALL || has_bit(s->r->named, inumber);
}

/* Gives the file, or that much of a gap, to a word of the map. *taken counts the blocks given. */
static bool takes_word(const struct taped_file *file, uint32_t word, uint32_t *taken)
{
    *taken = file->is_gap ? *taken + word : file->word;
    return file->is_gap ? *taken <= file->word : fits_word(file, word);
}

/* A long gap may hide several files. A wrong link count shows that names cannot be trusted. */
static bool takes_name(const struct survey *s, const struct taped_file *file, uint32_t inumber)
{
    return file->is_gap ? file->word == 1 : file->nlink == s->names[inumber];
}

/* Whether the rule pairs the span's inodes off with its files. With `writes`, the map gets that. */
static bool pair_off(const struct recount *c, const struct span *span, enum rule rule, bool writes)
{
    size_t next = span->from;
    uint32_t taken = 0;

    for (uint32_t inumber = span->first; inumber < span->end; inumber++) {
        bool has_word = rule == AS_READ || !has_bit(c->r->doubted, inumber);
        const struct taped_file *file;

        if (!picks(c->s, rule, inumber)) {
            if (writes && has_bit(c->r->doubted, inumber) && (!has_word || c->r->header.since))
                set_map_word(c->r, inumber, undumped_word(c->r));
            continue;
        }
        /* A full dump that was cut short still bears out its words, as far as it goes. */
        if (next == span->to)
            return span->is_last && rule == AS_READ && c->has_words && !c->r->header.since;
        file = &c->s->files.at[next];
        if (has_word ? !takes_word(file, map_word(c->r, inumber), &taken)
                     : rule == NAMED && !takes_name(c->s, file, inumber))
            return false;
        if (!has_word && writes)
            set_map_word(c->r, inumber, file->word - taken);
        if (!has_word || taken == file->word) {
            next++;
            taken = 0;
        }
    }
    return next == span->to;
}

bool map_fits_files(struct survey *s)
{
    struct span whole = {.first = ROOT, .end = s->r->inodes + 1, .to = s->files.count};

    return pair_off(&(struct recount){.s = s, .r = s->r}, &whole, AS_READ, false);
}

/* Whether the file at one end of a span is the inode's at that end. *is_used_up: all of it is. */
static bool claims(struct taped_file *file, uint32_t word, bool *is_used_up)
{
    uint32_t taken = 0;

    if (!takes_word(file, word, &taken))
        return false;
    *is_used_up = taken == file->word;
    if (!*is_used_up)
        file->word -= taken;
    return true;
}

/* Drops from both ends of the span the inodes whose words are sound, and their files. */
static void narrow(const struct recount *c, struct span *span)
{
    struct taped_file *files = c->s->files.at;

    for (; !has_bit(c->r->doubted, span->first); span->first++) {
        bool is_used_up = false;

        if (is_dumped(c->r, span->first) && span->from < span->to &&
            !claims(&files[span->from], map_word(c->r, span->first), &is_used_up))
            break;
        span->from += is_used_up;
    }
    for (; !has_bit(c->r->doubted, span->end - 1); span->end--) {
        bool is_used_up = false;

        if (is_dumped(c->r, span->end - 1) && span->is_last)
            break;
        if (is_dumped(c->r, span->end - 1) && span->from < span->to &&
            !claims(&files[span->to - 1], map_word(c->r, span->end - 1), &is_used_up))
            break;
        span->to -= is_used_up;
    }
}

/* Gives the files the span's first inodes, merely so that they can be read. */
static void leave_unsure(const struct recount *c, const struct span *span)
{
    size_t next = span->from;

    for (uint32_t inumber = span->first; inumber < span->end; inumber++) {
        /* An incremental need not start with the root. */
        bool spares_root = inumber == ROOT && c->r->header.since;

        if (next < span->to && !spares_root)
            set_map_word(c->r, inumber, c->s->files.at[next++].word);
        else if (is_dumped(c->r, inumber) || has_bit(c->r->doubted, inumber))
            set_map_word(c->r, inumber, undumped_word(c->r));
    }
    fill_bits(c->r->unsure, span->first, span->end, true);
    fault(c->r->cx, "%s: nothing shows which file is which among inodes %u to %u", c->r->name,
          span->first, span->end - 1);
}

/* The span has no files, though it may have had some: the tape ends before them. */
static void leave_unread(const struct recount *c, const struct span *span)
{
    for (uint32_t inumber = span->first; inumber < span->end; inumber++) {
        if (!has_bit(c->r->doubted, inumber))
            continue;
        set_map_word(c->r, inumber, undumped_word(c->r));
        set_bit(c->r->unsure, inumber);
    }
}

static void note_by_name(struct recount *c, const struct span *span)
{
    for (uint32_t inumber = span->first; inumber < span->end; inumber++) {
        if (!has_bit(c->r->doubted, inumber) || !is_dumped(c->r, inumber))
            continue;
        c->first_by_name = c->first_by_name ? c->first_by_name : inumber;
        c->last_by_name = inumber;
    }
}

static bool names_a_free_inode(const struct survey *s, const struct span *span)
{
    for (uint32_t inumber = span->first; inumber < span->end; inumber++)
        if (map_word(s->r, inumber) == MAP_FREE && has_bit(s->r->named, inumber))
            return true;
    return false;
}

/*
 * Whether the span's files bear out its words. The last span may have been cut short, or be
 * followed by old data; but files that are left over are this dump's if they have names.
 */
static bool is_in_step(const struct recount *c, const struct span *span)
{
    size_t next = span->from;
    uint32_t taken = 0;

    if (!span->is_last)
        return pair_off(c, span, AS_READ, false);
    for (uint32_t inumber = span->first; inumber < span->end && next < span->to; inumber++) {
        if (!is_dumped(c->r, inumber))
            continue;
        if (!takes_word(&c->s->files.at[next], map_word(c->r, inumber), &taken))
            return false;
        if (taken == c->s->files.at[next].word) {
            next++;
            taken = 0;
        }
    }
    return next == span->to || !names_a_free_inode(c->s, span);
}

static void recount_span(struct recount *c, struct span span)
{
    enum rule last_rule = c->r->header.since ? ALL : NAMED;
    bool is_unbroken = span.to <= c->s->unbroken;
    bool has_doubt = false;

    for (uint32_t inumber = span.first; inumber < span.end; inumber++)
        has_doubt |= has_bit(c->r->doubted, inumber);
    /* mend_words() sees to the files before the first break. */
    if (!has_doubt && (is_unbroken || is_in_step(c, &span)))
        return;
    if (!has_doubt)
        fill_bits(c->r->doubted, span.first, span.end, true);
    narrow(c, &span);
    if (span.is_last && span.from == span.to && c->s->is_cut && !c->has_words) {
        leave_unread(c, &span);
        return;
    }
    for (enum rule rule = AS_READ; rule <= last_rule; rule++) {
        if (!pair_off(c, &span, rule, false))
            continue;
        pair_off(c, &span, rule, true);
        if (rule == NAMED)
            note_by_name(c, &span);
        return;
    }
    if (span.from == span.to)
        leave_unread(c, &span);
    else
        leave_unsure(c, &span);
}

/* Whether the file after the span is a directory whose word for its own inumber can be believed. */
static bool ends_span(const struct survey *s, const struct span *span)
{
    const struct taped_file *file = &s->files.at[span->to];
    size_t next = span->to + 1;

    if (file->inumber < span->first + (span->to - span->from) || file->inumber > s->r->inodes)
        return false;
    while (next < s->files.count && !s->files.at[next].inumber)
        next++;
    if (next < s->files.count && s->files.at[next].inumber < file->inumber + (next - span->to))
        return false;
    return has_bit(s->r->doubted, file->inumber) || file->word == map_word(s->r, file->inumber);
}

void recount_map(struct survey *s, bool has_words)
{
    struct recount c = {.s = s, .r = s->r, .has_words = has_words};
    struct span span = {.first = ROOT};

    for (; span.to < s->files.count; span.to++) {
        if (!ends_span(s, &span))
            continue;
        span.end = s->files.at[span.to].inumber;
        recount_span(&c, span);
        set_map_word(s->r, span.end, s->files.at[span.to].word);
        span.first = span.end + 1;
        span.from = span.to + 1;
    }
    span.end = s->r->inodes + 1;
    span.is_last = true;
    recount_span(&c, span);
    if (c.first_by_name)
        warn(s->r->cx,
             "%s: the files of inodes %u to %u are matched to their names by counting, which is "
             "right if the disk that was dumped was sound",
             s->r->name, c.first_by_name, c.last_by_name);
}
