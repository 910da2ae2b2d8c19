#include "device/records.h"

static const char LENGTHS_DIFFER[] = "has two lengths that differ";

/* Ends the stream here, whatever bytes are left in the container. */
static int stop(struct stream *stream)
{
    stream->at_end = true;
    stream->next = stream->end;
    return 0;
}

/* An error; or, when salvaging, a fault. */
static int bad_record(struct stream *stream, const char *what)
{
    set_message(stream->cx, "block %llu: the tape's record %s",
                (unsigned long long)(stream->position / V6FS_BLOCK_SIZE), what);
    if (!stream->salvage)
        return V6FS_EINPUT;
    stream_fault(stream);
    return 0;
}

/* Passes the last `left` bytes of a record of `length`, and the framing after them. */
static int pass_record(struct stream *stream, uint32_t length, uint32_t left)
{
    size_t tail;
    bool agrees;

    TRY(stream_pass(stream, left));
    TRY(frame_tail(stream, stream->tape.container, 0, length, &tail, &agrees));
    /* A container that was cut short contradicts nothing. */
    stream->tape.out_of_step = !agrees && stream_held(stream) >= tail;
    return stream_pass(stream, tail);
}

static int close_record(struct stream *stream)
{
    struct tape_place *tape = &stream->tape;
    uint32_t length = tape->record.length;
    uint32_t left = length - MIN(tape->taken, tape->record.present);

    tape->record = (struct record){0};
    tape->taken = 0;
    return pass_record(stream, length, left);
}

/* Whether another record follows this one directly. The last of a file is often short by right. */
static int has_successor(struct stream *stream, uint32_t length, bool *has)
{
    struct frame next;
    size_t tail;
    bool agrees;

    TRY(frame_tail(stream, stream->tape.container, length, length, &tail, &agrees));
    TRY(frame_at(stream, stream->tape.container, length + tail, &next));
    *has = next.type != FRAME_MARK && next.type != FRAME_END;
    return 0;
}

/*
 * Decides how many bytes a record stands for. One that was misread gets the usual length, so that
 * all after it keeps its place.
 */
static int measure_record(struct stream *stream, uint32_t length, bool flagged)
{
    struct record *record = &stream->tape.record;
    uint32_t usual = stream->tape.usual % BLOCK ? 0 : stream->tape.usual;
    bool ragged = length % BLOCK != 0 || length == 0;
    bool misread = usual && (length < usual ? flagged || ragged : flagged && ragged) &&
                   length <= SIMH_RECORD_MAX;

    if (misread)
        TRY(has_successor(stream, length, &misread));
    record->room = length;
    if (misread)
        record->room = usual;
    else if (flagged && ragged)
        record->room = length - length % BLOCK + BLOCK;
    record->present = MIN(length, record->room);
    if (flagged || misread)
        record->flaw = flagged ? "is marked bad" : "is short";
    else
        stream->tape.usual = length;
    return 0;
}

/* Whether the record at hand is an ANSI label: VOL1, HDR1, EOF1 and so on, among other labels. */
static int is_label(struct stream *stream, bool *is)
{
    static const char names[][4] = {"VOL", "HDR", "EOF", "EOV", "UVL", "UHL", "UTL"};

    *is = false;
    if (stream->tape.record.length != LABEL_SIZE || stream->tape.usual)
        return 0;
    TRY(stream_fill(stream, LABEL_SIZE));
    for (size_t i = 0; i < COUNT(names) && stream_held(stream) >= LABEL_SIZE; i++)
        *is |= memcmp(stream->buffer + stream->next, names[i], 3) == 0;
    return 0;
}

/* HDR, UHL and UVL come before a file's data; UTL comes after it. */
static bool announces_file(const uint8_t *label)
{
    return label[0] == 'H' || (label[0] == 'U' && label[1] != 'T');
}

/*
 * Passes marks, gaps and private records, up to the next record of data or the logical end. That is
 * two marks in a row, except around a labelled file that is empty. SIMH leaves the old bytes of a
 * tape that it writes again, so it is also one mark, if no true record follows.
 */
static int find_data(struct stream *stream, struct frame *frame, unsigned *marks)
{
    struct tape_place *tape = &stream->tape;
    unsigned closing_marks = tape->after_header ? 3 : 2;

    for (*marks = 0;;) {
        bool is_record;
        bool closes = true;

        TRY(frame_at(stream, tape->container, 0, frame));
        is_record = frame->type == FRAME_DATA || frame->type == FRAME_PRIVATE;
        if (is_record && (*marks || tape->out_of_step))
            TRY(frame_closes(stream, tape->container, frame->size, frame->length, &closes));
        *marks += frame->type == FRAME_MARK;
        if (!closes || (tape->files && *marks == closing_marks))
            frame->type = FRAME_END;
        stream->next += frame->size;
        if (frame->type == FRAME_DATA || frame->type == FRAME_END)
            return 0;
        if (frame->type == FRAME_PRIVATE)
            TRY(pass_record(stream, frame->length, frame->length));
    }
}

/* Where the first length is damaged, the record may still end where the others of its file do. */
static int mend_length(struct stream *stream, struct record *record)
{
    struct tape_place *tape = &stream->tape;
    bool closes = record->length == tape->usual || !tape->usual;

    if (!closes)
        TRY(frame_closes(stream, tape->container, 0, record->length, &closes));
    if (closes)
        return 0;
    TRY(frame_closes(stream, tape->container, 0, tape->usual, &closes));
    if (closes) {
        record->length = tape->usual;
        record->flaw = LENGTHS_DIFFER;
    }
    return 0;
}

