/* Letting the checker mend the copy, and sorting what it finds into the report. */
#include "rescue/rescue.h"

#include "check/check.h"

struct mender {
    struct rescuer *r;
    uint32_t counts[PROBLEMS]; /* of the findings that concern no one file */
    const char *details[PROBLEMS];
};

static enum problem problem_of(const struct v6fs_finding *finding)
{
    enum problem problem = 0;

    while (!is_problem(finding, problem))
        problem++;
    return problem;
}

static int note_finding(struct rescuer *r, const struct v6fs_finding *f, enum v6fs_fate fate,
                        const char *path)
{
    struct note note = {fate, f->problem->code, .path = path, .inumber = f->inumber,
                        .is_guess = fate == V6FS_FATE_DOUBTFUL};

    return add_note(r, note, "%s%s%s", f->problem->message, *f->detail ? ": " : "", f->detail);
}

/* A file with no name is now in /lost+found, unless it was empty and is gone. */
static int note_nameless(struct rescuer *r, const struct v6fs_finding *f)
{
    struct inode inode;

    TRY(iget(r->vol, f->inumber, &inode));
    if (is_allocated(&inode))
        return add_note(r,
                        (struct note){V6FS_FATE_RENAMED, f->problem->code, .inumber = f->inumber},
                        "its name is lost");
    return add_note(r, (struct note){V6FS_FATE_LOST, f->problem->code, .inumber = f->inumber},
                    "it had no name, and was empty");
}

/* Turns a finding of the checker into a note on one file, or counts it for sum_up(). */
static int sort_finding(void *arg, const struct v6fs_finding *f)
{
    struct mender *m = arg;
    struct rescuer *r = m->r;
    enum problem problem = problem_of(f);

    switch (problem) {
    case P_ENTRY_FREE:
    case P_ENTRY_RANGE:
        r->worn = true;
        return add_note(
            r,
            (struct note){V6FS_FATE_LOST, f->problem->code, .path = f->path, .inumber = f->inumber},
            "its inode is lost");
    case P_ORPHAN:
    case P_CUT_OFF:
        return note_nameless(r, f);
    case P_NAME_EMPTY:
    case P_NAME_SLASH:
    case P_NAME_TWICE:
    case P_TWO_PARENTS:
    case P_DIR_LOOP:
        return note_finding(r, f, V6FS_FATE_RENAMED, f->path);
    case P_BAD_ADDRESS:
    case P_WILD:
    case P_EMPTY_INDIRECT:
        set_bit(r->holed, f->inumber);
        return 0;
    case P_ROOT:
    case P_LOST_FLAG:
    case P_WRONG_TYPE:
    case P_LARGE_FLAG:
    case P_FILE_SIZE:
    case P_DIR_TOO_LARGE:
    case P_PAST_SIZE:
    case P_SHARED:
    case P_DIR_SIZE:
    case P_DIR_HOLE:
    case P_LOST_DIRECTORY:
        return note_finding(r, f, V6FS_FATE_DOUBTFUL, NULL);
    case P_LEFTOVER:
    case P_FREE_USED:
    case P_TOO_MANY_LINKS:
    case P_HIGH_INUMBER:
        return note_finding(r, f, V6FS_FATE_MEDIUM, NULL);
    default:
        if (!m->counts[problem]++ && !f->inumber &&
            !(m->details[problem] = arena_string(&r->memory, f->detail)))
            return FAIL_MEMORY(r->cx);
        return 0;
    }
}

static int sum_up(struct mender *m)
{
    for (size_t problem = 0; problem < PROBLEMS; problem++) {
        const struct v6fs_problem *row = v6fs_problem_at(problem);
        uint32_t count = m->counts[problem];

        if (count == 1 && m->details[problem])
            TRY(add_note(m->r, (struct note){.code = row->code}, "%s: %s", row->message,
                         m->details[problem]));
        else if (count)
            TRY(add_note(m->r, (struct note){.code = row->code}, "%s: %u case%s", row->message,
                         count, PLURAL(count)));
    }
    return 0;
}

/* Of two files that claim a block, the checker names one. Either may be the wrong one. */
static int doubt_shared(struct rescuer *r)
{
    struct census *census;
    int error = census_take(r->vol, 0, &census);

    for (size_t i = 0; !error && i < sizeof r->doubted; i++)
        r->doubted[i] |= census->shared[i];
    free(census);
    return error;
}

int mend_copy(struct rescuer *r)
{
    const unsigned flags = V6FS_REPAIR_ALL | V6FS_CHECK_UNABRIDGED | CHECK_AS_BUILT;
    struct mender m = {.r = r};
    struct v6fs_verdict verdict;

    TRY(doubt_shared(r));
    TRY(check_volume(r->vol, flags, sort_finding, &m, &verdict, NULL));
    TRY(sum_up(&m));
    if (!verdict.remaining)
        return 0;
    /* What is left is for want of room, as a rule, and the copy can be larger than the medium. */
    TRY(grow_copy(r, r->vol->super.fsize));
    TRY(add_note(r, (struct note){.code = "grown"},
                 "the copy has %u blocks, to make room for the repairs", r->vol->super.fsize));
    TRY(check_volume(r->vol, flags, NULL, NULL, &verdict, NULL));
    if (!verdict.remaining)
        return 0;
    return add_note(r, (struct note){V6FS_FATE_DOUBTFUL, .code = "not-clean"},
                    "%u problem%s could not be repaired; v6check lists what is left",
                    verdict.remaining, PLURAL(verdict.remaining));
}
