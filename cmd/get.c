/* v6get: copy files out of an image. */
#include "base/host.h"
#include "base/newfile.h"
#include "common/archive.h"
#include "common/cli.h"
#include "get/tp.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    OPT_FORMAT = LONG_ONLY,
    OPT_SKIP,
    OPT_FORCE
};

static const struct option_row options[] = {
    {'r', "recursive", NULL, "copy directories"},
    {'a', "archive", NULL, "write an archive, which keeps owners and devices"},
    {OPT_FORMAT, "format", "FORMAT", "tar, tar.gz, tar.xz, cpio, zip, tp and so on"},
    {OPT_SKIP, "skip-unsupported", NULL, "leave devices out"},
    {OPT_FORCE, "force", NULL, "let an output replace a disk image"},
    {0},
};

static const struct command command = {
    "v6get",
    "v6get [-r] [OPTION]... IMAGE PATH... DEST\n"
    "v6get -a [OPTION]... IMAGE ARCHIVE|- [PATH...]",
    "Copy files out of a V6 image, or anything else that v6ls reads, as cp -p does.\n"
    "PATH may hold shell wildcards.",
    "v6get -r disk.dsk /usr/ken .\n"
    "v6get -a disk.dsk all.tar.gz",
    {options},
    CLI_MOUNTS,
};

struct job {
    v6fs *fs;
    struct v6fs_selection selection;
    const struct archive_module *module;
    const char *format;
    unsigned refusals;
    bool force;
    bool simh; /* a tp tape goes into a container */
};

static int is_no_device(void *arg, const struct v6fs_entry *entry)
{
    (void)arg;
    return entry->st.type == V6FS_FILE || entry->st.type == V6FS_DIRECTORY;
}

static int refused(void *arg, const struct v6fs_entry *entry)
{
    struct job *job = arg;

    (void)entry;
    job->refusals++;
    complain("%s", v6fs_message(job->fs));
    return 0;
}

static int pack(struct job *job, int fd)
{
    int error;

    if (isatty(fd))
        return failure(job->fs, V6FS_EINVAL, "will not write an archive to a terminal");
    if (!job->module)
        return write_tp(job->fs, &job->selection, job->simh, fd);
    error = job->module->pack(job->fs, &job->selection, job->format, fd, refused, job);
    if (!error && job->refusals)
        return failure(job->fs, V6FS_EPARTIAL,
                       "incomplete: %u left out of the archive; tar holds all", job->refusals);
    return error;
}

static int pack_new_file(struct job *job, const char *path)
{
    struct newfile file;
    int cause = newfile_open(&file, path);
    int error = cause ? 0 : pack(job, file.fd);

    if (cli_progress("writing", 0, 0)) /* the last chance to stop */
        error = V6FS_EINTR;
    if (!cause && (!error || error == V6FS_EPARTIAL))
        cause = newfile_publish(&file, cli_syncs());
    newfile_close(&file);
    return cause ? v6fs_fail(job->fs, V6FS_EHOST, path, strerror(cause)) : error;
}

static int pack_into(struct job *job, const char *path)
{
    struct stat st;
    int error;
    int fd;

    TRY(v6fs_check_output(job->fs, path, job->force ? V6FS_FORCE : 0U));
    if (named_descriptor(path) < 0 && (stat(path, &st) || S_ISREG(st.st_mode)))
        return pack_new_file(job, path);
    fd = open_output(path);
    if (fd < 0)
        return v6fs_fail(job->fs, V6FS_EHOST, path, strerror(errno));
    error = pack(job, fd);
    close(fd);
    return error;
}

/* A selection's `wanted` that only notes a match, and turns every entry down. */
static int note_found(void *found, const struct v6fs_entry *entry)
{
    (void)entry;
    *(bool *)found = true;
    return 0;
}

/* Leaves the module unloaded for tp, which is written here. */
static int choose_format(struct job *job, const char *path)
{
    const char *name = last_component(path);
    const char *asked = job->format ? job->format : strchr(name, '.') ? name : "tar";

    job->simh = ends_with(name, ".tap");
    if (strcmp(asked, "tp") == 0 || ends_with(asked, ".tp"))
        return 0;
    TRY(archive_load(job->fs, &job->module));
    job->format = job->module->format_of(asked);
    if (!job->format)
        usage_error("%s: no format is known by that name; --format takes tar, tar.gz, cpio, zip, "
                    "tp and others",
                    asked);
    return 0;
}

/* A mistyped path is no reason to replace a good archive. A damaged file is still worth having. */
static int check_paths(struct job *job)
{
    struct v6fs_selection one = {.count = 1, .wanted = note_found};
    unsigned missing = 0;

    for (size_t i = 0; i < job->selection.count; i++) {
        bool found = false;
        int error;

        one.paths = job->selection.paths + i;
        one.arg = &found;
        error = v6fs_walk(job->fs, &one, NULL, NULL);
        if (error && error != V6FS_EPARTIAL)
            return error;
        missing += !found;
    }
    if (!missing)
        return 0;
    return failure(job->fs, V6FS_ENOENT, "no archive is written: %u path%s not found", missing,
                   PLURAL(missing));
}

static int get_archive(struct job *job, const char *image, const char *path)
{
    TRY(choose_format(job, path));
    TRY(cli_open(job->fs, image, V6FS_READ));
    TRY(check_paths(job));
    job->selection.flags = V6FS_WALK_RECURSE | V6FS_WALK_CONTENTS;
    return pack_into(job, path);
}

static int get_files(struct job *job, const char *image, const char *dest)
{
    TRY(cli_open(job->fs, image, V6FS_READ));
    return v6fs_get(job->fs, &job->selection, dest, job->force ? V6FS_GET_FORCE : 0U);
}

int main(int argc, char **argv)
{
    static struct job job;
    const char *argument;
    bool archive = false;
    char **operands;
    int count;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        archive |= key == 'a';
        job.force |= key == OPT_FORCE;
        job.selection.flags |= key == 'r' ? V6FS_WALK_RECURSE : 0U;
        job.selection.wanted = key == OPT_SKIP ? is_no_device : job.selection.wanted;
        job.format = key == OPT_FORMAT ? argument : job.format;
    }
    if (job.format && !archive)
        usage_error("--format goes with -a");
    operands = cli_operands(archive ? 2 : 3, -1, &count);
    job.selection.paths = (const char *const *)operands + (archive ? 2 : 1);
    job.selection.count = (size_t)count - 2;
    job.fs = cli_handle(operands[0]);
    cli_catch_signals();
    return cli_finish(job.fs, archive ? get_archive(&job, operands[0], operands[1])
                                      : get_files(&job, operands[0], operands[count - 1]));
}
