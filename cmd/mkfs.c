/* v6mkfs: make a file system. */
#include "common/import.h"
#include "common/parse.h"

#include <sys/stat.h>
#include <unistd.h>

enum {
    OPT_SPARE = LONG_ONLY,
    DEFAULT_SPARE = 20
};

static const struct option_row options[] = {
    {'f', "force", NULL, "overwrite an existing file"},
    {'d', "contents", "SOURCE", "a directory, archive, tape, image or -; repeatable"},
    {'D', "devtable", "FILE", "a device table, as genext2fs has them"},
    {'b', "boot", "FILE", "the boot program, raw or in a.out form"},
    {OPT_SPARE, "spare", "PERCENT", "without SIZE, the margin; 20 unless given"},
    {'N', "inodes", "INODES", "the number of inodes, in multiples of 16"},
    {OPT_INTERLEAVE, "interleave", "M/N", "for a real drive: 3/24 RK05, 4/10 RP03"},
    {'V', "mkfs-verbose", NULL, NULL}, /* mkfs(8) may pass these on */
    {'v', "verbose", NULL, NULL},
    {'q', "quiet", NULL, NULL},
    {0},
};

static const struct command command = {
    "v6mkfs",
    "v6mkfs [OPTION]... IMAGE [SIZE|PROTO]",
    "Make a V6 file system. SIZE is blocks, a number with K or M, or a drive:\n"
    "rk05, rl01, rl02, rx01, dectape. Without it, the image fits its contents.",
    "v6mkfs -d tree disk.dsk rk05",
    {options, import_options},
    0,
};

struct job {
    struct v6fs_geometry geometry;
    struct import import;
    ARRAY(const char *) sources, tables;
    const char *prototype;
};

static void read_options(struct job *job)
{
    const char *argument;

    for (int key; (key = cli_option(&argument));) {
        if (key == 'f')
            job->geometry.flags |= V6FS_FORCE;
        else if (key == 'b')
            job->geometry.boot = argument;
        else if (key == OPT_SPARE)
            job->geometry.spare = number_argument("--spare", argument, 0, 1000000);
        else if ((key == 'd' && !PUSH(job->sources, argument)) ||
                 (key == 'D' && !PUSH(job->tables, argument)))
            out_of_memory();
        else if (!take_geometry(key, argument, &job->geometry))
            take_import(key, argument, &job->import);
    }
    if (job->geometry.flags & V6FS_KEEP_INTERLEAVE)
        usage_error("a new file system has no interleave to keep; give M/N");
}

static void read_size(struct job *job, const char *size)
{
    if (!size && !job->sources.count && !job->tables.count)
        usage_error("give a size, a prototype or -d");
    if (!size)
        job->geometry.flags |= V6FS_FIT;
    else if (!parse_size(size, &job->geometry.blocks))
        job->prototype = size;
    else if (!job->geometry.blocks)
        usage_error("a size of %s holds nothing", size);
    if (job->prototype && strcmp(size, "-") != 0 && access(size, F_OK))
        usage_error("%s is no size, no drive (such as rk05) and no prototype file", size);
}

static int protect_inputs(v6fs *fs, const struct job *job)
{
    for (size_t i = 0; i < job->sources.count; i++)
        TRY(v6fs_protect(fs, job->sources.at[i]));
    for (size_t i = 0; i < job->tables.count; i++)
        TRY(v6fs_protect(fs, job->tables.at[i]));
    if (job->prototype)
        TRY(v6fs_protect(fs, job->prototype));
    return job->geometry.boot ? v6fs_protect(fs, job->geometry.boot) : 0;
}

static int make(v6fs *fs, v6fs_tree *tree, struct job *job, const char *image)
{
    if (job->prototype)
        TRY(v6fs_tree_add_prototype(tree, job->prototype, &job->geometry));
    for (size_t i = 0; i < job->sources.count; i++) {
        const char *source = job->sources.at[i];
        struct stat st;

        if (strcmp(source, "-") != 0 && stat(source, &st) == 0 && S_ISDIR(st.st_mode))
            TRY(v6fs_tree_add_host(tree, source, ""));
        else
            TRY(import_medium(tree, source));
    }
    for (size_t i = 0; i < job->tables.count; i++)
        TRY(v6fs_tree_add_devices(tree, job->tables.at[i]));
    cli_catch_signals();
    TRY(protect_inputs(fs, job));
    TRY(v6fs_mkfs(fs, image, &job->geometry, tree));
    return cli_commit(fs);
}

int main(int argc, char **argv)
{
    static struct job job = {.geometry.spare = DEFAULT_SPARE};
    v6fs_tree *tree;
    char **operands;
    v6fs *fs;
    int count;
    int error;

    cli_start(&command, argc, argv);
    read_options(&job);
    operands = cli_operands(1, 2, &count);
    read_size(&job, count > 1 ? operands[1] : NULL);
    cli_spell("V6FS_FORCE", "-f (--force)");
    fs = cli_handle(operands[0]);
    error = import_start(fs, &job.import, &tree);
    if (!error)
        error = make(fs, tree, &job, operands[0]);
    v6fs_tree_free(tree);
    return cli_finish(fs, error);
}
