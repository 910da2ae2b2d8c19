/* v6rescue: make a clean image of all that survives on a worn one, and say what did not. */
#include "common/cli.h"
#include "common/parse.h"
#include "common/print.h"
#include "common/progress.h"

enum {
    OPT_REMOVED = LONG_ONLY,
    OPT_BAD_BLOCKS,
    OPT_ISIZE,
    OPT_FSIZE,
    OPT_JSON,

    SOUND = 0,
    MENDED = 1,
    INCOMPLETE = 4,
    NO_OUTPUT = 8
};

static const struct option_row options[] = {
    {'f', "force", NULL, "replace OUTPUT if it exists"},
    {OPT_REMOVED, "removed", NULL, "also recover removed files, and list removed names"},
    {OPT_BAD_BLOCKS, "bad-blocks", "LIST", "block numbers, or a ddrescue mapfile"},
    {OPT_ISIZE, "isize", "N", "the blocks in the ilist, instead of those found"},
    {OPT_FSIZE, "fsize", "N", "the blocks in the file system, likewise"},
    {OPT_JSON, "json", NULL, "the report as one JSON object"},
    {0},
};

static const struct command command = {
    "v6rescue",
    "v6rescue [OPTION]... IMAGE OUTPUT",
    "Make a clean image of all that survives in a worn or misread one, which is never\n"
    "written. The exit status is 0 if nothing was wrong, 1 if all was mended, 4 if\n"
    "something is lost or doubtful, 8 if there is no OUTPUT, 16 for a wrong call.\n"
    "A worn dump tape is for v6restor -ri.",
    "v6rescue worn.tap good.dsk >report.txt\n"
    "v6rescue --bad-blocks rk0.map --removed rk0.dsk good.dsk",
    {options},
    CLI_FSCK,
};

static const char caveat[] =
    "V6 has no checksums, so a file that is not named here can be wrong unseen.";

/* In the order of enum v6fs_fate. */
static const struct {
    const char *name, *heading;
} fates[] = {
    {"medium", "The medium"},
    {"damaged", "Damaged files"},
    {"doubtful", "Doubtful files"},
    {"renamed", "Renamed files"},
    {"lost", "Lost files"},
    {"recovered", "Removed files, recovered without their names"},
    {"removed-name", "Removed names; nothing tells which file had which"},
};

struct job {
    struct v6fs_rescue_options options;
    bool json;
    const char *image, *output;
    unsigned notes;
    enum v6fs_fate last;
};

static void print_ranges(const struct v6fs_rescue_note *note, const char *format, const char *comma)
{
    for (size_t i = 0; i < note->ranges; i++) {
        fputs(i ? comma : "", stdout);
        printf(format, (unsigned long long)note->bytes[i].first,
               (unsigned long long)note->bytes[i].last);
    }
}

static void print_text(const struct job *job, const struct v6fs_rescue_note *note)
{
    if (!job->notes || note->fate != job->last)
        printf("%s%s:\n", job->notes ? "\n" : "", fates[note->fate].heading);
    fputs("  ", stdout);
    if (note->path)
        print_escaped(stdout, note->path);
    if (note->fate == V6FS_FATE_REMOVED_NAME) {
        putchar('\n');
        return;
    }
    if (note->inumber)
        printf(note->path ? " (inode %u)" : "inode %u", note->inumber);
    fputs(note->path || note->inumber ? ": " : "", stdout);
    if (note->ranges) {
        fputs("bytes ", stdout);
        print_ranges(note, "%llu-%llu", ", ");
        fputs(": ", stdout);
    }
    print_escaped(stdout, note->text);
    puts(note->is_guess ? " (a guess)" : "");
}

static void print_object(const struct job *job, const struct v6fs_rescue_note *note)
{
    printf("%s\n{\"fate\":\"%s\",\"code\":\"%s\",\"path\":", job->notes ? "," : "",
           fates[note->fate].name, note->code);
    print_json(note->path);
    print_json_number("inumber", note->inumber);
    fputs(",\"text\":", stdout);
    print_json(note->text);
    printf(",\"guess\":%s,\"bytes\":[", json_bool(note->is_guess));
    print_ranges(note, "[%llu,%llu]", ",");
    fputs("]}", stdout);
}

