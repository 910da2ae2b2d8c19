#include "device/stack.h"

void stack_build(struct stack *stack, struct store *store, uint64_t offset, bool rx01)
{
    struct device *media[PACKS_MAX] = {0};

    *stack = (struct stack){.store = store, .offset = offset, .rx01 = rx01};
    for (unsigned i = 0; i < store->count; i++) {
        stack->floppies[i] = floppy_on(store_medium(store, i));
        media[i] = rx01 ? &stack->floppies[i] : store_medium(store, i);
    }
    stack->top = media[0];
    if (store->count > 1) {
        stack->stripe = stripe_on(media, store->count);
        stack->top = &stack->stripe.device;
    }
    if (offset) {
        stack->partition = offset_on(stack->top, offset * BLOCK);
        stack->top = &stack->partition.device;
    }
}

struct piece stack_locate(const struct stack *stack, uint64_t at, size_t size)
{
    struct part part = device_locate(stack->top, at, size);

    return (struct piece){(struct pack *)part.device, part.at, part.size};
}

uint64_t stack_span(const struct stack *stack, unsigned index, uint32_t blocks)
{
    unsigned packs = stack->store->count;

    return stack->rx01 ? RX01_BYTES : (stack->offset + blocks + packs - 1 - index) / packs * BLOCK;
}

bool overflows_floppy(const struct stack *stack, uint32_t blocks)
{
    return stack->rx01 && stack->offset + blocks > (uint64_t)RX01_BLOCKS * stack->store->count;
}

int stack_check_room(const struct stack *stack, uint32_t blocks)
{
    const struct store *store = stack->store;

    if (overflows_floppy(stack, blocks))
        return FAIL(store->cx, V6FS_ENOSPC, "an RX01 floppy holds %d blocks, not %u", RX01_BLOCKS,
                    blocks);
    for (unsigned i = 0; i < store->count; i++)
        if (store->packs[i].container & V6FS_BLOCK_DEVICE &&
            stack_span(stack, i, blocks) > store->packs[i].size)
            return FAIL(store->cx, V6FS_ENOSPC, "the device holds %llu block%s, not %u",
                        (unsigned long long)device_blocks(stack->top),
                        PLURAL(device_blocks(stack->top)), blocks);
    return 0;
}

void stack_settle(const struct stack *stack, uint32_t blocks)
{
    for (unsigned i = 0; i < stack->store->count; i++)
        if (stack->store->packs[i].size == stack_span(stack, i, blocks))
            stack->store->packs[i].container &= ~(unsigned)V6FS_HAS_FOOTER;
}
