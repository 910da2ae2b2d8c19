/*
 * What the chain and the inodes expect of each block. Only a witness that looks like what it should
 * be is heard, so that a spoiled block adds no false claims.
 */
#include "evidence/evidence.h"

#include "fs/file.h"

enum {
    /* The results of agreement(). */
    STRONG = 16,
    FAIR = 8,
    SLIGHT = 1,
    CLASH = -4,

    STOP = -1,              /* ends a walk, and is no error */
    ILIST_PASSED = 1 << 21, /* see ilist_weight(): some thirty blocks of data */
    LOOKS_STRUCTURED = LOOKS_TABLE | LOOKS_INODES
};

void expect(struct evidence *ev, uint32_t block, struct expected expected)
{
    if (block <= ILIST_BLOCK || block >= WORDS ||
        ev->expected[block].what >= MIN(expected.what, EXPECT_DIRECTORY))
        return;
    ev->expected[block] = expected;
    ev->expected_end = MAX(ev->expected_end, block + 1);
}

/* Stops at a link whose table does not look like one. */
static int expect_free(void *arg, const struct chain_link *link)
{
    struct evidence *ev = arg;

    if (link->holder != SUPER_BLOCK && !(block_mark(ev, link->holder)->looks & LOOKS_TABLE))
        return STOP;
    expect(ev, link->block, (struct expected){.what = link->slot ? EXPECT_FREE : EXPECT_TABLE});
    return 0;
}

static int follow_chain(struct evidence *ev)
{
    struct chain_stop stop;
    int error;

    ev->vol.super.free = ev->stated.free;
    error = chain_walk(&ev->vol, expect_free, ev, &stop);
    ev->chain_is_whole = !error && stop.how == CHAIN_WHOLE && stop.count;
    return error == STOP ? 0 : error;
}

struct witness {
    struct evidence *ev;
    const struct inode *ip;
    word_set entered;
};

static int expect_of_extent(void *arg, struct extent *e)
{
    struct witness *w = arg;
    const struct mark *mark = block_mark(w->ev, e->block);
    struct expected expected = {w->ip->size - e->first * BLOCK, EXPECT_DATA, e->first == 0};

    if (e->level) {
        uint32_t each = span(e->level - 1);

        expected.what = EXPECT_INDIRECT;
        expected.value = MIN((blocks_in(expected.value) + each - 1) / each, NINDIR);
        e->skip = !mark->addresses || mark->addresses > expected.value ||
                  seen_before(w->entered, e->block);
    } else if (is_directory(w->ip)) {
        expected.what = e->first ? EXPECT_ENTRIES : EXPECT_DIRECTORY;
        expected.value = w->ip->number;
    }
    expect(w->ev, e->block, expected);
    return 0;
}

/* The edition by which to read one file. A doubly indirect block has few addresses. */
static unsigned fitting_edition(const struct evidence *ev, const struct inode *ip)
{
    return ip->size > V5_SIZE_MAX || (block_mark(ev, ip->addr[NADDR - 1])->addresses == 1 &&
                                      blocks_in(ip->size) > HUGE_FIRST + 1)
               ? 6
               : 5;
}

/* Records what the sane inodes in one block of the ilist expect of their files' blocks. */
static int hear_inodes(struct witness *w, uint32_t block)
{
    uint8_t bytes[BLOCK];

    TRY(txn_read(w->ev->vol.txn, block, 1, bytes));
    for (uint32_t slot = 0; slot < INODES_PER_BLOCK; slot++) {
        struct inode inode;

        decode_inode(bytes + (size_t)slot * INODE_SIZE,
                     (block - ILIST_BLOCK) * INODES_PER_BLOCK + slot + 1, &inode);
        if (!is_sane(&inode))
            continue;
        w->ip = &inode;
        w->ev->vol.edition = fitting_edition(w->ev, &inode);
        TRY(map_range(&w->ev->vol, &inode, 0, blocks_in(inode.size), BY_ADDRESS, expect_of_extent,
                      w));
    }
    return 0;
}

