#include "device/tape.h"

/* The record that holds byte `at`, which must be on the tape. */
static const struct tape_record *record_at(const struct tape *tape, uint64_t at)
{
    return &tape->records.at[COUNT_BELOW(tape->records, at + 1) - 1];
}

static uint64_t tape_length(const struct device *device)
{
    return ((const struct tape *)device)->length;
}

static struct part tape_map(const struct device *device, uint64_t at, size_t size)
{
    const struct tape *tape = (const struct tape *)device;
    const struct tape_record *found;
    uint32_t within;

    if (at >= tape->length)
        return (struct part){device->below, device_length(device->below), size};
    found = record_at(tape, at);
    within = (uint32_t)(at - found->at);
    if (within >= found->record.present)
        return (struct part){NULL, 0, MIN(size, found->record.room - within)};
    return (struct part){device->below, found->record.offset + within,
                         MIN(size, found->record.present - within)};
}

static bool tape_unreadable(const struct device *device, uint64_t at, size_t size)
{
    const struct tape *tape = (const struct tape *)device;
    const struct tape_record *end = tape->records.at + tape->records.count;

    if (!tape->worn || at >= tape->length)
        return false;
    for (const struct tape_record *r = record_at(tape, at); r < end && r->at < at + size; r++)
        if (r->record.flaw)
            return true;
    return false;
}

static uint64_t file_length(const struct device *device)
{
    return ((const struct tape_file *)device)->length;
}

/* What is past the file's end lies past the tape's, and not in the next file. */
static struct part file_map(const struct device *device, uint64_t at, size_t size)
{
    const struct tape_file *file = (const struct tape_file *)device;

    if (at >= file->length)
        return (struct part){device->below, device_length(device->below), size};
    return (struct part){device->below, file->at + at, (size_t)MIN(size, file->length - at)};
}

static int add_record(struct tape *tape, const struct record *record)
{
    static const struct device_ops ops = {.length = file_length, .map = file_map};
    struct tape_file first = {.device = {&ops, tape->device.cx, &tape->device},
                              .at = tape->length,
                              .shortest = UINT32_MAX};
    struct tape_file *file;

    if ((record->file > tape->files.count && !PUSH(tape->files, first)) ||
        (record->room && !PUSH(tape->records, (struct tape_record){tape->length, *record})))
        return FAIL_MEMORY(tape->device.cx);
    file = &tape->files.at[tape->files.count - 1];
    file->length += record->room;
    file->records++;
    file->bad_records += record->flaw != NULL;
    file->shortest = MIN(file->shortest, record->length);
    file->longest = MAX(file->longest, record->length);
    tape->length += record->room;
    tape->worn |= record->flaw != NULL;
    return 0;
}

int tape_open(struct tape *tape, struct device *below, struct stream *stream)
{
    static const struct device_ops ops = {
        .length = tape_length, .map = tape_map, .unreadable = tape_unreadable};

    *tape = (struct tape){.device = {&ops, below->cx, below}};
    for (;;) {
        struct record record;

        TRY(stream_take_record(stream, &record));
        if (!record.file)
            return 0;
        TRY(add_record(tape, &record));
    }
}

void tape_close(struct tape *tape)
{
    free(tape->records.at);
    free(tape->files.at);
}
