/*
 * The data on a tape in a container, as a device: its records one after another. A record that is
 * flagged bad, or is short, keeps its place and is unreadable.
 */
#ifndef DEVICE_TAPE_H
#define DEVICE_TAPE_H

#include "device/records.h"

struct tape_record {
    uint64_t at; /* on the device; first, for COUNT_BELOW() */
    struct record record;
};

/* What lies between two tape marks. It is a device too. */
struct tape_file {
    struct device device;
    uint64_t at, length; /* on the tape's device; a file of labels has no length */
    uint32_t records, bad_records;
    uint32_t shortest, longest; /* of its records, as the container states them */
};

struct tape {
    struct device device;
    ARRAY(struct tape_record) records;
    ARRAY(struct tape_file) files;
    size_t chosen; /* the one file that is wanted, from 1; 0 for the whole tape */
    uint64_t length;
    bool worn; /* some record is unreadable */
};

/* Lists the records of `stream`, which reads what `below` holds. Call tape_close() either way. */
int tape_open(struct tape *tape, struct device *below, struct stream *stream);
void tape_close(struct tape *tape);

#endif
