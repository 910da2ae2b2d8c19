/* The report. Notes wait until the copy is mended, since only then does each file have its path. */
#include "rescue/rescue.h"

#include "image/paths.h"

#include <stdarg.h>
#include <stdio.h>

static int keep_string(struct rescuer *r, const char **text)
{
    if (*text && !(*text = arena_string(&r->memory, *text)))
        return FAIL_MEMORY(r->cx);
    return 0;
}

int add_note(struct rescuer *r, struct note note, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    note.text = text;
    TRY(keep_string(r, &note.text));
    TRY(keep_string(r, &note.path));
    TRY(keep_string(r, &note.name));
    if (note.ranges) {
        void *copy = arena_take(&r->memory, note.ranges * sizeof *note.bytes);

        if (!copy)
            return FAIL_MEMORY(r->cx);
        note.bytes = memcpy(copy, note.bytes, note.ranges * sizeof *note.bytes);
    }
    note.order = r->notes.count;
    return PUSH(r->notes, note) ? 0 : FAIL_MEMORY(r->cx);
}

static int give_path(struct rescuer *r, const struct naming *namings, struct note *note)
{
    char text[PATH_TEXT];
    char whole[PATH_TEXT + 1 + DIRSIZ + 1];

    if (note->path || !note->inumber)
        return 0;
    note->path = path_text(namings, note->inumber, text);
    if (note->name) {
        snprintf(whole, sizeof whole, "%s/%s",
                 note->path && note->inumber != ROOT ? note->path : "", note->name);
        note->path = whole;
        note->inumber = 0;
    }
    return keep_string(r, &note->path);
}

/* What is said of the medium stays in the order in which it was found. */
static int by_fate_and_path(const void *a, const void *b)
{
    const struct note *x = a;
    const struct note *y = b;
    int order =
        x->fate == V6FS_FATE_MEDIUM ? 0 : strcmp(x->path ? x->path : "", y->path ? y->path : "");

    if (x->fate != y->fate)
        return x->fate < y->fate ? -1 : 1;
    return order ? order : (x->order > y->order) - (x->order < y->order);
}

static int count_file(void *arg, struct inode *ip)
{
    *(uint32_t *)arg += is_allocated(ip);
    return 0;
}

/* A file with several notes of one fate counts once. */
static void count_note(const struct note *note, const struct note *before,
                       struct v6fs_rescue_totals *totals)
{
    uint32_t *const counts[] = {&totals->medium,       &totals->damaged, &totals->doubtful,
                                &totals->renamed,      &totals->lost,    &totals->recovered,
                                &totals->removed_names};
    bool repeats =
        before && before->fate == note->fate && note->inumber && before->inumber == note->inumber;

    *counts[note->fate] += !repeats;
}

int deliver_notes(struct rescuer *r, v6fs_rescue_reporter *reporter, void *arg,
                  struct v6fs_rescue_totals *totals)
{
    struct naming *namings;
    int error = find_namings(r->vol, &namings);

    for (size_t i = 0; !error && i < r->notes.count; i++)
        error = give_path(r, namings, &r->notes.at[i]);
    free(namings);
    TRY(error);
    if (r->notes.count)
        qsort(r->notes.at, r->notes.count, sizeof *r->notes.at, by_fate_and_path);
    *totals = (struct v6fs_rescue_totals){
        .isize = r->vol->super.isize, .fsize = r->vol->super.fsize, .edition = r->vol->edition};
    TRY(each_inode(r->vol, count_file, &totals->files));
    for (size_t i = 0; i < r->notes.count; i++) {
        const struct note *n = &r->notes.at[i];

        count_note(n, i ? n - 1 : NULL, totals);
        if (reporter)
            TRY(reporter(arg,
                         &(struct v6fs_rescue_note){n->fate, n->code, n->text, n->path, n->inumber,
                                                    n->is_guess, n->bytes, n->ranges}));
    }
    return 0;
}
