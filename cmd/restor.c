/* v6restor: restore, list or extract a dump tape. */
#include <unistd.h>

#include "base/host.h"
#include "common/keys.h"
#include "common/parse.h"
#include "common/print.h"
#include "common/progress.h"
#include "common/reel_names.h"

enum {
    OPT_FORCE = LONG_ONLY,
    OPT_SKIP
};

static const struct option_row options[] = {
    {'r', "restore", NULL, "restore onto IMAGE, made if need be"},
    {'t', "list", NULL, "list the files on the tape"},
    {'x', "extract", NULL, "copy files from the tape to the host"},
    {'f', "file", "TAPE", "the tape, or the next reel; standard input if none"},
    {'c', "count-reels", NULL, "name the next reel by raising the last character"},
    {'i', "salvage", NULL, "go on after errors, and say what was lost"},
    {'C', "directory", "DIR", "with -x, where the files go"},
    {'w', "ask", NULL, "with -x, ask before each file"},
    {OPT_SKIP, "skip-unsupported", NULL, "with -x, leave devices out"},
    {'v', "verbose", NULL, "with -t, inumbers, modes, owners, sizes and times"},
    {OPT_FORCE, "force", NULL, "replace files or an image; accept the wrong base"},
    {0},
};

static const struct command command = {
    "v6restor",
    "v6restor -r [OPTION]... IMAGE\n"
    "v6restor -t|-x [OPTION]... [PATH|INUMBER...]\n"
    "v6restor KEYS [ARGUMENT]... [IMAGE|PATH|INUMBER...]",
    "Read a tape of v6dump or of the 1975 dump. KEYS are the letters of options,\n"
    "followed by their arguments in order.",
    "v6restor -r -f a.dump new.dsk\n"
    "v6restor xf a.dump /etc/passwd",
    {options, geometry_options},
    0,
};

struct job {
    v6fs *fs;
    int mode;
    struct reel_names reels;
    struct v6fs_tape tape;
    struct v6fs_geometry geometry;
    const char *directory;
    bool verbose, asks, skips_devices;
    bool stopped; /* the user wants no more files */
};

static void take_option(void *arg, int key, const char *argument)
{
    struct job *job = arg;

    if (key == 'r' || key == 't' || key == 'x') {
        if (job->mode && job->mode != key)
            usage_error("-r, -t and -x exclude each other");
        job->mode = key;
    }
    if (key == 'f')
        reel_names_add(&job->reels, argument);
    job->directory = key == 'C' ? argument : job->directory;
    job->reels.counts_on |= key == 'c';
    job->verbose |= key == 'v';
    job->asks |= key == 'w';
    job->skips_devices |= key == OPT_SKIP;
    job->tape.flags |= key == 'i' ? V6FS_TAPE_SALVAGE : 0U;
    job->geometry.flags |= key == OPT_FORCE ? V6FS_FORCE : 0U;
    take_geometry(key, argument, &job->geometry);
}

/* As reel_name(). What is wrong with that reel is then not told under the image's name. */
static const char *name_reel(void *arg, unsigned index)
{
    const char *name = reel_name(arg, index);

    if (name)
        speak_also_of(input_name(name));
    return name;
}

/* Passes on what reading the tape gave, unless a reel was named that it had no use for. */
static int check_reels(const struct job *job, int error)
{
    if (error || job->reels.used >= job->reels.given.count ||
        access(job->reels.given.at[job->reels.used], F_OK))
        return error;
    speak_also_of(job->reels.given.at[job->reels.used]);
    return v6fs_fail(job->fs, V6FS_EINPUT, job->reels.given.at[job->reels.used],
                     "the dump ends before this reel; restore each dump with a command of its own");
}

static int restore(struct job *job, const char *image)
{
    int error;

    TRY(reel_names_protect(&job->reels, job->fs));
    error = check_reels(job, v6fs_restor(job->fs, &job->tape, image, &job->geometry));
    if (!error || error == V6FS_EPARTIAL)
        TRY(cli_commit(job->fs));
    return error;
}

static int list_entry(void *arg, const struct v6fs_entry *entry)
{
    const struct job *job = arg;
    const struct v6fs_stat *st = &entry->st;
    char mode[MODE_TEXT];
    char time[TIME_TEXT];

    if (entry->flags & V6FS_ENTRY_IMPLIED)
        return 0;
    if (job->verbose)
        printf("%5u %s %3u:%-3u %8llu %s ", st->ino, mode_text(mode, st), st->uid, st->gid,
               (unsigned long long)st->size, time_text(time, st->mtime));
    print_name(entry->path);
    putchar('\n');
    return 0;
}

/* The answers of 1975: y extracts, x stops, and anything else passes over. */
static int is_wanted(void *arg, const struct v6fs_entry *entry)
{
    struct job *job = arg;
    int answer;

    if (job->stopped || (job->skips_devices && entry->st.type > V6FS_DIRECTORY))
        return 0;
    if (!job->asks || entry->st.type == V6FS_DIRECTORY)
        return 1;
    answer = ask(entry->path, "? ");
    job->stopped = answer == 'x' || answer == EOF;
    return answer == 'y';
}

static int browse(struct job *job, char **paths, int count)
{
    struct v6fs_selection selection = {.paths = (const char *const *)paths,
                                       .count = (size_t)count,
                                       .flags = V6FS_WALK_RECURSE | V6FS_WALK_INUMBERS,
                                       .wanted = job->mode == 'x' ? is_wanted : NULL,
                                       .arg = job};
    unsigned force = job->geometry.flags & V6FS_FORCE ? V6FS_GET_FORCE : 0U;
    int opened = check_reels(job, v6fs_open_tape(job->fs, &job->tape));

    if (opened && opened != V6FS_EPARTIAL)
        return opened;
    TRY(reel_names_protect(&job->reels, job->fs));
    if (job->mode == 't') {
        TRY(v6fs_check_output(job->fs, "-", 0));
        progress_yield();
        TRY(v6fs_walk(job->fs, &selection, list_entry, job));
    } else {
        TRY(v6fs_get(job->fs, &selection, job->directory, V6FS_GET_FULL_PATHS | force));
    }
    return opened ? failure(job->fs, opened, "not all of the tape could be read") : 0;
}

int main(int argc, char **argv)
{
    static struct job job = {.directory = ".", .reels.reading = true};
    const char *argument;
    char **operands;
    int count;
    int used = 0;
    int error;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));)
        take_option(&job, key, argument);
    operands = cli_operands(0, -1, &count);
    if (!job.mode && count) {
        used = take_keys(operands, count, options, take_option, &job);
        job.verbose = true; /* the key t has always shown inumbers */
    }
    if (!job.mode || (job.mode == 'r' && count - used != 1))
        usage_error(job.mode ? "-r takes one image" : "give -r, -t or -x");
    if (job.asks && (job.mode != 'x' || !job.reels.given.count))
        usage_error("-w goes with -x and -f");
    job.tape.flags |= job.mode == 't' ? V6FS_TAPE_LIST : 0U;
    job.tape.reel = name_reel;
    job.tape.arg = &job.reels;
    job.fs = cli_handle(job.mode == 'r' ? operands[used] : NULL);
    cli_catch_signals();
    error = job.mode == 'r' ? restore(&job, operands[used])
                            : browse(&job, operands + used, count - used);
    reel_names_free(&job.reels);
    return cli_finish(job.fs, error);
}
