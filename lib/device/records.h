/*
 * The data of a stream. In a tape container that is its records, one after another, up to the
 * logical end of the tape; marks, gaps and labels hold no data.
 */
#ifndef DEVICE_RECORDS_H
#define DEVICE_RECORDS_H

#include "device/framing.h"

/* *done falls short only at the end. */
int stream_read(struct stream *stream, void *buffer, size_t size, size_t *done);
/* The next bytes, of a block at most, without passing them; NULL if they do not lie together. */
int stream_peek(struct stream *stream, size_t size, const uint8_t **bytes);
/* Describes the next record, and passes over its data. A flaw is no error. */
int stream_take_record(struct stream *stream, struct record *record);

#endif
