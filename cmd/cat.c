/* v6cat: write files or blocks of an image to standard output. */
#include "base/host.h"
#include "common/cli.h"
#include "common/parse.h"
#include "common/progress.h"

#include <unistd.h>

enum {
    OPT_BLOCKS = LONG_ONLY,
    CHUNK_BLOCKS = 256
};

static const struct option_row options[] = {
    {'i', "inode", NULL, "the arguments are inumbers"},
    {OPT_BLOCKS, "blocks", "FIRST[-LAST]", "raw blocks, instead of files"},
    {0},
};

static const struct command command = {
    "v6cat",
    "v6cat [-i] [OPTION]... IMAGE PATH|INUMBER...\n"
    "v6cat --blocks FIRST[-LAST] [OPTION]... IMAGE",
    "Write files of a V6 image, or of anything else that v6ls reads, to standard\n"
    "output. PATH may hold shell wildcards.",
    "v6cat disk.dsk /etc/passwd\n"
    "v6cat --blocks 1 disk.dsk | od",
    {options},
    CLI_MOUNTS,
};

struct job {
    v6fs *fs;
    bool failed; /* some file could not be read in full, and that has been said */
    uint8_t buffer[CHUNK_BLOCKS * V6FS_BLOCK_SIZE];
};

static int emit(struct job *job, size_t size)
{
    int error = write_on(STDOUT_FILENO, job->buffer, size, &size);

    return error ? v6fs_fail(job->fs, V6FS_EHOST, "standard output", strerror(error)) : 0;
}

static int give_up_on(struct job *job, const char *name, const char *why)
{
    complain("%s: %s", name, why);
    job->failed = true;
    return 0;
}

/* What is lost comes out as zeros, so that all after it keeps its place. */
static int cat_file(struct job *job, v6fs_ino ino, const char *name)
{
    size_t n = sizeof job->buffer;
    bool told = false;

    for (uint32_t offset = 0; n == sizeof job->buffer; offset += (uint32_t)n) {
        if (v6fs_read(job->fs, ino, offset, job->buffer, sizeof job->buffer, &n) && !told) {
            give_up_on(job, name, v6fs_message(job->fs));
            told = true;
        }
        TRY(emit(job, n));
    }
    return 0;
}

static int cat_entry(void *arg, const struct v6fs_entry *entry)
{
    if (entry->st.type == V6FS_DIRECTORY)
        return give_up_on(arg, entry->path,
                          "is a directory; with -i and its inumber, it can be read");
    return cat_file(arg, entry->st.ino, entry->path);
}

/* An unreadable block comes out as the medium gave it, so that all after it keeps its place. */
static int cat_each_block(struct job *job, uint32_t first, uint32_t count)
{
    for (uint32_t block = first; block < first + count; block++) {
        int error = v6fs_read_blocks(job->fs, block, 1, job->buffer);

        TRY(error == V6FS_EDAMAGED ? give_up_on(job, "--blocks", v6fs_message(job->fs)) : error);
        TRY(emit(job, V6FS_BLOCK_SIZE));
    }
    return 0;
}

static int cat_blocks(struct job *job, uint32_t first, uint32_t last)
{
    int error = v6fs_read_blocks(job->fs, last, 1, job->buffer);

    TRY(error == V6FS_EDAMAGED ? 0 : error);
    for (uint32_t count; first <= last; first += count) {
        count = MIN(last - first + 1, CHUNK_BLOCKS);
        error = v6fs_read_blocks(job->fs, first, count, job->buffer);
        if (error == V6FS_EDAMAGED)
            TRY(cat_each_block(job, first, count));
        else
            TRY(error ? error : emit(job, (size_t)count * V6FS_BLOCK_SIZE));
    }
    return 0;
}

static int cat_inumbers(struct job *job, char **numbers, int count)
{
    for (int i = 0; i < count; i++)
        TRY(cat_file(job, number_argument("-i", numbers[i], 0, UINT16_MAX), numbers[i]));
    return 0;
}

static int cat(struct job *job, char **operands, int count, bool inumbers, const char *range)
{
    struct v6fs_selection selection = {.paths = (const char *const *)operands + 1,
                                       .count = (size_t)count - 1};
    uint32_t first = 0;
    uint32_t last = 0;

    if (range && !strchr(range, '-'))
        first = last = number_argument("--blocks", range, 0, UINT32_MAX);
    else if (range && (!parse_pair(range, '-', UINT32_MAX, &first, &last) || first > last))
        usage_error("--blocks takes FIRST or FIRST-LAST, not %s", range);
    for (int i = 1; inumbers && i < count; i++)
        number_argument("-i", operands[i], 0, UINT16_MAX);
    TRY(cli_open(job->fs, operands[0], range ? V6FS_FOR_CHECK : V6FS_READ));
    progress_yield();
    if (range)
        return cat_blocks(job, first, last);
    return inumbers ? cat_inumbers(job, operands + 1, count - 1)
                    : v6fs_walk(job->fs, &selection, cat_entry, job);
}

int main(int argc, char **argv)
{
    static struct job job;
    const char *range = NULL;
    const char *argument;
    bool inumbers = false;
    char **operands;
    int count;
    int status;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        inumbers |= key == 'i';
        range = key == OPT_BLOCKS ? argument : range;
    }
    operands = range ? cli_operands(1, 1, &count) : cli_operands(2, -1, &count);
    job.fs = cli_handle(operands[0]);
    status = cli_finish(job.fs, cat(&job, operands, count, inumbers, range));
    return status || job.failed;
}
