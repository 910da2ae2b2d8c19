/* The disk as a grid of cells, on a terminal or as a picture. */
#include "info/info.h"

#include <unistd.h>

enum kind {
    MISSING,
    SYSTEM,
    ILIST,
    DIRECTORY,
    INDIRECT,
    DATA,
    FRAGMENTED,
    IN_ORDER, /* on an interleaved disk, these two take the place of the two above */
    OUT_OF_ORDER,
    CHAIN,
    FREE,
    TWICE,
    KINDS
};

/* Letters and colours both tell the kinds apart, so neither is needed. */
static const struct look {
    const char *name;
    char letter;
    const char *terminal, *colour;
} looks[KINDS] = {
    [MISSING] = {"missing", '?', "1;35", "#cc79a7"},
    [SYSTEM] = {"boot and superblock", 'S', "1", "#000000"},
    [ILIST] = {"ilist", 'I', "36", "#7f7f7f"},
    [DIRECTORY] = {"directory", 'd', "32", "#009e73"},
    [INDIRECT] = {"indirect", 'i', "1;36", "#56b4e9"},
    [DATA] = {"file in one run", '#', "34", "#0072b2"},
    [FRAGMENTED] = {"fragmented file", 'x', "33", "#e69f00"},
    [IN_ORDER] = {"file in order", '#', "34", "#0072b2"},
    [OUT_OF_ORDER] = {"file out of order", 'x', "33", "#e69f00"},
    [CHAIN] = {"free chain", 'c', "2", "#bbbbbb"},
    [FREE] = {"free", '.', "2", "#ececec"},
    [TWICE] = {"used twice", '!', "1;31", "#d50000"},
};

enum {
    COLUMNS = 64,
    ROWS = 20,
    SVG_COLUMNS = 120,
    SVG_ROWS = 72,

    /* In pixels */
    CELL = 6,
    MARGIN = 12,
    LABELS = 44,     /* the block numbers at the left */
    KEY_WIDTH = 180, /* of one kind in the legend */
    KEY_HEIGHT = 18,
    LEGEND_HEIGHT = 56
};

struct map {
    uint32_t blocks;
    bool by_interleave;
    uint8_t kind[WORDS];
    bool out_of_order[WORDS];
    uint32_t totals[KINDS];
    uint32_t per_cell;
};

static int note_block(void *arg, const struct v6fs_block *block)
{
    /* By enum v6fs_use. */
    static const uint8_t kinds[] = {MISSING, SYSTEM, SYSTEM,    ILIST,    FREE,
                                    CHAIN,   DATA,   DIRECTORY, INDIRECT, INDIRECT};
    struct map *map = arg;
    uint8_t kind = kinds[block->use];

    map->out_of_order[block->number] = kind == DATA && block->out_of_order;
    if (kind == DATA && map->by_interleave)
        kind = block->out_of_order ? OUT_OF_ORDER : IN_ORDER;
    else if (kind == DATA && block->fragmented)
        kind = FRAGMENTED;
    map->kind[block->number] = map->kind[block->number] ? TWICE : kind;
    return 0;
}

/* The commonest kind in a cell, unless there is damage in it: that must not be outvoted. */
static const struct look *look_of(const struct map *map, uint32_t first)
{
    uint32_t votes[KINDS] = {0};
    size_t best = SYSTEM;

    for (uint32_t block = first; block < MIN(first + map->per_cell, map->blocks); block++)
        votes[map->kind[block]]++;
    for (size_t kind = SYSTEM; kind < KINDS; kind++)
        best = votes[kind] > votes[best] ? kind : best;
    return &looks[votes[TWICE] ? TWICE : votes[MISSING] ? MISSING : votes[SYSTEM] ? SYSTEM : best];
}

static void put_cell(const struct look *look, bool colour)
{
    if (colour)
        printf("\033[%sm%c\033[0m", look->terminal, look->letter);
    else
        putchar(look->letter);
}

static void draw_text(struct map *map)
{
    const char *no_colour = getenv("NO_COLOR");
    bool colour = isatty(STDOUT_FILENO) && !(no_colour && *no_colour);

    map->per_cell = (map->blocks + COLUMNS * ROWS - 1) / (COLUMNS * ROWS);
    for (uint32_t row = 0; row < map->blocks; row += COLUMNS * map->per_cell) {
        printf("%5u ", row);
        for (uint32_t block = row; block < MIN(row + COLUMNS * map->per_cell, map->blocks);
             block += map->per_cell)
            put_cell(look_of(map, block), colour);
        putchar('\n');
    }
    printf("\nEach cell is %u block%s.\n", map->per_cell, PLURAL(map->per_cell));
    for (size_t kind = 0; kind < KINDS; kind++) {
        if (map->totals[kind]) {
            put_cell(&looks[kind], colour);
            printf(" %-20s %5u\n", looks[kind].name, map->totals[kind]);
        }
    }
}

