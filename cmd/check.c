/* v6check: find and repair damage. */
#include "common/cli.h"
#include "common/print.h"
#include "common/progress.h"

enum {
    OPT_JSON = LONG_ONLY,
    OPT_ALL,
    OPT_PROBLEMS,

    CLEAN = 0,
    REPAIRED = 1,
    DAMAGED = 4,
    UNREADABLE = 8,
    REPAIRING = V6FS_REPAIR_SAFE | V6FS_REPAIR_ALL | V6FS_REBUILD_CHAIN
};

static const struct option_row options[] = {
    {'n', "no", NULL, "only report; the default"},
    {'p', "preen", NULL, "make the repairs that cannot lose anything"},
    {'y', "yes", NULL, "make all repairs"},
    {'s', "salvage", NULL, "rebuild the free chain in order"},
    {'v', "verbose", NULL, "add icheck's counts, and notes"},
    {OPT_JSON, "json", NULL, "one object for each image, each on a line"},
    {OPT_ALL, "all", NULL, "show every finding, however many there are"},
    {OPT_PROBLEMS, "problems", NULL, "list the problems that can be found, and exit"},
    {'a', "auto", NULL, NULL}, /* fsck(8) passes these on: -a is -p, and the rest change nothing */
    {'f', "force", NULL, NULL},
    {'r', "interactive", NULL, NULL},
    {'V', "fsck-verbose", NULL, NULL},
    {'T', "no-title", NULL, NULL},
    {0},
};

static const struct command command = {
    "v6check",
    "v6check [-n|-p|-y] [OPTION]... IMAGE...",
    "Check V6 file systems, and repair them. The exit status is 0 if clean, 1 if\n"
    "repaired, 4 if damage remains, 8 if unreadable, 16 for a wrong call.",
    "v6check disk.dsk || v6check -y disk.dsk",
    {options},
    CLI_FSCK,
};

struct job {
    unsigned flags;
    bool json;
    const char *image;
    unsigned findings;
    bool needs_rescue;
    ARRAY(uint32_t) counts; /* by row of the table of problems, once there is a finding */
};

static void print_text(const struct job *job, const struct v6fs_finding *f)
{
    print_escaped(stdout, job->image);
    fputs(": ", stdout);
    if (f->path) {
        print_escaped(stdout, f->path);
        fputs(": ", stdout);
    }
    if (f->inumber)
        printf("inode %u%s", f->inumber, f->block ? ", " : ": ");
    if (f->block)
        printf("block %u: ", f->block);
    printf("%s%s%s", f->problem->repair ? "" : "note: ", f->problem->message,
           *f->detail ? ": " : "");
    print_escaped(stdout, f->detail);
    printf(" [%s]%s\n", f->problem->code, f->repaired ? " repaired" : "");
}

static void print_object(const struct job *job, const struct v6fs_finding *f)
{
    printf("%s{\"code\":\"%s\",\"message\":\"%s\",\"detail\":", job->findings ? "," : "",
           f->problem->code, f->problem->message);
    print_json(f->detail);
    fputs(",\"path\":", stdout);
    print_json(f->path);
    print_json_number("inumber", f->inumber);
    print_json_number("block", f->block);
    printf(",\"count\":%u,\"note\":%s,\"repaired\":%s}", f->count, json_bool(!f->problem->repair),
           json_bool(f->repaired));
}

static int print_finding(void *arg, const struct v6fs_finding *f)
{
    struct job *job = arg;

    progress_clear();
    if (job->json)
        print_object(job, f);
    else
        print_text(job, f);
    job->findings++;
    job->needs_rescue |= f->problem->needs_rescue;
    for (size_t row = 0; v6fs_problem_at(row); row++) {
        if (row == job->counts.count && !PUSH(job->counts, 0))
            out_of_memory();
        job->counts.at[row] += v6fs_problem_at(row) == f->problem ? f->count : 0;
    }
    return 0;
}

static void print_counts(const struct job *job, const struct v6fs_verdict *v)
{
    const struct {
        const char *name;
        uint32_t value;
    } counts[] = {{"spcl", v->special},     {"files", v->files},       {"large", v->large},
                  {"huge", v->huge},        {"direc", v->directories}, {"indir", v->indirect},
                  {"indir2", v->indirect2}, {"used", v->used},         {"free", v->free},
                  {"missing", v->missing}};

    for (size_t i = 0; i < COUNT(counts); i++) {
        if (job->json)
            printf("%s\"%s\":%u", i ? "," : "", counts[i].name, counts[i].value);
        else if (counts[i].value || i + 1 < COUNT(counts))
            printf("%-7s %5u\n", counts[i].name, counts[i].value);
    }
}

