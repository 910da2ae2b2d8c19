#include "dump/dates.h"

#include "base/host.h"
#include "common/parse.h"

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

/* The new file is opened now, so that a dump is not made only to go unrecorded. */
int dates_open(struct dates *dates, v6fs *fs, const char *path, const char *image, bool updating)
{
    int error;

    dates->file.fd = -1;
    choose_names(dates, path, image);
    if (access(dates->path, F_OK) == 0)
        TRY(read_dates(dates, fs));
    error = updating ? newfile_open(&dates->file, dates->path) : 0;
    return error ? v6fs_fail(fs, V6FS_EHOST, dates->path, strerror(error)) : 0;
}

int dates_record(struct dates *dates, v6fs *fs, uint32_t date)
{
    char seconds[16];
    int error;

    snprintf(seconds, sizeof seconds, "%u ", date);
    add(&dates->others, seconds);
    add(&dates->others, dates->name.at);
    add(&dates->others, "\n");
    error = write_at(dates->file.fd, 0, dates->others.at, dates->others.count);
    if (!error)
        error = newfile_publish(&dates->file, cli_syncs());
    return error ? v6fs_fail(fs, V6FS_EHOST, dates->path, strerror(error)) : 0;
}

void dates_close(struct dates *dates)
{
    newfile_discard(&dates->file);
    if (dates->path && dates->file.fd >= 0)
        close(dates->file.fd);
    free(dates->path);
    free(dates->name.at);
    free(dates->others.at);
}
