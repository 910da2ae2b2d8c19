/* The reports of v6info. In JSON, each adds members to an object that is open. */
#ifndef INFO_INFO_H
#define INFO_INFO_H

#include "common/cli.h"
#include "common/print.h"

struct report {
    v6fs *fs;
    const char *image;
    bool json, svg;
    int refusal;    /* the error with which the image failed to open, if it is a tape */
    unsigned items; /* printed so far in the list at hand */
};

/* Before an item of a JSON array. */
static inline const char *separator(struct report *report)
{
    return report->items++ ? "," : "";
}

/* The default report. Even of a tape that did not open, it lists the files. */
int show_medium(struct report *report);
bool is_on_tape(struct report *report);
/* In text, the rest of the line; in JSON, a member. */
void print_container(const struct report *report, uint64_t offset, unsigned flags);
int show_summary(struct report *report);
int show_scan(struct report *report);
int show_free(struct report *report);
int show_map(struct report *report);
int show_inode(struct report *report, const char *which);
int show_block(struct report *report, uint32_t block);

#endif
