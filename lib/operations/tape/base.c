/* Whether an image is the base of an incremental dump. Each kind of tape tells more or less. */
#include "operations/tape/tape.h"

#include <stdio.h>

void identity_add(struct hash *identity, uint32_t inumber, uint64_t fingerprint)
{
    uint8_t bytes[12];

    put32(bytes, inumber);
    put64(bytes + 4, fingerprint);
    hash_add(identity, bytes, sizeof bytes);
}

static int wrong_base(struct base *base, uint32_t inumber, const char *how)
{
    char inode[24] = "";

    base->wrong = true;
    if (inumber)
        snprintf(inode, sizeof inode, "inode %u ", inumber);
    return base->lenient ? 0
                         : FAIL(base->r->cx, V6FS_EINPUT,
                                "wrong base for this incremental dump: %s%s; restore the tapes in "
                                "their order, "
                                "or give --force",
                                inode, how);
}

struct identifying {
    struct volume *vol;
    struct hash identity;
};

static int identify_file(void *arg, struct inode *ip)
{
    struct identifying *id = arg;
    uint64_t fingerprint;

    if (!is_allocated(ip) || !ip->nlink)
        return 0;
    TRY(progress(id->vol->cx, "comparing", ip->number, last_inumber(id->vol)));
    TRY(fingerprint_of(id->vol, ip, &fingerprint));
    identity_add(&id->identity, ip->number, fingerprint);
    return 0;
}

static int check_identity(struct base *base)
{
    struct identifying id = {.vol = base->vol};

    hash_start(&id.identity);
    TRY(each_inode(base->vol, identify_file, &id));
    if (hash_value(&id.identity) == base->r->header.base_identity)
        return 0;
    return wrong_base(base, 0, "the image is not what the earlier tape holds");
}

static int check_dates(struct base *base, uint32_t inumber, bool any_absent)
{
    const struct tape_header *header = &base->r->header;
    uint32_t word = map_word(base->r, inumber);
    struct inode inode;

    TRY(iget(base->vol, inumber, &inode));
    if (!is_allocated(&inode))
        return word == MAP_ABSENT ? wrong_base(base, inumber, "is neither on the tape nor here")
                                  : 0;
    if (word == MAP_ABSENT && !header->version && header->since && inode.mtime >= header->since)
        return wrong_base(base, inumber, "is newer here");
    if (any_absent && word != MAP_ABSENT && is_directory(&inode) && inode.mtime > header->date)
        return wrong_base(base, inumber, "has changed here since the dump");
    /* With no file in common, nothing shows that the image is related to the tape at all. */
    if (!any_absent && word == MAP_FREE && inode.nlink && inode.mtime < header->since)
        return wrong_base(base, inumber, "would be removed, and no file is common to both");
    return 0;
}

int base_check(struct base *base, bool any_absent)
{
    if (base->r->header.base_identity)
        return check_identity(base);
    for (uint32_t inumber = ROOT; inumber <= last_inumber(base->vol); inumber++)
        TRY(check_dates(base, inumber, any_absent));
    return 0;
}

/* A file that is not on the tape must have the right contents, and takes its attributes from it. */
static int update_absent(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct base *base = arg;
    struct inode inode;
    struct inode dumped;
    struct v6fs_stat st;
    uint64_t fingerprint;

    if (map_word(base->r, summary->inumber) != MAP_ABSENT || summary->extra_size < INODE_SIZE)
        return 0;
    TRY(iget(base->vol, summary->inumber, &inode));
    decode_inode(extra, summary->inumber, &dumped);
    inode_to_stat(&dumped, &st);
    inode_take_attributes(&inode, &st);
    inode.nlink = dumped.nlink;
    TRY(fingerprint_of(base->vol, &inode, &fingerprint));
    if (fingerprint == summary->fingerprint)
        return iupdat(base->vol, &inode);
    return wrong_base(base, summary->inumber,
                      "differs here, or has an old date that hid it from the dump");
}

int base_update(struct base *base)
{
    return each_summary(base->r, update_absent, base);
}
