/* v6dump: write a file system to a dump tape. */
#include "common/keys.h"
#include "common/parse.h"
#include "common/reel_names.h"
#include "dump/dates.h"

#include <unistd.h>

enum {
    OPT_SINCE = LONG_ONLY,
    OPT_FORMAT,
    OPT_BLOCKING,
    OPT_DATES,
    OPT_FORCE,
    BLOCKS_PER_FOOT = 9,
    BLOCKING_MAX = 126 /* as in the library, which checks it again */
};

static const struct option_row options[] = {
    {'f', "file", "TAPE", "the tape, or the next reel; standard output if none"},
    {OPT_SINCE, "since", "DATE|TAPE", "only what has changed since then"},
    {OPT_FORMAT, "format", "raw|simh", "the container, whatever the tape's name"},
    {'b', "reel", "BLOCKS", "the size of a reel"},
    {'s', "feet", "FEET", "the same, at 9 blocks a foot"},
    {OPT_BLOCKING, "blocking", "N", "blocks in a tape record"},
    {'c', "count-reels", NULL, "name the next reel by raising the last character"},
    {'0', "full", NULL, "everything; the default"},
    {'i', "incremental", NULL, "only what has changed since the recorded date"},
    {'u', "update", NULL, "record the date"},
    {OPT_DATES, "dates", "FILE", "where dates are recorded, instead of IMAGE.dtab"},
    {'d', "days", "N", "only what has changed in the last N days"},
    {'h', "hours", "N", "only what has changed in the last N hours"},
    {OPT_FORCE, "force", NULL, "let the tape replace a disk image"},
    {'a', "all", NULL, NULL}, /* large files are always dumped */
    {0},
};

static const struct command command = {
    "v6dump",
    "v6dump [OPTION]... IMAGE\n"
    "v6dump KEYS [ARGUMENT]... IMAGE",
    "Write a V6 file system to a tape in the format of the 1975 dump. KEYS are\n"
    "the letters of options, followed by their arguments in order.",
    "v6dump old.dsk | v6restor -r new.dsk\n"
    "v6dump 0f a.dump a.dsk",
    {options},
    0,
};

struct job {
    struct reel_names reels, base;
    struct v6fs_tape tape;
    uint32_t since;
    bool incremental, update, force;
    const char *dates;
};

/* The time so many units of `unit` seconds ago. */
static uint32_t ago(const char *option, const char *argument, uint32_t unit)
{
    uint64_t seconds = (uint64_t)number_argument(option, argument, 0, UINT32_MAX) * unit;

    return (uint32_t)(cli_now() - MIN(seconds, cli_now()));
}

static void take_option(void *arg, int key, const char *argument)
{
    struct job *job = arg;

    job->reels.counts_on |= key == 'c';
    job->incremental |= key == 'i';
    job->update |= key == 'u';
    job->force |= key == OPT_FORCE;
    if (key == 'f')
        reel_names_add(&job->reels, argument);
    else if (key == OPT_SINCE && (access(argument, F_OK) == 0 || strcmp(argument, "-") == 0))
        reel_names_add(&job->base, argument);
    else if (key == OPT_SINCE && !parse_date(argument, &job->since))
        usage_error("--since %s: no such tape, and no date like 1975-08-15 or @177300296",
                    argument);
    else if (key == OPT_FORMAT)
        job->tape.flags =
            choice_argument("--format", argument, "raw", "simh") ? V6FS_TAPE_SIMH : V6FS_TAPE_RAW;
    else if (key == 'b')
        job->tape.reel_blocks = number_argument("--reel", argument, 1, UINT16_MAX);
    else if (key == 's')
        job->tape.reel_blocks =
            number_argument("--feet", argument, 1, UINT16_MAX / BLOCKS_PER_FOOT) * BLOCKS_PER_FOOT;
    else if (key == OPT_BLOCKING)
        job->tape.blocking = number_argument("--blocking", argument, 1, BLOCKING_MAX);
    else if (key == OPT_DATES)
        job->dates = argument;
    else if (key == 'd' || key == 'h')
        job->since = key == 'd' ? ago("--days", argument, DAY) : ago("--hours", argument, DAY / 24);
    else if (key == '0')
        job->since = 0;
}

static int dump(struct job *job, v6fs *fs, const char *image, struct dates *dates)
{
    struct v6fs_tape base = {.reel = reel_name, .arg = &job->base};
    uint32_t date = cli_now(); /* taken first: what changes meanwhile is in the next dump too */

    job->tape.reel = reel_name;
    job->tape.arg = &job->reels;
    job->base.reading = true;
    job->tape.flags |= job->force ? V6FS_TAPE_FORCE : 0U;
    TRY(reel_names_protect(&job->base, fs));
    TRY(cli_open(fs, image, V6FS_READ));
    if (job->incremental || job->update)
        TRY(dates_open(dates, fs, job->dates, image, job->update));
    if (job->incremental)
        job->since = dates->recorded;
    TRY(v6fs_dump(fs, &job->tape, job->since, job->base.given.count ? &base : NULL));
    if (job->reels.used < job->reels.given.count)
        complain("warning: %s: not needed, as the dump ends before it",
                 job->reels.given.at[job->reels.used]);
    return job->update ? dates_record(dates, fs, date) : 0;
}

int main(int argc, char **argv)
{
    static struct job job;
    struct dates dates = {0};
    const char *argument;
    char **operands;
    v6fs *fs;
    int count;
    int error;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));)
        take_option(&job, key, argument);
    operands = cli_operands(1, -1, &count);
    if (count > 1 && take_keys(operands, count, options, take_option, &job) != count - 1)
        usage_error("give the keys, an argument for each that takes one, and then one image");
    fs = cli_handle(operands[count - 1]);
    cli_catch_signals();
    error = dump(&job, fs, operands[count - 1], &dates);
    dates_close(&dates);
    reel_names_free(&job.reels);
    reel_names_free(&job.base);
    return cli_finish(fs, error);
}