static int print_note(void *arg, const struct v6fs_rescue_note *note)
{
    struct job *job = arg;

    progress_yield();
    if (job->json)
        print_object(job, note);
    else
        print_text(job, note);
    job->notes++;
    job->last = note->fate;
    return 0;
}

static void print_totals(const struct job *job, const struct v6fs_rescue_totals *t)
{
    progress_yield();
    fputs(job->notes ? "\n" : "", stdout);
    print_escaped(stdout, job->output);
    printf(" has %u file%s from ", t->files, PLURAL(t->files));
    print_escaped(stdout, job->image);
    printf(": %u damaged, %u doubtful, %u renamed; %u lost", t->damaged, t->doubtful, t->renamed,
           t->lost);
    if (job->options.flags & V6FS_RESCUE_REMOVED)
        printf("; %u recovered", t->recovered);
    printf(".\n%s\n", caveat);
}

static void end_object(const struct v6fs_rescue_totals *t, int status, const char *error)
{
    printf("\n],\"totals\":{\"files\":%u,\"medium\":%u,\"damaged\":%u,\"doubtful\":%u,"
           "\"renamed\":%u,\"lost\":%u,\"recovered\":%u,\"removed_names\":%u}",
           t->files, t->medium, t->damaged, t->doubtful, t->renamed, t->lost, t->recovered,
           t->removed_names);
    print_json_number("isize", t->isize);
    print_json_number("fsize", t->fsize);
    print_json_number("edition", t->edition);
    printf(",\"caveat\":\"%s\",\"exit\":%d,\"error\":", caveat, status);
    print_json(error);
    puts("}");
}

static int rescue(struct job *job, v6fs *fs, struct v6fs_rescue_totals *totals)
{
    if (job->json) {
        progress_yield();
        fputs("{\"image\":", stdout);
        print_json(job->image);
        fputs(",\"output\":", stdout);
        print_json(job->output);
        fputs(",\"notes\":[", stdout);
    }
    TRY(v6fs_rescue(fs, job->image, job->output, &job->options, print_note, job, totals));
    return cli_commit(fs);
}

static void read_options(struct job *job)
{
    const char *argument;

    for (int key; (key = cli_option(&argument));) {
        if (key == OPT_BAD_BLOCKS)
            job->options.bad_blocks = argument;
        else if (key == OPT_ISIZE)
            job->options.isize = number_argument("--isize", argument, 1, 4095);
        else if (key == OPT_FSIZE)
            job->options.fsize = number_argument("--fsize", argument, 4, V6FS_BLOCKS_MAX);
        else if (key == OPT_JSON)
            job->json = true;
        else
            job->options.flags |= key == 'f' ? V6FS_FORCE : V6FS_RESCUE_REMOVED;
    }
}

static int status_of(const struct v6fs_rescue_totals *t)
{
    if (t->damaged || t->doubtful || t->renamed || t->lost)
        return INCOMPLETE;
    return t->medium ? MENDED : SOUND;
}

int main(int argc, char **argv)
{
    struct v6fs_rescue_totals totals = {0};
    struct job job = {0};
    char **operands;
    v6fs *fs;
    int count;
    int status;

    cli_start(&command, argc, argv);
    read_options(&job);
    operands = cli_operands(2, 2, &count);
    job.image = operands[0];
    job.output = operands[1];
    cli_spell("V6FS_FORCE", "-f (--force)");
    /* What is brought here is likely to be worn. */
    cli_spell("v6fs_restor()", "v6restor -ri");
    cli_spell("v6fs_tree_add_medium()", "v6get -r followed by v6mkfs -d");
    fs = cli_handle(job.image);
    cli_catch_signals();
    status = rescue(&job, fs, &totals) ? NO_OUTPUT : status_of(&totals);
    if (job.json)
        end_object(&totals, status, status == NO_OUTPUT ? v6fs_message(fs) : NULL);
    else if (status != NO_OUTPUT)
        print_totals(&job, &totals);
    cli_report(fs, status == NO_OUTPUT);
    v6fs_free(fs);
    return cli_exit(status);
}
