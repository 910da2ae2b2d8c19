/*
 * The sizes of the ilist and of the file system. The superblock's stand unless the blocks prove
 * them wrong, and a single stray address is never proof: it is the smaller fault of the two.
 */
#include "evidence/evidence.h"

enum {
    /* A hint only decides where the proofs are even, however many blocks give it. */
    HINT = 1,
    PROOF = 1 << 14,
    REFUTES = 3 * PROOF, /* more than one stray address gives */

    CLOSE = 8 /* two steps of the widest interleave in use, 4/10 */
};

/*
 * How strongly a block proves that it is in the ilist, by holding inodes; below 0, that it is not,
 * by being claimed.
 */
static int64_t ilist_proof(const struct evidence *ev, uint32_t block)
{
    unsigned looks = block_mark(ev, block)->looks;

    if (looks & LOOKS_INODES) /* if claimed, by a stray address or as part of a stored image */
        return is_claimed(ev, block) ? (ev->expected[block].what == EXPECT_FREE ? 0 : PROOF)
                                     : 4 * PROOF;
    if (!is_claimed(ev, block))
        return 0;
    return looks & LOOKS_UNUSED ? -2 * PROOF : -3 * PROOF;
}

int64_t ilist_weight(const struct evidence *ev, uint32_t block)
{
    const struct mark *mark = block_mark(ev, block);

    if (mark->dot) /* a directory, whether or not its inode is left */
        return (int64_t)-6 * PROOF;
    if (is_claimed(ev, block) || mark->looks & LOOKS_INODES)
        return ilist_proof(ev, block);
    return mark->looks & (LOOKS_UNUSED | LOOKS_FILL) ? HINT : -HINT;
}

/* Whether the blocks between the stated end of the ilist and the likeliest one refute the first. */
static bool isize_is_wrong(const struct evidence *ev)
{
    uint32_t stated_end = ILIST_BLOCK + ev->stated.isize;
    int64_t proof = 0;

    if (!ev->stated.isize || ev->stated.isize > ISIZE_MAX)
        return true;
    /* mkfs gives the root the first block after the ilist, which leaves nothing in between. */
    if (stated_end < ev->ilist_end && block_mark(ev, ev->ilist_end)->dot == ROOT &&
        !is_claimed(ev, stated_end) && ev->expected[ev->ilist_end].what == EXPECT_DIRECTORY)
        return true;
    for (uint32_t block = MIN(stated_end, ev->ilist_end); block < MAX(stated_end, ev->ilist_end);
         block++)
        proof += block_mark(ev, block)->dot == ROOT ? -REFUTES : ilist_proof(ev, block);
    return (stated_end < ev->ilist_end ? proof : -proof) >= REFUTES;
}

/* The block after the last one claimed. A claim without two others close below it is a stray. */
static uint32_t end_of_claims(const struct evidence *ev)
{
    for (uint32_t block = MIN(ev->expected_end, V6FS_BLOCKS_MAX) - 1; block > ev->ilist_end;
         block--) {
        uint32_t close = 0;

        for (uint32_t back = 1; is_claimed(ev, block) && back <= MIN(CLOSE, block); back++)
            close += is_claimed(ev, block - back) || block - back < ev->ilist_end;
        if (close >= 2)
            return block + 1;
    }
    return ev->ilist_end + 1;
}

/* Whether another file system starts here: a root's inode, and the root's block where it says. */
static int starts_another(struct evidence *ev, uint32_t block, bool *starts)
{
    const struct mark *inodes = block_mark(ev, block + ILIST_BLOCK);
    const uint8_t *bytes;
    struct inode root;
    const struct mark *first;

    *starts = false;
    if (is_claimed(ev, block + ILIST_BLOCK) ||
        !(inodes->looks & LOOKS_INODES && inodes->directories & 1))
        return 0;
    TRY(txn_peek(ev->vol.txn, block + ILIST_BLOCK, &bytes));
    decode_inode(bytes, ROOT, &root);
    first = medium_mark(ev, (int64_t)slip_place(&ev->blocks, block + ILIST_BLOCK) - ILIST_BLOCK +
                                root.addr[0]);
    *starts = first->dot == ROOT || (root.mode & ILARG && first->addresses);
    return 0;
}

/* What is known of where the file system ends. */
struct ending {
    uint32_t proved;     /* by the files, and by the chain as far as it can be followed */
    uint32_t beyond;     /* how many of their blocks lie past the stated end */
    uint32_t likely;     /* the same end, with the tables that are cut off from the chain */
    uint32_t limit;      /* where the medium ends, or the next file system starts */
    bool meets_another;  /* it is the latter */
    bool has_last_table; /* one of the tables that are cut off ends a chain */
};