/* Reads inodes until the blocks are plainly data, and notes where the ilist most likely ends. */
static int hear_ilist(struct evidence *ev)
{
    struct witness witness = {.ev = ev};
    int64_t best = INT64_MIN / 2;
    int64_t sum = 0;
    uint32_t last = MIN(MAX(medium_end(ev), ILIST_BLOCK + 1), ILIST_BLOCK + ISIZE_MAX);
    uint32_t end = ILIST_BLOCK;

    for (; end < last && sum > best - ILIST_PASSED; end++) {
        if (block_mark(ev, end)->looks & LOOKS_INODES && !is_claimed(ev, end))
            TRY(hear_inodes(&witness, end));
        sum += ilist_weight(ev, end);
        best = MAX(best, sum);
    }
    /* Again, since later inodes may have claimed earlier blocks. */
    best = INT64_MIN;
    sum = 0;
    for (uint32_t block = ILIST_BLOCK; block < end; block++) {
        sum += ilist_weight(ev, block);
        ev->ilist_end = sum > best ? block + 1 : ev->ilist_end;
        best = MAX(best, sum);
    }
    return 0;
}

/* Each directory expects its own inode to be a directory's. */
static void expect_inodes(struct evidence *ev)
{
    for (size_t position = 0; position < ev->marks.count; position++) {
        uint32_t dot = ev->marks.at[position].dot;

        if (!dot || inode_block(dot) >= ev->ilist_end || is_claimed(ev, inode_block(dot)))
            continue;
        ev->expected[inode_block(dot)].what = EXPECT_INODES;
        ev->expected[inode_block(dot)].value |= 1U << inode_offset(dot) / INODE_SIZE;
    }
}

int gather_expectations(struct evidence *ev)
{
    const uint8_t *super;

    txn_clear(ev->vol.txn); /* blocks may have moved */
    memset(ev->expected, 0, ev->expected_end * sizeof *ev->expected);
    ev->expected_end = ILIST_BLOCK;
    ev->expected[SUPER_BLOCK].what = EXPECT_SUPER;
    TRY(txn_peek(ev->vol.txn, SUPER_BLOCK, &super));
    decode_super(super, &ev->stated);
    TRY(follow_chain(ev));
    TRY(hear_ilist(ev));
    expect_inodes(ev);
    ev->expected_end = MAX(ev->expected_end, ev->ilist_end);
    return 0;
}

static int inodes_agreement(uint32_t directories, const struct mark *mark)
{
    int score = 0;

    if (!(mark->looks & LOOKS_INODES))
        return CLASH;
    for (directories &= mark->directories; directories; directories &= directories - 1)
        score += FAIR;
    return score;
}

static int directory_agreement(uint32_t inumber, const struct mark *mark)
{
    if (mark->dot == inumber)
        return STRONG;
    /* If it is the inode's block that is out of place, the inode still has its slot. */
    return mark->dot && inode_offset(mark->dot) == inode_offset(inumber) ? FAIR : CLASH;
}

/* The kernel clears a block when it allocates it, so a file's last block ends in zeros. */
static int data_agreement(const struct expected *expected, const struct mark *mark)
{
    uint32_t length = MIN(expected->value, BLOCK);

    if (expected->is_first && mark->program_size == expected->value)
        return STRONG;
    if (mark->length > length || mark->dot || mark->looks & LOOKS_STRUCTURED)
        return CLASH;
    if (mark->length == length)
        return length < BLOCK ? FAIR : SLIGHT;
    return mark->looks & LOOKS_TEXT ? CLASH : 0; /* only a binary file has zeros of its own */
}

int agreement(const struct expected *expected, const struct mark *mark)
{
    if (!is_testable(expected) || mark->looks & LOOKS_ABSENT)
        return 0;
    if (mark->looks & (LOOKS_BLANK | LOOKS_FILL)) /* it may simply be lost */
        return -SLIGHT;
    switch (expected->what) {
    case EXPECT_SUPER:
        return mark->looks & LOOKS_SUPER ? FAIR : CLASH;
    case EXPECT_INODES:
        return inodes_agreement(expected->value, mark);
    case EXPECT_TABLE:
        return mark->looks & LOOKS_TABLE ? STRONG : CLASH;
    case EXPECT_DIRECTORY:
        return directory_agreement(expected->value, mark);
    case EXPECT_ENTRIES:
        return mark->looks & LOOKS_ENTRIES && !mark->dot ? FAIR : CLASH;
    case EXPECT_INDIRECT:
        return mark->addresses == expected->value ? STRONG : CLASH;
    default:
        return data_agreement(expected, mark);
    }
}
