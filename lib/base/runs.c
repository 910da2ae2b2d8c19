#include "base/runs.h"

#include "base/bytes.h"

#include <stdio.h>

enum {
    RUNS_SHOWN = 5
};

void runs_add(struct runs *runs, uint32_t from, uint32_t to)
{
    if (!runs->count)
        runs->first = from;
    runs->count += to - from + 1;
    if (runs->runs && from == runs->to + 1) {
        runs->to = to;
        return;
    }
    if (runs->runs && runs->runs <= RUNS_SHOWN)
        runs_text(runs);
    runs->runs++;
    runs->from = from;
    runs->to = to;
}

const char *runs_text(struct runs *runs)
{
    size_t length = strlen(runs->text);
    const char *comma = length ? ", " : "";
    char *end = runs->text + length;
    size_t room = sizeof runs->text - length;

    if (runs->runs > RUNS_SHOWN)
        snprintf(end, room, " and %u more run%s up to %u", runs->runs - RUNS_SHOWN,
                 PLURAL(runs->runs - RUNS_SHOWN), runs->to);
    else if (runs->from == runs->to)
        snprintf(end, room, "%s%u", comma, runs->from);
    else
        snprintf(end, room, "%s%u-%u", comma, runs->from, runs->to);
    return runs->text;
}
