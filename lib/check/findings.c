/* Collecting findings, with their paths, and handing them over once their fate is known. */
#include "check/checker.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SHOWN_MAX = 20, /* of one problem, before the rest are summed up */
    RUNS_SHOWN = 5,
    PATH_SHOWN = 400
};

void runs_add(struct runs *runs, uint32_t from, uint32_t to)
{
    if (!runs->count)
        runs->first = from;
    runs->count += to - from + 1;
    if (runs->runs && from == runs->to + 1) {
        runs->to = to;
        return;
    }
    if (runs->runs && runs->runs <= RUNS_SHOWN)
        runs_text(runs);
    runs->runs++;
    runs->from = from;
    runs->to = to;
}

/* Adds the run at hand to the text, so it is for the end, and for runs_add(). */
const char *runs_text(struct runs *runs)
{
    size_t length = strlen(runs->text);
    const char *comma = length ? ", " : "";
    char *end = runs->text + length;
    size_t room = sizeof runs->text - length;

    if (runs->runs > RUNS_SHOWN)
        snprintf(end, room, " and %u more run%s up to %u", runs->runs - RUNS_SHOWN,
                 PLURAL(runs->runs - RUNS_SHOWN), runs->to);
    else if (runs->from == runs->to)
        snprintf(end, room, "%s%u", comma, runs->from);
    else
        snprintf(end, room, "%s%u-%u", comma, runs->from, runs->to);
    return runs->text;
}

struct namer {
    struct checker *ck;
    struct directory dir;
    ARRAY(uint16_t) queue;
    word_set queued;
    uint64_t slots;
};

static int name_entries(struct namer *n, uint32_t parent)
{
    struct checker *ck = n->ck;
    struct inode inode;

    TRY(iget(ck->vol, parent, &inode));
    /* Only directories that share their blocks have more entries than the disk holds. */
    if (!is_directory(&inode) || n->slots > (uint64_t)ck->vol->now.super.fsize * DIRECTS_PER_BLOCK)
        return 0;
    TRY(dir_load(&n->dir, ck->vol, &inode));
    n->slots += n->dir.slots.count;
    for (size_t slot = 0; slot < n->dir.slots.count; slot++) {
        const struct direct *entry = &n->dir.slots.at[slot];
        struct naming *naming = &ck->namings[entry->inumber];

        if (!in_ilist(ck->vol, entry->inumber) || is_dots(entry->name) || naming->parent)
            continue;
        naming->parent = (uint16_t)parent;
        memcpy(naming->name, entry->name, DIRSIZ);
        if (!seen_before(n->queued, entry->inumber) && !PUSH(n->queue, entry->inumber))
            return FAIL_MEMORY(ck->cx);
    }
    return 0;
}

/* Outward from the root, and then from whatever that did not reach. */
static int name_all(struct namer *n)
{
    size_t next = 0;

    for (uint32_t top = ROOT; top <= last_inumber(n->ck->vol); top++) {
        if (!seen_before(n->queued, top))
            TRY(name_entries(n, top));
        while (next < n->queue.count)
            TRY(name_entries(n, n->queue.at[next++]));
    }
    return 0;
}

static int load_namings(struct checker *ck)
{
    struct namer namer = {.ck = ck};
    int error;

    if (ck->namings)
        return 0;
    ck->namings = calloc(WORDS, sizeof *ck->namings);
    error = ck->namings ? name_all(&namer) : FAIL_MEMORY(ck->cx);
    dir_release(&namer.dir);
    free(namer.queue.at);
    return error;
}

void forget_paths(struct checker *ck)
{
    free(ck->namings);
    ck->namings = NULL;
}

static int keep_text(struct checker *ck, const char *text, const char **kept)
{
    *kept = arena_string(&ck->memory, text);
    return *kept ? 0 : FAIL_MEMORY(ck->cx);
}

int path_to(struct checker *ck, uint32_t inumber, const char **path)
{
    char text[PATH_SHOWN + 2 * DIRSIZ] = "";
    char *start = text + sizeof text - 1;
    char top[DIRSIZ];

    *path = inumber == ROOT ? "/" : NULL;
    if (inumber <= ROOT)
        return 0;
    TRY(load_namings(ck));
    if (!ck->namings[inumber].parent)
        return 0;
    for (; inumber != ROOT && ck->namings[inumber].parent && start > text + (size_t)2 * DIRSIZ;
         inumber = ck->namings[inumber].parent) {
        size_t length = strnlen(ck->namings[inumber].name, DIRSIZ);

        start = memcpy(start - length, ck->namings[inumber].name, length);
        *--start = '/';
    }
    if (inumber != ROOT) {
        int length =
            snprintf(top, sizeof top, ck->namings[inumber].parent ? "..." : "#%u", inumber);

        start = memcpy(start - length, top, (size_t)length);
    }
    return keep_text(ck, start, path);
}

