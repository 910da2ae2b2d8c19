/* Weighing the evidence, step by step. */
#include "evidence/evidence.h"

enum {
    MET_ENOUGH = 16, /* expectations that are met, to show a file system that has lost all else */
    ROUNDS_MAX = 6   /* each finds the indirect blocks and tables that tell the next one more */
};

static int evidence_new(struct evidence **evidence, struct context *cx)
{
    struct evidence *ev = *evidence = calloc(1, sizeof *ev);

    if (!ev)
        return FAIL_MEMORY(cx);
    ev->cx = ev->no_store.cx = cx;
    ev->view = (struct stack){.top = &ev->blocks.device, .store = &ev->no_store};
    ev->vol = (struct volume){.cx = ev->cx, .super = {.isize = 1, .fsize = V6FS_BLOCKS_MAX}};
    for (unsigned place = 0; place < PACKS_MAX; place++)
        ev->order[place] = place;
    return txn_open(&ev->vol.txn, &ev->view);
}

void evidence_free(struct evidence *ev)
{
    if (!ev)
        return;
    txn_close(ev->vol.txn);
    free(ev->marks.at);
    free(ev->gaps.at);
    free(ev);
}

uint32_t medium_reach(const struct evidence *ev)
{
    int64_t present = (int64_t)ev->marks.count - ev->origin;

    return (uint32_t)MIN(MAX(present, 0) + SHIFT_MAX, WORDS);
}

uint32_t medium_end(const struct evidence *ev)
{
    uint32_t end = MIN(medium_reach(ev), V6FS_BLOCKS_MAX);

    while (end && block_mark(ev, end - 1)->looks & LOOKS_ABSENT)
        end--;
    return end;
}

/* Takes the blocks to lie in order from the origin on. */
static int read_straight(struct evidence *ev)
{
    ev->blocks = slip_on(ev->medium, ev->origin, ev->shifts);
    return gather_expectations(ev);
}

/*
 * One directory that its inode vouches for shows that this is V6. If none is left, the superblock
 * and the ilist must look right, and some other block as its inode says; or else many blocks must.
 */
static void sum_up(struct evidence *ev)
{
    bool has_front = block_mark(ev, SUPER_BLOCK)->looks & LOOKS_SUPER &&
                     block_mark(ev, ILIST_BLOCK)->directories & 1;
    uint32_t met = 0;

    for (uint32_t block = 0, end = MIN(ev->expected_end, medium_end(ev)); block < end; block++) {
        const struct expected *expected = &ev->expected[block];
        int score = agreement(expected, block_mark(ev, block));

        ev->score += support(score);
        ev->found |=
            expected->what == EXPECT_DIRECTORY && block_mark(ev, block)->dot == expected->value;
        met += expected->what >= EXPECT_TABLE && support(score);
    }
    ev->found |= (has_front && met) || met >= MET_ENOUGH;
}

/* Finds the best reading of the medium under one order of sectors. */
static int weigh(struct evidence **evidence, const struct stack *stack, bool rx01)
{
    struct evidence *ev;
    bool changed = true;

    TRY(evidence_new(evidence, stack->store->cx));
    ev = *evidence;
    stack_build(&ev->stack, stack->store, stack->offset, rx01);
    TRY(find_alignment(ev));
    TRY(take_marks(ev));
    if (stack->store->count == 1)
        TRY(find_origin(ev));
    TRY(read_straight(ev));
    for (int round = 0; changed && round < ROUNDS_MAX; round++) {
        TRY(progress(ev->cx, "aligning", 0, 0));
        changed = find_order(ev);
        if (!changed && !ev->reordered)
            TRY(find_gaps(ev, &changed));
        if (changed)
            TRY(gather_expectations(ev));
    }
    sum_up(ev);
    return find_sizes(ev);
}

int evidence_weigh(struct evidence **ev, const struct stack *stack, bool either_layout)
{
    struct evidence *other = NULL;
    int error;

    TRY(weigh(ev, stack, stack->rx01));
    if (!either_layout || (*ev)->has_root ||
        device_length(store_medium(stack->store, 0)) > RX01_BYTES)
        return 0;
    error = weigh(&other, stack, !stack->rx01);
    if (!error && other->found && (!(*ev)->found || other->score > (*ev)->score)) {
        struct evidence *worse = *ev;

        *ev = other;
        other = worse;
    }
    evidence_free(other);
    return error;
}

int evidence_sizes(struct device *device, struct sizes *sizes)
{
    struct evidence *ev;
    int error = evidence_new(&ev, device->cx);

    if (!error) {
        ev->medium = device;
        error = take_marks(ev);
    }
    if (!error)
        error = read_straight(ev);
    if (!error)
        error = find_sizes(ev);
    if (!error)
        *sizes = ev->sizes;
    evidence_free(ev);
    return error;
}
