/*
 * Pass 1: whether the medium is being read rightly, and then the superblock.
 *
 * Every later pass takes each finding for a fault of its own, and mends it. That ruins a disk whose
 * findings all come from one misreading: a slipped block, the packs in the wrong order, a wrong
 * size or edition. So whenever the census does not add up, this pass first hears the evidence of
 * the blocks. It puts right a size that they prove; after any other misreading nothing is written.
 */
#include "check/checker.h"

#include "evidence/evidence.h"

static int give_up(struct checker *ck, enum problem problem, uint32_t block, const char *cause)
{
    ck->halted = ck->lost = true;
    return report(ck, problem, 0, block, "%s, so nothing is repaired; v6rescue makes a mended copy",
                  cause);
}

/* Puts the sizes right in the superblock, or gives up if they are not certain. */
static int take_sizes(struct checker *ck, const struct sizes *sizes)
{
    const struct filsys stated = ck->vol->super;

    if (!sizes->certain) {
        set_message(ck->cx, "isize is %u and fsize %u; the right sizes are not certain",
                    stated.isize, stated.fsize);
        return give_up(ck, sizes->fsize_wrong ? P_FSIZE : P_ISIZE, SUPER_BLOCK, ck->cx->message);
    }
    may(ck, P_ISIZE);
    image_resize(image_of(ck->vol), sizes->isize, sizes->fsize);
    stack_settle(&image_of(ck->vol)->stack, sizes->fsize);
    forget_edition(ck);
    if (sizes->isize != stated.isize)
        TRY(report(ck, P_ISIZE, 0, SUPER_BLOCK, "isize is %u, and should be %u", stated.isize,
                   sizes->isize));
    if (sizes->fsize != stated.fsize)
        TRY(report(ck, P_FSIZE, 0, SUPER_BLOCK, "fsize is %u, and should be %u", stated.fsize,
                   sizes->fsize));
    return 0;
}

/* Gives up on a misread medium, and puts right the sizes that the evidence refutes. */
static int act_on(struct checker *ck, const struct evidence *ev)
{
    const struct filsys *super = &ck->vol->super;
    char cause[MESSAGE_SIZE] = "";

    if (ev->found)
        first_misreading(ev, &image_of(ck->vol)->stack, cause);
    if (cause[0])
        return give_up(ck, P_MISREAD, 0, cause);
    /* The evidence is of what is stored, which an earlier call may have resized since. */
    if (super->isize != ev->stated.isize || super->fsize != ev->stated.fsize)
        return possible_geometry(super->isize, super->fsize) ? 0
                                                             : take_sizes(ck, &(struct sizes){0});
    if (ev->sizes.isize_wrong || ev->sizes.fsize_wrong)
        return take_sizes(ck, &ev->sizes);
    /* A repair would lengthen a short file, on the word of a superblock that is damaged. */
    if (super->fsize > medium_end(ev) && !possible_counts(super))
        return take_sizes(ck, &(struct sizes){.fsize_wrong = true});
    return 0;
}

static int check_reading(struct checker *ck)
{
    struct evidence *ev;
    int error = evidence_weigh(&ev, &image_of(ck->vol)->stack, true);

    if (!error)
        error = act_on(ck, ev);
    evidence_free(ev);
    return error;
}

/* How badly the blocks fail to add up. */
static uint32_t trouble(const struct census *c)
{
    return c->bad + c->dups + c->past_size + c->counts.missing;
}

/* An edition that the caller gave is wrong if the other one explains more blocks. */
static int check_given_edition(struct checker *ck)
{
    unsigned given = ck->cx->config.edition;
    struct census *other;
    bool wrong;
    int error;

    TRY(recount(ck));
    ck->vol->edition = given == 5 ? 6 : 5;
    error = census_take(ck->vol, 0, &other);
    wrong = !error && trouble(other) < trouble(ck->census);
    free(other);
    ck->vol->edition = given;
    if (!wrong)
        return error;
    return give_up(ck, P_MISREAD, 0,
                   given == 5 ? "its large files are those of edition 6, not 5"
                              : "its large files are those of edition 5, not 6");
}

/* Whether the census leaves nothing to explain. */
static bool adds_up(const struct census *c)
{
    return !c->bad && !c->dups && !c->past_size && !c->lost_block && !c->counts.missing &&
           !chain_is_wrong(c) && has_bit(c->directories, ROOT) && !c->any_miscounted &&
           !c->named_past_ilist;
}

static int check_medium(struct checker *ck)
{
    const struct filsys *super = &ck->vol->super;

    if (possible_geometry(super->isize, super->fsize) && !image_of(ck->vol)->for_check) {
        TRY(recount(ck));
        if (adds_up(ck->census))
            return 0;
        TRY(note_readable(ck));
    }
    TRY(check_reading(ck));
    return ck->cx->config.edition && !ck->lost ? check_given_edition(ck) : 0;
}

/* Only a read-only image has unreadable blocks. Those of files are found in pass 3. */
static int check_front(struct checker *ck)
{
    for (uint32_t block = SUPER_BLOCK; block < first_data(ck->vol); block++)
        if (txn_unreadable(ck->vol->txn, block, 1))
            TRY(report(ck, P_UNREADABLE, 0, block,
                       block == SUPER_BLOCK ? "the superblock" : "it is in the ilist"));
    return 0;
}

static int check_inode_cache(struct checker *ck)
{
    struct filsys *super = &ck->vol->super;
    enum problem problem = super->ninode > NICINOD ? P_NINODE : P_INODE_CACHE;
    uint32_t slot = 0;

    while (problem == P_INODE_CACHE && slot < super->ninode &&
           in_ilist(ck->vol, super->inode[slot]))
        slot++;
    if (slot == super->ninode)
        return 0;
    if (problem == P_NINODE)
        TRY(report(ck, problem, 0, SUPER_BLOCK, "it is %u, and at most 100", super->ninode));
    else
        TRY(report(ck, problem, 0, SUPER_BLOCK, "slot %u has inode %u", slot, super->inode[slot]));
    if (may(ck, problem))
        super->ninode = 0;
    return 0;
}

int check_super(struct checker *ck)
{
    if (!ck->weighed && !(ck->flags & CHECK_AS_BUILT))
        TRY(check_medium(ck));
    ck->weighed = true;
    if (ck->lost)
        return 0;
    if (overflows_floppy(&image_of(ck->vol)->stack, ck->vol->super.fsize))
        return take_sizes(ck, &(struct sizes){.fsize_wrong = true});
    TRY(check_front(ck));
    return check_inode_cache(ck);
}