/* Counts a finding, and tells whether it is to be shown. One that an earlier round had is not. */
static int tally(struct checker *ck, enum problem problem, uint32_t inumber, bool *shown)
{
    struct round *round = &ck->round;

    if (!round->inodes && !(round->inodes = calloc(PROBLEMS, sizeof *round->inodes)))
        return FAIL_MEMORY(ck->cx);
    set_bit(round->inodes[problem], inumber);
    round->counts[problem]++;
    round->total += problem != P_LARGE_DIRECTORY;
    *shown = !ck->earlier.inodes || !has_bit(ck->earlier.inodes[problem], inumber);
    ck->counts[problem] += *shown;
    *shown = *shown && (ck->shown[problem] < SHOWN_MAX || ck->flags & V6FS_CHECK_UNABRIDGED ||
                        (loses_data(problem) && allowed(ck, problem)));
    ck->shown[problem] += *shown;
    return 0;
}

static int keep(struct checker *ck, struct finding finding)
{
    TRY(keep_text(ck, finding.detail, &finding.detail));
    return PUSH(ck->findings, finding) ? 0 : FAIL_MEMORY(ck->cx);
}

int report(struct checker *ck, enum problem problem, uint32_t inumber, uint32_t block,
           const char *format, ...)
{
    char detail[MESSAGE_SIZE];
    struct finding finding = {problem, inumber, block, NULL, detail};
    va_list arguments;
    bool shown;

    TRY(tally(ck, problem, inumber, &shown));
    if (!shown)
        return 0;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    TRY(path_to(ck, inumber, &finding.path));
    return keep(ck, finding);
}

static int note_block(void *arg, struct mapping *m)
{
    *(uint32_t *)arg = m->block;
    return 0;
}

int report_entry(struct checker *ck, enum problem problem, size_t slot, const char *detail)
{
    const struct direct *entry = &ck->dir.slots.at[slot];
    uint32_t parent = ck->dir.inode.number;
    uint32_t index = (uint32_t)slot / DIRECTS_PER_BLOCK;
    struct finding finding = {problem, entry->inumber, 0, NULL, detail};
    char path[MESSAGE_SIZE];
    bool shown;

    TRY(tally(ck, problem, entry->inumber, &shown));
    if (!shown)
        return 0;
    TRY(map_range(ck->vol, &ck->dir.inode, index, index + 1, note_block, &finding.block));
    TRY(path_to(ck, parent, &finding.path));
    if (finding.path)
        snprintf(path, sizeof path, "%s/%s", parent == ROOT ? "" : finding.path, entry->name);
    else
        snprintf(path, sizeof path, "#%u/%s", parent, entry->name);
    TRY(keep_text(ck, path, &finding.path));
    return keep(ck, finding);
}

void next_round(struct checker *ck)
{
    free(ck->earlier.inodes);
    ck->earlier = ck->round;
    ck->round = (struct round){0};
    forget_paths(ck);
}

/* A finding counts as repaired only if the last round no longer found it. */
int deliver(struct checker *ck, bool repairing, v6fs_reporter *reporter, void *arg)
{
    const struct round *last = &ck->earlier;

    for (size_t i = 0; i < ck->findings.count; i++) {
        const struct finding *f = &ck->findings.at[i];
        bool remains = last->inodes && has_bit(last->inodes[f->problem], f->inumber);

        TRY(reporter(arg, &(struct v6fs_finding){v6fs_problem_at(f->problem), f->detail, f->path,
                                                 f->inumber, f->block, 1, repairing && !remains}));
    }
    for (size_t problem = 0; problem < PROBLEMS; problem++) {
        uint32_t more = ck->counts[problem] - ck->shown[problem];
        char detail[32];

        snprintf(detail, sizeof detail, "%u more like this", more);
        if (more)
            TRY(reporter(arg, &(struct v6fs_finding){v6fs_problem_at(problem), detail, NULL, 0, 0,
                                                     more, repairing && !last->counts[problem]}));
    }
    return 0;
}
