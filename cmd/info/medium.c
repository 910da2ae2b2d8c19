/* What a medium is: its kind, the files of its tape, and the file systems at its offsets. */
#include "info/info.h"

static const struct {
    unsigned flag;
    const char *key, *text;
} containers[] = {
    {V6FS_COMPRESSED, "compressed", "compressed (read-only)"},
    {V6FS_ON_TAPE, "simh_tape", "SIMH tape (read-only)"},
    {V6FS_HAS_FOOTER, "simh_footer", "SIMH footer"},
    {V6FS_SHORT_FILE, "short", "shorter than the file system"},
    {V6FS_BLOCK_DEVICE, "block_device", "block device"},
    {V6FS_IN_ARCHIVE, "in_archive", "in an archive (read-only)"},
    {V6FS_TPC_TAPE, "tpc_tape", "TPC tape (read-only)"},
};

void print_container(const struct report *report, uint64_t offset, unsigned flags)
{
    if (flags & V6FS_TPC_TAPE)
        flags &= ~(unsigned)V6FS_ON_TAPE;
    if (!report->json && offset)
        printf(", from block %llu", (unsigned long long)offset);
    for (size_t i = 0; i < COUNT(containers); i++) {
        if (report->json)
            printf("%s\"%s\":%s", i ? "," : ",\"container\":{", containers[i].key,
                   json_bool((int)(flags & containers[i].flag)));
        else if (flags & containers[i].flag)
            printf(", %s", containers[i].text);
    }
    putchar(report->json ? '}' : '\n');
}

static void print_json_kind(const struct v6fs_part *part)
{
    fputs("\"kind\":", stdout);
    print_json(part->kind);
    fputs(",\"description\":", stdout);
    print_json(part->name);
}

static bool is_kind(const struct v6fs_part *part, const char *key)
{
    return part->kind && strcmp(part->kind, key) == 0;
}

static unsigned long long blocks_of(const struct v6fs_part *part)
{
    return (part->size + BLOCK - 1) / BLOCK;
}

struct tally {
    unsigned long long files, directories, devices, bytes;
};

static int count_entry(void *arg, const struct v6fs_entry *entry)
{
    struct tally *tally = arg;

    tally->files += entry->st.type == V6FS_FILE;
    tally->bytes += entry->st.type == V6FS_FILE ? entry->st.size : 0;
    tally->directories += entry->st.type == V6FS_DIRECTORY && entry->depth;
    tally->devices += entry->st.type == V6FS_CHARACTER || entry->st.type == V6FS_BLOCK;
    return 0;
}

static int show_neighbour(struct report *report, const struct v6fs_part *whole)
{
    struct v6fs_selection all = {.flags = V6FS_WALK_RECURSE};
    struct tally t = {0};
    int error = v6fs_walk(report->fs, &all, count_entry, &t);

    if (report->json) {
        printf(",\"offset\":%llu,\"blocks\":%llu,\"files\":%llu,\"directories\":%llu,"
               "\"devices\":%llu,\"bytes\":%llu",
               (unsigned long long)whole->offset, blocks_of(whole), t.files, t.directories,
               t.devices, t.bytes);
    } else {
        printf("kind        %s (read-only)\nsize        %llu block%s\n", whole->name,
               blocks_of(whole), PLURAL(blocks_of(whole)));
        printf("files       %llu, of %llu byte%s\ndirectories %llu\ndevices     %llu\n", t.files,
               t.bytes, PLURAL(t.bytes), t.directories, t.devices);
        fputs("container   flat", stdout);
    }
    print_container(report, whole->offset, whole->container);
    return error;
}

static int keep_whole(void *arg, const struct v6fs_part *part)
{
    if (!part->file)
        *(struct v6fs_part *)arg = *part;
    return 0;
}

