/*
 * The last word on a repair. However the passes reasoned, a file that could be read whole before
 * must read the same afterwards; if one does not, they misunderstood the disk.
 */
#include "check/checker.h"

#include "base/hash.h"

struct printing {
    struct checker *ck;
    struct hash hash;
    bool contested; /* some block may not be the file's own */
};

static int print_block(void *arg, struct extent *e)
{
    struct printing *p = arg;
    const struct census *c = p->ck->census;
    const uint8_t *bytes;

    p->contested |= e->lost || has_bit(c->shared, e->block) || has_bit(c->free, e->block);
    e->skip = p->contested;
    if (e->level || p->contested)
        return 0;
    TRY(txn_peek(p->ck->vol->txn, e->block, &bytes));
    hash_add(&p->hash, &e->first, sizeof e->first);
    hash_add(&p->hash, bytes, BLOCK);
    return 0;
}

/* 0 unless it is a plain file with a name and data, of which there is no doubt. */
static int fingerprint(struct checker *ck, const struct inode *ip, uint64_t *print)
{
    struct printing p = {.ck = ck};
    bool noise;

    *print = 0;
    if (!is_sane(ip) || is_device(ip) || is_directory(ip) || !ip->size ||
        has_bit(ck->census->sick, ip->number) || !ck->census->names[ip->number])
        return 0;
    TRY(is_noise(ck->vol, ip, &noise));
    hash_start(&p.hash);
    hash_add(&p.hash, &ip->size, sizeof ip->size);
    TRY(map_walk(ck->vol, ip, BY_ADDRESS, print_block, &p));
    *print = p.contested || noise ? 0 : hash_value(&p.hash) | 1;
    return 0;
}

static int note_file(void *arg, struct inode *ip)
{
    struct checker *ck = arg;

    return fingerprint(ck, ip, &ck->prints[ip->number]);
}

int note_readable(struct checker *ck)
{
    if (!allowed(ck, P_MISSING))
        return 0;
    ck->print_count = last_inumber(ck->vol) + 1;
    ck->prints = calloc(ck->print_count, sizeof *ck->prints);
    return ck->prints ? each_inode(ck->vol, note_file, ck) : FAIL_MEMORY(ck->cx);
}

int check_outcome(struct checker *ck)
{
    /* An inode above INUMBER_MAX has moved, and one that was a directory after all may change. */
    for (uint32_t inumber = ROOT; !ck->halted && inumber < MIN(ck->print_count, INUMBER_MAX + 1);
         inumber++) {
        struct inode inode = {0};
        uint64_t print = 0;

        if (!ck->prints[inumber] || has_bit(ck->census->directories, inumber))
            continue;
        if (in_ilist(ck->vol, inumber))
            TRY(iget(ck->vol, inumber, &inode));
        TRY(fingerprint(ck, &inode, &print));
        ck->halted = print != ck->prints[inumber];
        if (ck->halted)
            return report(ck, P_HARM, inumber, 0,
                          "so nothing is repaired; v6rescue makes a mended copy");
    }
    return 0;
}
