/* Collecting findings, with their paths, and handing them over once their fate is known. */
#include "check/checker.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SHOWN_MAX = 20 /* of one problem, before the rest are summed up */
};

int learn_paths(struct checker *ck)
{
    return ck->namings ? 0 : find_namings(ck->vol, &ck->namings);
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
    char text[PATH_TEXT];

    *path = inumber == ROOT ? "/" : NULL;
    if (inumber <= ROOT)
        return 0;
    TRY(learn_paths(ck));
    *path = path_text(ck->namings, inumber, text);
    return *path ? keep_text(ck, *path, path) : 0;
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

static int note_block(void *arg, struct extent *e)
{
    *(uint32_t *)arg = e->block;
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
    TRY(map_range(ck->vol, &ck->dir.inode, index, index + 1, BY_ADDRESS, note_block,
                  &finding.block));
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
