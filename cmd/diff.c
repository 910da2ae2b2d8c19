/* v6diff: compare two images, tapes, archives or directories. */
#include "common/cli.h"
#include "common/progress.h"
#include "diff/report.h"

#include <sys/stat.h>

enum {
    OPT_TIMES = LONG_ONLY,
    OPT_EXCLUDE,
    OPT_JSON,

    SAME = 0,
    DIFFERENT = 1,
    TROUBLE = 2
};

static const struct option_row options[] = {
    {'q', "quiet", NULL, "print no differences; the exit status tells"},
    {OPT_TIMES, "times", NULL, "compare mtimes too"},
    {OPT_EXCLUDE, "exclude", "PATTERN", "leave out what matches, as tar does; repeatable"},
    {OPT_JSON, "json", NULL, "an array with both sides' values for each path"},
    {0},
};

static const struct command command = {
    "v6diff",
    "v6diff [OPTION]... A B",
    "Compare the files of two images, tapes, archives or directories. The exit\n"
    "status is 0 if they are the same, 1 if they differ, and 2 for trouble.",
    "v6diff --exclude /dev tree disk.dsk",
    {options},
    CLI_DIFF,
};

struct job {
    unsigned flags;
    bool quiet, json;
    ARRAY(const char *) excludes;
    const char *names[2];
    v6fs *handles[2];
    v6fs_tree *trees[2];
    size_t reported;
    bool incomplete;
};

static int add_files(v6fs_tree *tree, const char *name)
{
    struct stat st;

    if (strcmp(name, "-") != 0 && stat(name, &st) == 0 && S_ISDIR(st.st_mode))
        return v6fs_tree_add_host(tree, name, "");
    return v6fs_tree_add_medium(tree, name);
}

/* Lists one side. If only part can be listed, that has been said, and the part is compared. */
static int gather(struct job *job, int side)
{
    v6fs *fs = job->handles[side] = cli_handle(job->names[side]);
    struct v6fs_tree_options as_it_is = {.flags = V6FS_TREE_FOR_DIFF};
    int error = v6fs_tree_new(fs, &as_it_is, &job->trees[side]);

    for (size_t i = 0; !error && i < job->excludes.count; i++)
        error = v6fs_tree_exclude(job->trees[side], job->excludes.at[i]);
    if (!error)
        error = add_files(job->trees[side], job->names[side]);
    job->incomplete |= error == V6FS_EPARTIAL;
    return error == V6FS_EPARTIAL ? 0 : cli_report(fs, error);
}

static int report(void *arg, const struct v6fs_difference *difference)
{
    struct job *job = arg;

    progress_clear();
    for (int side = 0; side < 2; side++)
        if (difference->trouble[side])
            complain("%s: %s: %s", job->names[side], difference->path, difference->trouble[side]);
    if (job->json) {
        fputs(job->reported ? ",\n" : "\n", stdout);
        print_difference_json(difference);
    } else if (!job->quiet && difference->what != V6FS_DIFF_UNREADABLE) {
        print_difference(difference, job->names);
    }
    job->reported++;
    return ferror(stdout) ? cli_flush(job->handles[0]) : 0;
}

static int compare(struct job *job)
{
    int error;

    if (gather(job, 0) || gather(job, 1))
        return TROUBLE;
    speak_as(&command, NULL);
    if (job->json) {
        progress_yield();
        putchar('[');
    }
    error = v6fs_diff(job->trees[0], job->trees[1], job->flags, report, job);
    if (job->json)
        puts("\n]");
    if (cli_report(job->handles[0], error ? error : cli_flush(job->handles[0])) || job->incomplete)
        return TROUBLE;
    return job->reported ? DIFFERENT : SAME;
}

int main(int argc, char **argv)
{
    static struct job job;
    const char *argument;
    char **operands;
    int status;
    int count;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        job.quiet |= key == 'q';
        job.json |= key == OPT_JSON;
        job.flags |= key == OPT_TIMES ? V6FS_COMPARE_TIMES : 0U;
        if (key == OPT_EXCLUDE && !PUSH(job.excludes, argument))
            out_of_memory();
    }
    operands = cli_operands(2, 2, &count);
    if (job.quiet && job.json)
        usage_error("-q and --json exclude each other");
    if (strcmp(operands[0], "-") == 0 && strcmp(operands[1], "-") == 0)
        usage_error("only one side can be standard input");
    job.names[0] = operands[0];
    job.names[1] = operands[1];
    status = compare(&job);
    for (int side = 0; side < 2; side++) {
        v6fs_tree_free(job.trees[side]);
        v6fs_free(job.handles[side]);
    }
    return cli_exit(status);
}
