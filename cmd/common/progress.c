#include "common/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum {
    FIRST_MS = 500,
    EVERY_MS = 100
};

static struct {
    bool enabled;
    int64_t due;
    int width; /* of what is on the screen */
    unsigned turn;
} line;

int64_t milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void progress_start(void)
{
    line.enabled = isatty(STDERR_FILENO);
    line.due = line.enabled ? milliseconds() + FIRST_MS : 0;
}

void progress_clear(void)
{
    if (!line.width)
        return;
    fprintf(stderr, "\r%*s\r", line.width, "");
    fflush(stderr);
    line.width = 0;
}

void progress_show(const char *command, const char *task, uint64_t done, uint64_t total)
{
    if (!line.enabled || milliseconds() < line.due)
        return;
    line.due = milliseconds() + EVERY_MS;
    progress_clear();
    if (total)
        line.width = fprintf(stderr, "%s: %s %u%%", command, task, (unsigned)(done * 100 / total));
    else
        line.width = fprintf(stderr, "%s: %s %c", command, task, "|/-\\"[line.turn++ % 4]);
    fflush(stderr);
}

void progress_yield(void)
{
    progress_clear();
    line.enabled = line.enabled && !isatty(STDOUT_FILENO);
}

void progress_stop(void)
{
    progress_clear();
    line.enabled = false;
}