static void draw_svg_row(const struct map *map, uint32_t row)
{
    uint32_t first = row * SVG_COLUMNS * map->per_cell;
    uint32_t cells = MIN(SVG_COLUMNS, (map->blocks - first + map->per_cell - 1) / map->per_cell);
    uint32_t y = MARGIN + row * CELL;

    if (row % 5 == 0)
        printf("<text x=\"%d\" y=\"%u\" text-anchor=\"end\" font-size=\"10\">%u</text>\n",
               LABELS - 4, y + CELL, first);
    for (uint32_t cell = 0, run; cell < cells; cell += run) {
        const struct look *look = look_of(map, first + cell * map->per_cell);

        for (run = 1;
             cell + run < cells && look_of(map, first + (cell + run) * map->per_cell) == look;)
            run++;
        printf("<rect x=\"%u\" y=\"%u\" width=\"%u\" height=\"%d\" fill=\"%s\"/>\n",
               LABELS + cell * CELL, y, run * CELL, CELL - 1, look->colour);
    }
}

static void draw_svg(struct map *map)
{
    uint32_t width = LABELS + SVG_COLUMNS * CELL + MARGIN;
    uint32_t shown = 0;
    uint32_t rows;
    uint32_t legend;

    map->per_cell = 1 + (uint16_t)(map->blocks - 1) / (SVG_COLUMNS * SVG_ROWS);
    rows = (map->blocks + SVG_COLUMNS * map->per_cell - 1) / (SVG_COLUMNS * map->per_cell);
    legend = 2 * MARGIN + rows * CELL;
    printf("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%u\" height=\"%u\" "
           "viewBox=\"0 0 %u %u\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#333333\">\n"
           "<title>A V6 file system of %u blocks, %u to a cell</title>\n"
           "<rect width=\"100%%\" height=\"100%%\" fill=\"#ffffff\"/>\n",
           width, legend + LEGEND_HEIGHT, width, legend + LEGEND_HEIGHT, map->blocks,
           map->per_cell);
    for (uint32_t row = 0; row < rows; row++)
        draw_svg_row(map, row);
    for (size_t kind = 0; kind < KINDS; kind++) {
        uint32_t x = LABELS + shown % 4 * KEY_WIDTH;
        uint32_t y = legend + shown / 4 * KEY_HEIGHT;

        if (!map->totals[kind])
            continue;
        printf("<rect x=\"%u\" y=\"%u\" width=\"10\" height=\"10\" fill=\"%s\"/>"
               "<text x=\"%u\" y=\"%u\">%s: %u</text>\n",
               x, y, looks[kind].colour, x + 14, y + 10, looks[kind].name, map->totals[kind]);
        shown++;
    }
    puts("</svg>");
}

static bool are_alike(const struct map *map, uint32_t a, uint32_t b)
{
    return map->kind[a] == map->kind[b] && map->out_of_order[a] == map->out_of_order[b];
}

static void print_runs(struct report *report, const struct map *map)
{
    report->items = 0;
    fputs(",\"map\":[", stdout);
    for (uint32_t block = 0, run; block < map->blocks; block += run) {
        for (run = 1; block + run < map->blocks && are_alike(map, block, block + run);)
            run++;
        printf("%s{\"block\":%u,\"count\":%u,\"kind\":\"%s\",\"out_of_order\":%s}",
               separator(report), block, run, looks[map->kind[block]].name,
               json_bool(map->out_of_order[block]));
    }
    putchar(']');
}

int show_map(struct report *report)
{
    static struct map map;
    struct v6fs_info info;
    int error = v6fs_get_info(report->fs, &info);

    TRY(error == V6FS_EPARTIAL ? 0 : error);
    /* Scripts know the kinds by name, so JSON tells of order in a member of its own. */
    map.by_interleave = info.use.interleave_cycle && !report->json;
    error = v6fs_all_blocks(report->fs, note_block, &map);
    TRY(error == V6FS_EPARTIAL ? 0 : error);
    map.blocks = info.fsize;
    for (uint32_t block = 0; block < map.blocks; block++)
        map.totals[map.kind[block]]++;
    if (report->json)
        print_runs(report, &map);
    else if (report->svg)
        draw_svg(&map);
    else
        draw_text(&map);
    return error;
}
