/* The free chain, as in the memo's figure 7: a box for each table, and arrows between them. */
#include "info/info.h"

enum {
    SUPERBLOCK = 1,
    TABLE = 100, /* slots */
    INSIDE = 68, /* the width of a box */
    LEGEND = 13, /* of the names in it */
    WIDEST_RUN = 12
};

struct drawing {
    struct report *report;
    uint32_t holder, count, total;
    uint32_t block[TABLE];
};

static void draw_edge(void)
{
    putchar('+');
    for (int i = 0; i < INSIDE + 2; i++)
        putchar('-');
    puts("+");
}

/* From the top down, which is the order of allocation. */
static void draw_slots(const struct drawing *d)
{
    char line[INSIDE + 16];
    int length = snprintf(line, sizeof line, "free[%u..1]", d->count - 1);

    for (uint32_t slot = d->count - 1; slot; slot--) {
        uint32_t first = d->block[slot];

        while (slot > 1 && d->block[slot - 1] == d->block[slot] + 1)
            slot--;
        if (length > INSIDE - WIDEST_RUN) {
            printf("| %-*s |\n", INSIDE, line);
            length = 0;
        }
        length += snprintf(line + length, sizeof line - (size_t)length,
                           first == d->block[slot] ? "%*s%u" : "%*s%u-%u", MAX(LEGEND - length, 1),
                           "", first, d->block[slot]);
    }
    printf("| %-*s |\n", INSIDE, line);
}

static void draw_table(const struct drawing *d)
{
    char line[INSIDE + 1];

    if (d->holder == SUPERBLOCK)
        puts("superblock");
    else
        printf("    |\n    v\nblock %u\n", d->holder);
    draw_edge();
    printf("| %-*s%-*u |\n", LEGEND, d->holder == SUPERBLOCK ? "nfree" : "count", INSIDE - LEGEND,
           d->count);
    if (d->count > 1)
        draw_slots(d);
    snprintf(line, sizeof line,
             d->block[0] ? "free[0]      %u: the next table" : "free[0]      %u: the end",
             d->block[0]);
    if (d->count)
        printf("| %-*s |\n", INSIDE, line);
    draw_edge();
}

static void print_table(const struct drawing *d)
{
    printf("%s{\"block\":%u,\"count\":%u,\"free\":[", separator(d->report), d->holder, d->count);
    for (uint32_t slot = 0; slot < d->count; slot++)
        printf("%s%u", slot ? "," : "", d->block[slot]);
    fputs("]}", stdout);
}

static void end_table(struct drawing *d, uint32_t next)
{
    if (d->report->json)
        print_table(d);
    else
        draw_table(d);
    *d = (struct drawing){.report = d->report, .holder = next, .total = d->total};
}

static int add_block(void *arg, const struct v6fs_block *block)
{
    struct drawing *d = arg;

    if (block->holder != d->holder)
        end_table(d, block->holder);
    d->count = MAX(d->count, block->index + 1);
    d->block[block->index] = block->number;
    d->total++;
    return 0;
}

int show_free(struct report *report)
{
    struct drawing d = {.report = report, .holder = SUPERBLOCK};
    int error;

    report->items = 0;
    if (report->json)
        fputs(",\"chain\":[", stdout);
    error = v6fs_free_blocks(report->fs, add_block, &d);
    end_table(&d, 0);
    if (report->json)
        putchar(']');
    else
        printf("%u free block%s\n", d.total, PLURAL(d.total));
    return error;
}