static void end_object(const struct job *job, const struct v6fs_verdict *v, int status,
                       const char *error)
{
    const char *comma = "";

    fputs("],\"codes\":{", stdout);
    for (size_t row = 0; row < job->counts.count; row++) {
        if (job->counts.at[row]) {
            printf("%s\"%s\":%u", comma, v6fs_problem_at(row)->code, job->counts.at[row]);
            comma = ",";
        }
    }
    fputs("},\"counts\":{", stdout);
    if (!error)
        print_counts(job, v);
    printf("},\"found\":%u,\"remaining\":%u,\"status\":\"%s\",\"exit\":%d,\"error\":", v->found,
           v->remaining,
           error               ? "error"
           : status == DAMAGED ? "damaged"
           : status            ? "repaired"
                               : "clean",
           status);
    print_json(error);
    puts("}");
}

static const char *advice(const struct job *job, const struct v6fs_verdict *v)
{
    if (job->needs_rescue)
        return "; v6rescue makes a mended copy";
    if (job->flags & V6FS_REPAIR_ALL || !v->used)
        return "";
    return "; v6check -y repairs all that it can";
}

static int note_container(void *container, const struct v6fs_part *whole)
{
    *(unsigned *)container = whole->container;
    return 1; /* the files of a tape are not wanted */
}

/* Only an image that can be changed in place ever has a journal. */
static bool may_have_journal(v6fs *fs)
{
    unsigned container = 0;

    (void)v6fs_describe(fs, note_container, &container);
    return !(container & (V6FS_COMPRESSED | V6FS_ON_TAPE | V6FS_IN_ARCHIVE));
}

static void print_summary(const struct job *job, v6fs *fs, const struct v6fs_verdict *v)
{
    if (!v->found && !(job->flags & V6FS_CHECK_NOTES))
        return;
    if (v->found && may_have_journal(fs))
        cli_mention_journal();
    print_escaped(stdout, job->image);
    if (!v->found)
        puts(": clean");
    else if (!v->remaining)
        printf(": %u problem%s repaired\n", v->found, PLURAL(v->found));
    else
        printf(": %u problem%s left%s\n", v->remaining, PLURAL(v->remaining), advice(job, v));
    if (job->flags & V6FS_CHECK_NOTES)
        print_counts(job, v);
}

static int run(struct job *job, v6fs *fs, struct v6fs_verdict *verdict)
{
    unsigned access = job->flags & REPAIRING ? V6FS_WRITE : V6FS_READ;

    TRY(cli_open(fs, job->image, access | V6FS_FOR_CHECK | V6FS_TO_DESCRIBE));
    TRY(v6fs_check(fs, job->flags, print_finding, job, verdict));
    return job->flags & REPAIRING ? cli_commit(fs) : 0;
}

static int check_image(struct job job)
{
    struct v6fs_verdict verdict = {0};
    v6fs *fs = cli_handle(job.image);
    int status;

    if (job.json) {
        progress_yield();
        fputs("{\"image\":", stdout);
        print_json(job.image);
        fputs(",\"findings\":[", stdout);
    }
    status = run(&job, fs, &verdict) ? UNREADABLE
             : verdict.remaining     ? DAMAGED
             : verdict.found         ? REPAIRED
                                     : CLEAN;
    progress_clear();
    if (job.json)
        end_object(&job, &verdict, status, status == UNREADABLE ? v6fs_message(fs) : NULL);
    else if (status != UNREADABLE)
        print_summary(&job, fs, &verdict);
    cli_report(fs, status == UNREADABLE);
    v6fs_free(fs);
    free(job.counts.at);
    return status;
}

static int list_problems(void)
{
    const struct v6fs_problem *p;

    for (size_t row = 0; (p = v6fs_problem_at(row)); row++)
        printf("%-20s %-4s %s%s%s\n", p->code,
               !p->repair        ? "note"
               : p->needs_rescue ? "none"
               : p->safe         ? "-p"
                                 : "-y",
               p->message, p->repair ? ": " : "", p->repair ? p->repair : "");
    return cli_exit(0);
}

int main(int argc, char **argv)
{
    bool given[OPT_PROBLEMS + 1] = {0};
    struct job job = {0};
    const char *argument;
    char **operands;
    int status = 0;
    int count;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));)
        given[key] = true;
    if (given[OPT_PROBLEMS])
        return list_problems();
    given['p'] |= given['a'];
    if (given['n'] + given['p'] + given['y'] > 1 || (given['n'] && given['s']))
        usage_error("-n, -p and -y exclude each other, and -s cannot go with -n");
    job.json = given[OPT_JSON];
    job.flags = (given['p'] ? V6FS_REPAIR_SAFE : 0U) | (given['y'] ? V6FS_REPAIR_ALL : 0U) |
                (given['s'] ? V6FS_REBUILD_CHAIN : 0U) | (given['v'] ? V6FS_CHECK_NOTES : 0U) |
                (given[OPT_ALL] ? V6FS_CHECK_UNABRIDGED : 0U);
    operands = cli_operands(1, -1, &count);
    cli_spell("v6fs_defrag(output)", "v6rescue"); /* v6defrag refuses damage */
    if (job.flags & REPAIRING)
        cli_catch_signals();
    for (int i = 0; i < count; i++) {
        job.image = operands[i];
        status |=
            cli_progress("checking", (uint64_t)i, (uint64_t)count) ? UNREADABLE : check_image(job);
    }
    return cli_exit(status);
}
