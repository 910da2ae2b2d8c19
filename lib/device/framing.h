/*
 * How a container frames the records of a tape.
 *
 * SIMH puts a 32-bit word before and after each record, and pads the data to an even size; E11 does
 * not pad. The word's top four bits are its class, and the rest the length. TPC has one 16-bit
 * length, before the padded data. In all three, a length of 0 is a tape mark.
 *
 * Nothing here passes any bytes: `at` counts from the stream's next one.
 */
#ifndef DEVICE_FRAMING_H
#define DEVICE_FRAMING_H

#include "device/stream.h"

enum {
    SIMH_WORD = 4,
    LABEL_SIZE = 80 /* of the records with which ANSI labels a tape and its files */
};

enum frame_type {
    FRAME_END, /* of the medium, or of the file */
    FRAME_MARK,
    FRAME_GAP, /* or any other marker that means nothing to a reader */
    FRAME_DATA,
    FRAME_PRIVATE /* a record that is the emulator's, and was never on the tape */
};

struct frame {
    enum frame_type type;
    uint32_t size;   /* of the word itself */
    uint32_t length; /* of the record after it */
    bool flagged;    /* the drive could not read that record properly */
};

int frame_at(struct stream *stream, enum container container, size_t at, struct frame *frame);
/*
 * For a record of `length` bytes whose data ends at `at`: how many bytes of padding and framing
 * follow, and whether they agree with that length.
 */
int frame_tail(struct stream *stream, enum container container, size_t at, uint32_t length,
               size_t *size, bool *agrees);
/* Whether a record of `length` bytes, with its data from `at`, is there and ends as it should. */
int frame_closes(struct stream *stream, enum container container, size_t at, uint32_t length,
                 bool *closes);
/* From here on reads the records of a tape container, if that is what the stream holds. */
int stream_detect_container(struct stream *stream);

#endif
