/* v6put: copy files into an image. */
#include "common/import.h"

#include <sys/stat.h>

static const struct option_row options[] = {
    {'r', "recursive", NULL, "copy directories"},
    {'a', "archive", NULL, "unpack a tar, cpio or zip, or what v6ls reads"},
    {0},
};

static const struct command command = {
    "v6put",
    "v6put [-r] [OPTION]... IMAGE SOURCE... DEST\n"
    "v6put -a [OPTION]... IMAGE ARCHIVE|- [DEST]",
    "Copy files into a V6 image, as cp -p does. SOURCE - is standard input.",
    "v6put disk.dsk hello.c /usr/ken\n"
    "v6put -a disk.dsk games.tar.gz /usr/games",
    {options, import_options},
    CLI_MOUNTS,
};

struct job {
    v6fs *fs;
    v6fs_tree *tree;
    bool recursive, archive;
    char **sources;
    int count;
    const char *dest;
    ARRAY(char *) names; /* that the sources take */
};

/* What the shell passes for a pipe is a symbolic link, and is meant to be read. */
static bool is_stream(const char *source)
{
    return strcmp(source, "-") == 0 || strcmp(source, "/dev/stdin") == 0 ||
           strcmp(source, "/dev/null") == 0 || strncmp(source, "/dev/fd/", 8) == 0;
}

/* The last component; "" for . and .., whose contents are meant. */
static char *name_of(const char *source)
{
    size_t end = strlen(source);
    size_t start;

    while (end && source[end - 1] == '/')
        end--;
    for (start = end; start && source[start - 1] != '/';)
        start--;
    if (end - start <= 2 && strspn(source + start, ".") >= end - start)
        start = end;
    return strndup(source + start, end - start);
}

static int add_source(struct job *job, const char *source)
{
    char *name = name_of(source);
    struct stat st;

    if (!name || !PUSH(job->names, name))
        out_of_memory();
    if (is_stream(source))
        return import_stream(job->fs, job->tree, source, name);
    if (!job->recursive && stat(source, &st) == 0 && S_ISDIR(st.st_mode))
        return v6fs_fail(job->fs, V6FS_EISDIR, source, "is a directory; -r copies it");
    return v6fs_tree_add_host(job->tree, source, name);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static int add_sources(struct job *job)
{
    for (int i = 0; i < job->count; i++)
        TRY(add_source(job, job->sources[i]));
    if (job->names.count)
        qsort(job->names.at, job->names.count, sizeof(char *), by_name);
    for (size_t i = 1; i < job->names.count; i++)
        if (*job->names.at[i] && by_name(&job->names.at[i - 1], &job->names.at[i]) == 0)
            return v6fs_fail(job->fs, V6FS_EEXIST, job->names.at[i], "two sources have this name");
    return 0;
}

static int check_dest(const struct job *job)
{
    struct v6fs_stat st;

    if (v6fs_stat_path(job->fs, job->dest, &st) || st.type != V6FS_DIRECTORY)
        return 0;
    for (int i = 0; i < job->count; i++)
        if (strcmp(job->sources[i], "-") == 0)
            return v6fs_fail(job->fs, V6FS_EISDIR, job->dest,
                             "is a directory, and standard input has no name");
    return 0;
}

/* The sources are read before the image is locked: what feeds a pipe may be reading that image. */
static int put(struct job *job, const char *image)
{
    TRY(job->archive ? import_medium(job->tree, job->sources[0]) : add_sources(job));
    cli_catch_signals();
    TRY(cli_open(job->fs, image, V6FS_WRITE));
    if (!job->archive)
        TRY(check_dest(job));
    TRY(v6fs_put(job->fs, job->tree, job->dest,
                 V6FS_PUT_DIRECT | (job->archive ? 0U : V6FS_PUT_AS_CP)));
    return cli_commit(job->fs);
}

int main(int argc, char **argv)
{
    struct import import = {0};
    struct job job = {0};
    const char *argument;
    char **operands;
    int count;
    int error;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        job.recursive |= key == 'r';
        job.archive |= key == 'a';
        take_import(key, argument, &import);
    }
    operands = job.archive ? cli_operands(2, 3, &count) : cli_operands(3, -1, &count);
    job.sources = operands + 1;
    job.count = count - 2;
    job.dest = count > 2 ? operands[count - 1] : "/";
    job.fs = cli_handle(operands[0]);
    error = import_start(job.fs, &import, &job.tree);
    if (!error)
        error = put(&job, operands[0]);
    v6fs_tree_free(job.tree);
    while (job.names.count)
        free(job.names.at[--job.names.count]);
    free(job.names.at);
    return cli_finish(job.fs, error);
}
