/* A line on the terminal, for work that has taken more than half a second. */
#ifndef COMMON_PROGRESS_H
#define COMMON_PROGRESS_H

#include <stdint.h>

/* By a clock that never goes back. */
int64_t milliseconds(void);

void progress_start(void);
void progress_show(const char *command, const char *task, uint64_t done, uint64_t total);
/* Before anything else is printed. */
void progress_clear(void);
/* Before results are printed, if they go to the terminal: the line would tear them up. */
void progress_yield(void);
/* For good: no more is shown. */
void progress_stop(void);

#endif