static void print_tape_file(const struct v6fs_part *file)
{
    printf("#%-10u %u record%s of %u", file->file, file->records, PLURAL(file->records),
           file->shortest);
    if (file->longest != file->shortest)
        printf(" to %u", file->longest);
    printf(" byte%s", PLURAL(file->longest));
    if (file->bad_records)
        printf(", %u unreadable", file->bad_records);
    printf(": %s\n", file->name ? file->name : "data of no known kind");
}

static int show_tape_file(void *arg, const struct v6fs_part *part)
{
    struct report *report = arg;

    if (part->file && report->json) {
        printf("%s{\"file\":%u,", separator(report), part->file);
        print_json_kind(part);
        printf(",\"offset\":%llu,\"bytes\":%llu,\"records\":%u,\"bad_records\":%u,\"shortest\":%u,"
               "\"longest\":%u}",
               (unsigned long long)part->offset, (unsigned long long)part->size, part->records,
               part->bad_records, part->shortest, part->longest);
    } else if (part->file) {
        print_tape_file(part);
    }
    return 0;
}

static int show_tape_files(struct report *report)
{
    int error;

    report->items = 0;
    if (report->json)
        fputs(",\"tape_files\":[", stdout);
    error = v6fs_describe(report->fs, show_tape_file, report);
    if (report->json)
        putchar(']');
    return error;
}

/* Leaves the handle's message as it was, since that says why the image did not open. */
bool is_on_tape(struct report *report)
{
    struct v6fs_part whole = {0};
    char *why = strdup(v6fs_message(report->fs));

    if (!why)
        out_of_memory();
    if (v6fs_describe(report->fs, keep_whole, &whole))
        v6fs_fail(report->fs, V6FS_ENOTV6, NULL, why);
    free(why);
    return whole.container & V6FS_ON_TAPE;
}

int show_medium(struct report *report)
{
    struct v6fs_part whole = {0};
    int error = report->refusal;

    TRY(v6fs_describe(report->fs, keep_whole, &whole));
    if (report->json) {
        putchar(',');
        print_json_kind(&whole);
    }
    if (!error)
        error = is_kind(&whole, "v6") ? show_summary(report) : show_neighbour(report, &whole);
    if (whole.container & V6FS_ON_TAPE)
        TRY(show_tape_files(report));
    /* Of a tape of several files, their list is all that there is to say. */
    return is_kind(&whole, "tape") ? 0 : error;
}

struct scan {
    struct report *report;
    struct v6fs_part start; /* what is at block 0, if that is no file system */
};

static int print_found(void *arg, const struct v6fs_part *part)
{
    struct scan *scan = arg;
    unsigned long long offset = part->offset;

    if (!part->is_file_system)
        scan->start = *part;
    if (scan->report->json && part->is_file_system) {
        printf("%s{\"offset\":%llu,\"fsize\":%llu", separator(scan->report), offset,
               blocks_of(part));
        print_json_number("isize", part->isize);
        putchar(',');
        print_json_kind(part);
        putchar('}');
    } else if (!scan->report->json) {
        scan->report->items++;
        if (is_kind(part, "v6"))
            printf("@%-7llu fsize %-5llu isize %u\n", offset, blocks_of(part), part->isize);
        else
            printf("@%-7llu %llu block%s: %s\n", offset, blocks_of(part), PLURAL(blocks_of(part)),
                   part->name);
    }
    return 0;
}

int show_scan(struct report *report)
{
    struct scan scan = {.report = report};
    int error;

    report->items = 0;
    if (report->json)
        fputs(",\"file_systems\":[", stdout);
    error = v6fs_scan_parts(report->fs, report->image, print_found, &scan);
    if (report->json)
        putchar(']');
    if (report->json && scan.start.kind) {
        fputs(",\"starts_with\":{", stdout);
        print_json_kind(&scan.start);
        putchar('}');
    }
    return error || report->items || scan.start.kind
               ? error
               : failure(report->fs, V6FS_ENOTV6, "no V6 file system anywhere in it");
}