/*
 * A table that leads to another, or ends the chain, is no accident, and its blocks are free. But
 * free blocks keep the tables of older chains too, which list blocks that files have taken since.
 */
static int claim_by_table(struct evidence *ev, uint32_t block, struct ending *ending)
{
    struct free_table table;
    uint32_t in_files = 0;
    const uint8_t *bytes;

    if (!(block_mark(ev, block)->looks & LOOKS_TABLE) ||
        ev->expected[block].what >= EXPECT_DIRECTORY)
        return 0;
    TRY(txn_peek(ev->vol.txn, block, &bytes));
    decode_table(bytes, &table);
    if (table.block[0] && !(block_mark(ev, table.block[0])->looks & LOOKS_TABLE))
        return 0;
    for (uint32_t slot = 0; slot < NICFREE; slot++)
        in_files += ev->expected[table.block[slot]].what >= EXPECT_DIRECTORY;
    if (in_files > 1)
        return 0;
    ending->has_last_table |= !table.block[0];
    for (uint32_t slot = 0; slot < NICFREE; slot++)
        if (table.block[slot] >= ev->ilist_end)
            expect(ev, table.block[slot], (struct expected){.what = EXPECT_FREE});
    return 0;
}

static int find_ending(struct evidence *ev, struct ending *ending)
{
    *ending = (struct ending){.proved = end_of_claims(ev), .limit = medium_end(ev)};
    for (uint32_t block = ev->stated.fsize; block < ending->proved; block++)
        ending->beyond += is_claimed(ev, block);
    for (uint32_t block = ev->ilist_end; block < ending->limit; block++) {
        TRY(starts_another(ev, block, &ending->meets_another));
        if (ending->meets_another)
            ending->limit = block;
        else if (!ev->chain_is_whole)
            TRY(claim_by_table(ev, block, ending));
    }
    ending->likely = end_of_claims(ev);
    return 0;
}

/* Two blocks past the stated end prove it; one does, if the medium ends right after it. */
static bool fsize_is_too_small(const struct ending *ending)
{
    return ending->beyond > 1 || (ending->beyond && ending->proved == ending->limit);
}

/*
 * Blocks that nothing claims are most often just missing from the chain. But they are not taken on
 * the superblock's word alone if it is wrong about the ilist, or if the medium has no room for
 * them.
 */
static bool fsize_is_too_large(const struct evidence *ev, const struct ending *ending)
{
    uint32_t stated = ev->stated.fsize;
    bool cut_short = !ending->meets_another && ending->likely > ending->limit;

    if (stated <= ending->likely)
        return false;
    return ev->sizes.isize_wrong || (stated > ending->limit && (!cut_short || ev->chain_is_whole));
}

/* The end of the last block on the medium that any file names, stray or not. */
static uint32_t reach_of_files(const struct evidence *ev, uint32_t limit)
{
    while (limit && ev->expected[limit - 1].what < EXPECT_DIRECTORY)
        limit--;
    return limit;
}

int find_sizes(struct evidence *ev)
{
    struct sizes *sizes = &ev->sizes;
    struct ending ending;

    sizes->isize_wrong = isize_is_wrong(ev);
    sizes->isize = sizes->isize_wrong ? ev->ilist_end - ILIST_BLOCK : ev->stated.isize;
    TRY(find_ending(ev, &ending));
    sizes->fsize_wrong = !possible_geometry(sizes->isize, ev->stated.fsize) ||
                         fsize_is_too_small(&ending) || fsize_is_too_large(ev, &ending);
    sizes->fsize = sizes->reach = ev->stated.fsize;
    sizes->certain = true;
    if (!sizes->fsize_wrong)
        return 0;
    sizes->fsize = MAX(ending.likely, ILIST_BLOCK + sizes->isize + 1);
    sizes->reach = MAX(sizes->fsize, reach_of_files(ev, ending.limit));
    /* Something must show that no more follows: the end of the medium, or that of the chain. */
    sizes->certain = sizes->fsize == ending.limit ||
                     (sizes->fsize < ending.limit && sizes->reach == sizes->fsize &&
                      (ev->chain_is_whole || ending.has_last_table));
    if (!sizes->certain)
        sizes->reach = MAX(sizes->reach, ending.limit);
    return 0;
}
