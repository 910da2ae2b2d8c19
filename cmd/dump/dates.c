#include "dump/dates.h"

#include "base/host.h"
#include "base/lines.h"
#include "base/newfile.h"
#include "common/parse.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

/* The length of the first host file's name in an image's. */
static size_t file_length(const char *image)
{
    char *file = strdup(image);
    size_t length;

    if (!file)
        out_of_memory();
    for (length = strlen(file); length && access(file, F_OK);) {
        while (length && file[--length] != '@' && file[length] != ',')
            continue;
        file[length] = '\0';
    }
    free(file);
    return length ? length : strlen(image);
}

static void add(struct text *text, const char *more)
{
    if (!text_add(text, more, strlen(more)))
        out_of_memory();
}

/* Beside the image, only its offset matters, so the two can be moved and renamed together. */
static void choose_names(struct dates *dates, const char *path, const char *image)
{
    char *file = strndup(image, file_length(image));
    char *real = file && path ? realpath(file, NULL) : NULL;
    const char *offset = file ? strrchr(image + strlen(file), '@') : NULL;

    dates->path = !file ? NULL : path ? strdup(path) : concat(file, ".dtab");
    if (!dates->path)
        out_of_memory();
    add(&dates->name, real ? real : path ? file : "");
    add(&dates->name, offset ? offset : "@0");
    free(file);
    free(real);
}

static int take_line(struct dates *dates, v6fs *fs, char *line, unsigned number)
{
    const char *seconds = next_word(&line);
    size_t end;
    uint64_t date;

    if (!seconds)
        return 0;
    line += strspn(line, " \t");
    for (end = strlen(line); end && strchr(" \t", line[end - 1]);)
        line[--end] = '\0';
    if (!parse_number(seconds, 10, UINT32_MAX, &date) || !*line)
        return failure(fs, V6FS_EINPUT, "%s: line %u: expected seconds and a name", dates->path,
                       number);
    if (strcmp(line, dates->name.at) == 0) {
        dates->recorded = (uint32_t)date;
        return 0;
    }
    add(&dates->others, seconds);
    add(&dates->others, " ");
    add(&dates->others, line);
    add(&dates->others, "\n");
    return 0;
}

static int read_dates(struct dates *dates, v6fs *fs)
{
    struct lines lines;
    const char *why = lines_open(&lines, dates->path);
    int error = why ? v6fs_fail(fs, V6FS_EINPUT, dates->path, why) : 0;

    for (char *line; !error && (line = lines_next(&lines));)
        error = take_line(dates, fs, line, lines.number);
    lines_close(&lines);
    return error;
}

/* A new file is tried now, so that a dump is not made only to go unrecorded. */
int dates_open(struct dates *dates, v6fs *fs, const char *path, const char *image, bool updating)
{
    struct newfile file = {.fd = -1};
    int error;

    choose_names(dates, path, image);
    TRY(v6fs_protect(fs, dates->path));
    if (access(dates->path, F_OK) == 0)
        TRY(read_dates(dates, fs));
    error = updating ? newfile_open(&file, dates->path) : 0;
    newfile_close(&file);
    return error ? v6fs_fail(fs, V6FS_EHOST, dates->path, strerror(error)) : 0;
}

/* Whoever held the lock before may have replaced the file. */
static int lock_dates(const char *path, int *fd)
{
    for (;;) {
        struct stat locked;
        struct stat named;

        *fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (*fd < 0 || fstat(*fd, &locked))
            return errno;
        TRY(cli_locks() ? lock_file(*fd, true, true) : 0);
        if (stat(path, &named) == 0 && same_file(&locked, &named))
            return 0;
        close(*fd);
    }
}

static int rewrite(struct dates *dates, v6fs *fs, uint32_t date)
{
    struct newfile file;
    char seconds[16];
    int error;

    text_cut(&dates->others, 0);
    TRY(read_dates(dates, fs));
    snprintf(seconds, sizeof seconds, "%u ", date);
    add(&dates->others, seconds);
    add(&dates->others, dates->name.at);
    add(&dates->others, "\n");
    error = newfile_open(&file, dates->path);
    if (!error)
        error = write_at(file.fd, 0, dates->others.at, dates->others.count);
    if (!error)
        error = newfile_publish(&file, cli_syncs());
    newfile_close(&file);
    return error ? v6fs_fail(fs, V6FS_EHOST, dates->path, strerror(error)) : 0;
}

/* The file is read again under a lock, since dumps of other images may have ended meanwhile. */
int dates_record(struct dates *dates, v6fs *fs, uint32_t date)
{
    int fd;
    int error = lock_dates(dates->path, &fd);

    if (error)
        error = failure(fs, V6FS_EHOST, "%s: %s%s", dates->path, strerror(error),
                        fd < 0 ? "" : "; --no-lock goes on without a lock");
    else
        error = rewrite(dates, fs, date);
    if (fd >= 0)
        close(fd);
    return error;
}

void dates_close(struct dates *dates)
{
    free(dates->path);
    free(dates->name.at);
    free(dates->others.at);
}
