/*
 * Where a file system's blocks lie in a store: an offset, on a stripe, on a floppy's sector
 * order.
 */
#ifndef DEVICE_VIEW_H
#define DEVICE_VIEW_H

#include "base/bytes.h"
#include "device/store.h"

enum {
    RX01_BLOCKS = 500,
    RX01_BYTES = 256256,
    RX01_BYTES_SHORT = 256000 /* copies that lack two sectors which no block uses */
};

struct view {
    struct store *store;
    uint64_t offset;
    bool rx01;
};

/* Bytes that lie together in one pack. */
struct extent {
    struct pack *pack;
    uint64_t position;
    size_t size;
};

/* The first extent of the `size` bytes at byte `at` of the file system. */
struct extent view_locate(const struct view *view, uint64_t at, size_t size);
/* Zeros for what lies past a pack's end. */
int view_read_bytes(const struct view *view, uint64_t at, void *buffer, size_t size);
int view_read(const struct view *view, uint64_t block, uint32_t count, void *buffer);
int view_write(const struct view *view, uint32_t block, uint32_t count, const void *bytes);
/* The size that pack `index` has when it holds the first `blocks` blocks. */
uint64_t view_span(const struct view *view, unsigned index, uint32_t blocks);
/* Whether the first `size` bytes of a block are really there. */
bool view_holds(const struct view *view, uint32_t block, size_t size);
/* How many blocks, from the first on, are really there. */
uint64_t view_length(const struct view *view);
/* Fails if `blocks` blocks can never fit. */
int view_check_room(const struct view *view, uint32_t blocks);
/* Takes what looked like a footer for data, if it is the last of `blocks` blocks. */
void view_settle(const struct view *view, uint32_t blocks);

#endif
