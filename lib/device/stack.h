/*
 * The devices between a file system and its host files. From the bottom up: each pack or the tape
 * in it; a floppy's order of sectors; a stripe, if there are several packs; and an offset.
 *
 * The devices point at each other, so a stack must not be copied.
 */
#ifndef DEVICE_STACK_H
#define DEVICE_STACK_H

#include "device/layouts.h"
#include "device/store.h"

struct stack {
    struct device *top;
    struct store *store;
    uint64_t offset; /* in blocks */
    bool rx01;
    struct device floppies[PACKS_MAX];
    struct stripe stripe;
    struct offset partition;
};

/* Build it again after store_unwrap(). */
void stack_build(struct stack *stack, struct store *store, uint64_t offset, bool rx01);
/* Where the first of these bytes is stored. For a stack that can be written. */
struct piece stack_locate(const struct stack *stack, uint64_t at, size_t size);
/* The size that pack `index` has when it holds the first `blocks` blocks. */
uint64_t stack_span(const struct stack *stack, unsigned index, uint32_t blocks);
/* Fails if `blocks` blocks can never fit. */
int stack_check_room(const struct stack *stack, uint32_t blocks);
/*
 * Whether it is a floppy too small for them. Its file must not grow, since a floppy is
 * known by its size.
 */
bool overflows_floppy(const struct stack *stack, uint32_t blocks);
/* A last block that only looks like a SIMH footer is data, if `blocks` blocks end with it. */
void stack_settle(const struct stack *stack, uint32_t blocks);

#endif
