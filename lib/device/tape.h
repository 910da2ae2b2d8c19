/*
 * The data on a tape in a SIMH container, as a device: its records one after another. A record that
 * is flagged bad, or is short, keeps its place and is unreadable.
 */
#ifndef DEVICE_TAPE_H
#define DEVICE_TAPE_H

#include "base/array.h"
#include "device/device.h"
#include "device/stream.h"

struct tape_record {
    uint64_t at; /* on the device */
    struct record record;
};

struct tape {
    struct device device;
    struct device *below;
    ARRAY(struct tape_record) records;
    uint64_t length;
    bool worn; /* some record is unreadable */
};

/* Lists the records of `stream`, which reads what `below` holds. Call tape_close() either way. */
int tape_open(struct tape *tape, struct device *below, struct stream *stream);
void tape_close(struct tape *tape);

#endif