static int is_whole_record(struct stream *stream, size_t at, bool *is)
{
    struct frame frame;

    *is = false;
    TRY(frame_at(stream, SIMH_CONTAINER, at, &frame));
    if (!frame.length)
        return 0;
    return frame_closes(stream, SIMH_CONTAINER, at + frame.size, frame.length, is);
}

/*
 * Damage to the container can wipe out the framing of several records in a row. They were of the
 * usual length if a whole record lies just where that would put one.
 */
static int is_wiped_out(struct stream *stream, bool *is)
{
    const struct tape_place *tape = &stream->tape;
    size_t stride = SIMH_WORD + (size_t)tape->usual + SIMH_WORD;
    struct frame frame;
    bool whole;

    *is = false;
    if (tape->container != SIMH_CONTAINER || !tape->usual || tape->usual % BLOCK)
        return 0;
    TRY(frame_at(stream, tape->container, 0, &frame));
    if (!tape->out_of_step && (!frame.length || frame.length == tape->usual))
        return 0;
    TRY(is_whole_record(stream, 0, &whole));
    for (size_t at = stride; !whole && !*is && at < STREAM_BUFFER; at += stride)
        TRY(is_whole_record(stream, at, is));
    return 0;
}

/* Makes the next record of data the current one. At the end, its `file` stays 0. */
static int open_record(struct stream *stream)
{
    struct tape_place *tape = &stream->tape;
    struct frame frame = {FRAME_DATA, SIMH_WORD, tape->usual, false};
    unsigned marks = 0;
    bool wiped_out;
    bool label;

    TRY(is_wiped_out(stream, &wiped_out));
    TRY(wiped_out ? stream_pass(stream, frame.size) : find_data(stream, &frame, &marks));
    if (frame.type == FRAME_END)
        return stop(stream);
    if (marks || !tape->files) {
        tape->files++;
        tape->usual = 0;
    }
    tape->record = (struct record){.offset = stream->fetched - stream_held(stream),
                                   .file = tape->files,
                                   .length = frame.length,
                                   .flaw = wiped_out ? LENGTHS_DIFFER : NULL};
    TRY(mend_length(stream, &tape->record));
    TRY(is_label(stream, &label));
    tape->after_header = label && announces_file(stream->buffer + stream->next);
    return label ? 0 : measure_record(stream, tape->record.length, frame.flagged);
}

int stream_take_record(struct stream *stream, struct record *record)
{
    TRY(open_record(stream));
    *record = stream->tape.record;
    if (!record->file)
        return 0;
    TRY(close_record(stream));
    if (stream->tape.out_of_step)
        record->flaw = LENGTHS_DIFFER;
    /* The container may end in the middle of the record. */
    if (stream->fetched - record->offset < record->present)
        record->room = record->present = (uint32_t)(stream->fetched - record->offset);
    stream->position += record->room;
    return 0;
}

/* Goes from a record that is used up to the next one. */
static int next_record(struct stream *stream)
{
    const struct record *record = &stream->tape.record;

    if (record->file) {
        TRY(close_record(stream));
        if (stream->tape.out_of_step)
            TRY(bad_record(stream, LENGTHS_DIFFER));
    }
    TRY(open_record(stream));
    if (!record->flaw)
        return 0;
    stream->flawed_until = stream->position + record->room;
    return bad_record(stream, record->flaw);
}

/* A device has no records, but knows which of its blocks came from bad ones. */
static int check_block(struct stream *stream, size_t *size)
{
    *size = MIN(*size, BLOCK - (size_t)(stream->position % BLOCK));
    if (!*size || stream->position < stream->flawed_until ||
        !device_unreadable(stream->device, stream->position, *size))
        return 0;
    stream->flawed_until = (stream->position / BLOCK + 1) * BLOCK;
    return bad_record(stream, "cannot be read");
}

/* Up to `size` of the next bytes, in place and without passing them. */
static int look(struct stream *stream, size_t size, const uint8_t **bytes, size_t *done)
{
    static const uint8_t zeros[BLOCK];
    const struct tape_place *tape = &stream->tape;
    const struct record *record = &tape->record;

    *done = 0;
    while (tape->container && tape->taken == record->room &&
           (stream_held(stream) || !stream->at_end))
        TRY(next_record(stream));
    if (tape->container && tape->taken >= record->present) {
        *bytes = zeros;
        *done = MIN(MIN(size, sizeof zeros), record->room - tape->taken);
        return 0;
    }
    TRY(stream_fill(stream, MIN(size, BLOCK)));
    *bytes = stream->buffer + stream->next;
    *done = MIN(size, stream_held(stream));
    if (tape->container)
        *done = MIN(*done, record->present - tape->taken);
    return stream->device ? check_block(stream, done) : 0;
}

/* Passes bytes that look() has shown. */
static void advance(struct stream *stream, size_t size)
{
    struct tape_place *tape = &stream->tape;

    if (!tape->container || tape->taken < tape->record.present)
        stream->next += size;
    if (tape->container)
        tape->taken += (uint32_t)size;
    stream->position += size;
}

int stream_peek(struct stream *stream, size_t size, const uint8_t **bytes)
{
    size_t done;

    TRY(look(stream, size, bytes, &done));
    *bytes = done == size ? *bytes : NULL;
    return 0;
}

int stream_read(struct stream *stream, void *buffer, size_t size, size_t *done)
{
    size_t n = 1;

    for (*done = 0; *done < size && n; *done += n) {
        const uint8_t *bytes;

        TRY(look(stream, size - *done, &bytes, &n));
        memcpy((uint8_t *)buffer + *done, bytes, n);
        advance(stream, n);
    }
    return 0;
}
