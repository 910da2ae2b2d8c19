/* The reports of v6info. In JSON, each adds members to an object that is open. */
#ifndef INFO_INFO_H
#define INFO_INFO_H

#include "common/cli.h"
#include "common/print.h"

struct report {
    v6fs *fs;
    const char *image;
    bool json, svg;
    unsigned items; /* printed so far in the list at hand */
};

/* Before an item of a JSON array. */
static inline const char *separator(struct report *report)
{
    return report->items++ ? "," : "";
}

int show_summary(struct report *report);
int show_scan(struct report *report);
int show_free(struct report *report);
int show_map(struct report *report);
int show_inode(struct report *report, const char *which);
int show_block(struct report *report, uint32_t block);

#endif
