/* v6info: describe a file system, its free chain, an inode or a block. */
#include "info/info.h"

#include "common/parse.h"
#include "common/progress.h"

enum {
    OPT_JSON = LONG_ONLY,
    OPT_SVG,
    OPT_SCAN, /* from here on, each is a report of its own */
    OPT_FREE,
    OPT_MAP,
    OPT_INODE,
    OPT_BLOCK
};

static const struct option_row options[] = {
    {OPT_SCAN, "scan", NULL, "list the file systems in the file"},
    {OPT_FREE, "free", NULL, "draw the free chain"},
    {OPT_MAP, "map", NULL, "draw the disk, by kind of block"},
    {OPT_SVG, "svg", NULL, "with --map, as a picture"},
    {OPT_INODE, "inode", "N|PATH", "an inode, with its blocks and all its names"},
    {OPT_BLOCK, "block", "N", "what a block is used for"},
    {OPT_JSON, "json", NULL, "one JSON object"},
    {0},
};

static const struct command command = {
    "v6info",
    "v6info [OPTION]... IMAGE",
    "Describe a V6 image: its geometry, container, edition, use and fragmentation.\n"
    "Of any other medium, say what it is; of a tape, list the files.",
    "v6info --scan distribution.tap\n"
    "v6info --map --svg disk.dsk > disk.svg",
    {options},
    0,
};

struct request {
    int key;
    const char *argument;
};

static int show(struct report *report, const struct request *request)
{
    switch (request->key) {
    case OPT_SCAN:
        return show_scan(report);
    case OPT_FREE:
        return show_free(report);
    case OPT_MAP:
        return show_map(report);
    case OPT_INODE:
        return show_inode(report, request->argument);
    case OPT_BLOCK:
        return show_block(report, number_argument("--block", request->argument, 0, UINT32_MAX));
    default:
        return show_medium(report);
    }
}

static int show_all(struct report *report, const struct request *requests, size_t count)
{
    int error = 0;

    if (count > 1 || requests[0].key != OPT_SCAN)
        report->refusal = cli_open(report->fs, report->image, V6FS_READ | V6FS_TO_DESCRIBE);
    if (report->refusal &&
        (requests[0].key || report->refusal != V6FS_ENOTV6 || !is_on_tape(report)))
        return report->refusal;
    progress_yield();
    if (report->json) {
        fputs("{\"image\":", stdout);
        print_json(report->image);
    }
    for (size_t i = 0; !error && i < count; i++) {
        if (i && !report->json)
            putchar('\n');
        error = show(report, &requests[i]);
    }
    if (report->json)
        puts("}");
    return error;
}

int main(int argc, char **argv)
{
    struct request requests[OPT_BLOCK - OPT_SCAN + 1] = {{0}};
    struct report report = {0};
    const char *argument;
    size_t asked = 0;
    int count;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        report.json |= key == OPT_JSON;
        report.svg |= key == OPT_SVG;
        if (key == OPT_BLOCK)
            number_argument("--block", argument, 0, UINT32_MAX);
        for (size_t i = 0; i < asked; i++)
            if (requests[i].key == key)
                usage_error("each report can be asked for once");
        if (key >= OPT_SCAN)
            requests[asked++] = (struct request){key, argument};
    }
    if (report.svg && (report.json || asked != 1 || requests[0].key != OPT_MAP))
        usage_error("--svg goes with --map alone");
    report.image = cli_operands(1, 1, &count)[0];
    report.fs = cli_handle(report.image);
    return cli_finish(report.fs, show_all(&report, requests, MAX(asked, 1)));
}
