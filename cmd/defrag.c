/* v6defrag: put every file, and the free space, in one run. */
#include "base/host.h"
#include "common/cli.h"
#include "common/parse.h"
#include "common/progress.h"

#include <stdio.h>

enum {
    OPT_SCRUB = LONG_ONLY
};

static const struct option_row options[] = {
    {'n', "dry-run", NULL, "only report what would move"},
    {'o', "output", "OUTPUT", "write a new image, and leave this one as it is"},
    {'q', "quiet", NULL, "print no report"},
    {OPT_SCRUB, "scrub", NULL, "also erase the names of removed files"},
    {0},
};

static const struct command command = {
    "v6defrag",
    "v6defrag [-n] [-o OUTPUT] [OPTION]... IMAGE",
    "Put each file of a V6 image in one run, and all free space, zeroed, in\n"
    "another. It can also grow or shrink the file system.",
    "v6defrag --size min -o small.dsk disk.dsk",
    {options, geometry_options},
    0,
};

struct job {
    struct v6fs_geometry geometry;
    const char *image, *output;
    bool dry_run, quiet;
};

static void print_state(const char *when, const struct v6fs_fragmentation *f)
{
    printf("%-7s %u of %u file%s ", when, f->out_of_order, f->files, PLURAL(f->files));
    if (f->interleave_cycle)
        printf("out of the %u/%u order", f->interleave_step, f->interleave_cycle);
    else
        fputs("fragmented", stdout);
    printf("; %u free block%s in %u run%s; %u blocks, %u inodes\n", f->free_blocks,
           PLURAL(f->free_blocks), f->ordered_runs, PLURAL(f->ordered_runs), f->blocks, f->inodes);
}

static void print_report(const struct job *job, const struct v6fs_defrag_report *report)
{
    progress_clear();
    print_state("before:", &report->before);
    print_state("after:", &report->after);
    printf("%s %u block%s of %u file%s", job->dry_run ? "would move" : "moved",
           report->moved_blocks, PLURAL(report->moved_blocks), report->moved_files,
           PLURAL(report->moved_files));
    if (report->renumbered)
        printf(", and %s %u inode%s", job->dry_run ? "renumber" : "renumbered", report->renumbered,
               PLURAL(report->renumbered));
    putchar('\n');
}

static void tell_of_dropped_interleave(const struct job *job, const struct v6fs_defrag_report *r)
{
    if (r->before.interleave_cycle && !r->after.interleave_cycle)
        complain("note: this %s the interleave of %u/%u, which suits a real drive; "
                 "--interleave keep keeps it",
                 job->dry_run ? "would drop" : "drops", r->before.interleave_step,
                 r->before.interleave_cycle);
}

/* One name in one directory, however that is spelled. A link to the file is another name. */
static bool is_same_name(const char *a, const char *b)
{
    char *dirs[] = {parent_of(a), parent_of(b)};
    bool same;

    if (!dirs[0] || !dirs[1])
        out_of_memory();
    same = strcmp(last_component(a), last_component(b)) == 0 && same_path(dirs[0], dirs[1]);
    free(dirs[0]);
    free(dirs[1]);
    return same || strcmp(a, b) == 0;
}

static int defrag(const struct job *job, v6fs *fs)
{
    struct v6fs_defrag_report report;

    TRY(cli_open(fs, job->image, job->dry_run || job->output ? V6FS_READ : V6FS_WRITE));
    TRY(v6fs_defrag(fs, job->output, &job->geometry, &report));
    if (!job->quiet)
        print_report(job, &report);
    tell_of_dropped_interleave(job, &report);
    return job->dry_run ? 0 : cli_commit(fs);
}

int main(int argc, char **argv)
{
    struct job job = {0};
    const char *argument;
    v6fs *fs;
    int count;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        job.dry_run |= key == 'n';
        job.quiet |= key == 'q';
        job.geometry.flags |= key == OPT_SCRUB ? V6FS_SCRUB : 0U;
        job.output = key == 'o' ? argument : job.output;
        take_geometry(key, argument, &job.geometry);
    }
    job.image = cli_operands(1, 1, &count)[0];
    if (job.dry_run || (job.output && is_same_name(job.image, job.output)))
        job.output = NULL;
    fs = cli_handle(job.image);
    cli_catch_signals();
    return cli_finish(fs, defrag(&job, fs));
}
