#include "device/tape.h"

/* The record that holds byte `at`, which must be on the tape. */
static const struct tape_record *record_at(const struct tape *tape, uint64_t at)
{
    size_t low = 0;
    size_t high = tape->records.count;

    while (high - low > 1) {
        size_t middle = (low + high) / 2;

        if (tape->records.at[middle].at <= at)
            low = middle;
        else
            high = middle;
    }
    return &tape->records.at[low];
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
        return (struct part){tape->below, device_length(tape->below), size};
    found = record_at(tape, at);
    within = (uint32_t)(at - found->at);
    if (within >= found->record.present)
        return (struct part){NULL, 0, MIN(size, found->record.room - within)};
    return (struct part){tape->below, found->record.offset + within,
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

int tape_open(struct tape *tape, struct device *below, struct stream *stream)
{
    static const struct device_ops ops = {
        .length = tape_length, .map = tape_map, .unreadable = tape_unreadable};

    *tape = (struct tape){.device = {&ops, below->cx}, .below = below};
    for (;;) {
        struct tape_record next = {.at = tape->length};

        TRY(stream_take_record(stream, &next.record));
        if (!next.record.room)
            return 0;
        if (!PUSH(tape->records, next))
            return FAIL_MEMORY(below->cx);
        tape->length += next.record.room;
        tape->worn |= next.record.flaw != NULL;
    }
}

void tape_close(struct tape *tape)
{
    free(tape->records.at);
}
