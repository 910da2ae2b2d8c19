/* Putting into words how a medium was misread. */
#include "evidence/evidence.h"

#include <stdio.h>

static void describe_gap(const struct gap *gap, char *text, size_t size)
{
    uint32_t count = (uint32_t)abs(gap->extra);
    const char *what = gap->extra < 0 ? "dropped" : gap->is_copy ? "read twice" : "inserted";
    int length = snprintf(text, size, "%u %s %s at block %u", count,
                          AGREE(count, "block was", "blocks were"), what, gap->block);

    if (gap->to - gap->from > (gap->extra < 0 ? count : 0))
        snprintf(text + length, size - (size_t)length, ", or elsewhere from %u to %u", gap->from,
                 gap->to);
}

static void describe_order(const struct evidence *ev, char *text, size_t size)
{
    size_t length =
        (size_t)snprintf(text, size, "the packs are in the wrong order; the right one is ");

    for (unsigned place = 0; place < ev->stack.store->count && length < size; place++)
        length += (size_t)snprintf(text + length, size - length, "%s%s", place ? "," : "",
                                   ev->stack.store->packs[ev->order[place]].path);
}

int each_misreading(const struct evidence *ev, const struct stack *stack, misreading_visitor *visit,
                    void *arg)
{
    char text[MESSAGE_SIZE];

    if (ev->stack.rx01 != stack->rx01)
        TRY(visit(arg, &(struct misreading){"layout",
                                            ev->stack.rx01
                                                ? "the sectors are in the order of an RX01 floppy"
                                                : "the sectors are in plain order",
                                            false}));
    if (ev->swapped)
        TRY(visit(arg, &(struct misreading){"swapped-bytes",
                                            "the two bytes of each word are swapped", false}));
    snprintf(text, sizeof text,
             ev->header > 0 ? "%lld byte%s of header before block 0"
                            : "%lld byte%s missing at the start",
             llabs(ev->header), PLURAL(llabs(ev->header)));
    if (ev->header)
        TRY(visit(arg,
                  &(struct misreading){ev->header > 0 ? "header" : "missing-start", text, false}));
    describe_order(ev, text, sizeof text);
    if (ev->reordered)
        TRY(visit(arg, &(struct misreading){"pack-order", text, false}));
    for (size_t i = 0; i < ev->gaps.count; i++) {
        const struct gap *gap = &ev->gaps.at[i];

        describe_gap(gap, text, sizeof text);
        TRY(visit(arg, &(struct misreading){gap->extra < 0 ? "dropped-blocks" : "extra-blocks",
                                            text, !gap->is_copy || gap->from < gap->to}));
    }
    return 0;
}
