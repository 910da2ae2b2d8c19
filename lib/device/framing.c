#include "device/framing.h"

static const uint32_t END_OF_MEDIUM = 0xFFFFFFFF;
static const uint32_t HALF_GAP = 0xFFFEFFFF;
static const uint32_t LENGTH_BITS = 0x0FFFFFFF;

enum {
    CLASS_GOOD = 0,
    CLASS_PRIVATE_MARKER = 7,
    CLASS_BAD = 8,
    CLASS_MARKER = 15,

    LEADING_MARKS_MAX = 16, /* more than these are the zeros of an empty boot block */
    TPC_PROOF = 4           /* whole records in a row */
};

/* Sets *bytes to NULL if they are past the end, or too far ahead to be looked at. */
static int ahead(struct stream *stream, size_t at, size_t size, const uint8_t **bytes)
{
    *bytes = NULL;
    if (at > STREAM_BUFFER - size)
        return 0;
    TRY(stream_fill(stream, at + size));
    if (stream_held(stream) >= at + size)
        *bytes = stream->buffer + stream->next + at;
    return 0;
}

static struct frame simh_frame(uint32_t word)
{
    uint32_t class = word >> 28;

    if (word == 0)
        return (struct frame){.type = FRAME_MARK, .size = 4};
    if (word == END_OF_MEDIUM)
        return (struct frame){.type = FRAME_END};
    if (class == CLASS_MARKER || class == CLASS_PRIVATE_MARKER)
        return (struct frame){.type = FRAME_GAP, .size = word == HALF_GAP ? 2 : 4};
    if (class == CLASS_GOOD || class == CLASS_BAD)
        return (struct frame){FRAME_DATA, 4, word & LENGTH_BITS, class == CLASS_BAD};
    return (struct frame){FRAME_PRIVATE, 4, word & LENGTH_BITS, false};
}

int frame_at(struct stream *stream, enum container container, size_t at, struct frame *frame)
{
    const uint8_t *p;

    TRY(ahead(stream, at, container == TPC_CONTAINER ? 2 : 4, &p));
    if (!p)
        *frame = (struct frame){.type = FRAME_END};
    else if (container == TPC_CONTAINER)
        *frame = (struct frame){get16(p) ? FRAME_DATA : FRAME_MARK, 2, get16(p), false};
    else
        *frame = simh_frame(get32(p));
    return 0;
}

int frame_tail(struct stream *stream, enum container container, size_t at, uint32_t length,
               size_t *size, bool *agrees)
{
    const uint8_t *p;

    *size = length % 2;
    *agrees = container == TPC_CONTAINER;
    for (size_t pad = 0; !*agrees && pad <= length % 2; pad++) {
        TRY(ahead(stream, at + pad, 4, &p));
        *size = pad + 4;
        *agrees = p && (get32(p) & LENGTH_BITS) == length;
    }
    return 0;
}

int frame_closes(struct stream *stream, enum container container, size_t at, uint32_t length,
                 bool *closes)
{
    size_t size;

    return frame_tail(stream, container, at + length, length, &size, closes);
}

/* The first record of data decides: its two words must be the same, in every bit. */
static int is_simh(struct stream *stream, bool *is)
{
    unsigned marks = 0;

    *is = false;
    for (size_t at = 0; marks <= LEADING_MARKS_MAX;) {
        struct frame frame;
        size_t tail = 0;
        bool agrees = true;

        TRY(frame_at(stream, SIMH_CONTAINER, at, &frame));
        if (frame.type == FRAME_DATA || frame.type == FRAME_PRIVATE)
            TRY(frame_tail(stream, SIMH_CONTAINER, at + 4 + frame.length, frame.length, &tail,
                           &agrees));
        if (frame.type == FRAME_END || !agrees)
            return 0;
        if (frame.type == FRAME_DATA) {
            const uint8_t *first = stream->buffer + stream->next + at;

            *is = frame.length && memcmp(first, first + frame.length + tail, 4) == 0;
            return 0;
        }
        marks += frame.type == FRAME_MARK;
        at += frame.size + frame.length + tail;
    }
    return 0;
}

/* Whether all from `at` to the end of the stream is zeros, which are tape marks. */
static int only_marks_follow(struct stream *stream, size_t at, bool *only)
{
    TRY(stream_fill(stream, STREAM_BUFFER));
    *only = stream->at_end && at <= stream_held(stream) &&
            all_zero(stream->buffer + stream->next + at, stream_held(stream) - at);
    return 0;
}

/*
 * Any bytes can be read as TPC, so it counts only if its records are such as UNIX wrote: several of
 * whole blocks, or fewer and then the end. Other lengths pass only for a label, or for the last
 * record of a file.
 */
static int is_tpc(struct stream *stream, bool *is)
{
    unsigned whole = 0;
    unsigned marks = 0;
    bool wants_mark = false;

    *is = false;
    for (size_t at = 0; whole < TPC_PROOF;) {
        struct frame frame;

        TRY(frame_at(stream, TPC_CONTAINER, at, &frame));
        if (frame.type == FRAME_END && !marks)
            return 0;
        marks = frame.type == FRAME_DATA ? 0 : marks + 1;
        if (marks == 2)
            return whole ? only_marks_follow(stream, at, is) : 0;
        if (wants_mark && !marks)
            return 0;
        wants_mark = frame.length % BLOCK && frame.length != LABEL_SIZE;
        whole += frame.length && frame.length % BLOCK == 0;
        at += frame.size + frame.length + frame.length % 2;
    }
    *is = true;
    return 0;
}

int stream_detect_container(struct stream *stream)
{
    bool is;

    TRY(is_simh(stream, &is));
    stream->tape.container = SIMH_CONTAINER;
    if (is)
        return 0;
    TRY(is_tpc(stream, &is));
    stream->tape.container = is ? TPC_CONTAINER : NO_CONTAINER;
    return 0;
}
