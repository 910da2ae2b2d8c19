/* Whether an image is the base of an incremental dump. Each kind of tape tells more or less. */
#include "tape/tape.h"

#include <stdio.h>

#include "image/clock.h"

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
    if (base->forced)
        return 0;
    if (inumber)
        snprintf(inode, sizeof inode, "inode %u ", inumber);
    return FAIL(base->r->cx, V6FS_EINPUT,
                "wrong base for this incremental dump: %s%s; restore the dump that it follows, and "
                "nothing in between, or give %s",
                inode, how, term(base->r->cx, "V6FS_FORCE"));
}

static int identify_file(void *arg, struct inode *ip)
{
    struct base *base = arg;
    uint64_t fingerprint;

    if (!is_allocated(ip) || !ip->nlink)
        return 0;
    TRY(progress(base->vol->cx, "comparing", ip->number, last_inumber(base->vol)));
    TRY(fingerprint_of(base->vol, ip, &fingerprint));
    identity_add(&base->identity, ip->number, fingerprint);
    return 0;
}

static int check_identity(struct base *base)
{
    hash_start(&base->identity);
    TRY(each_inode(base->vol, identify_file, base));
    if (hash_value(&base->identity) == base->r->header.base_identity)
        return 0;
    return wrong_base(base, 0, "the image is not what the earlier tape holds");
}

static int check_absent(struct base *base, uint32_t inumber)
{
    const struct tape_header *header = &base->r->header;
    struct inode inode;

    TRY(iget(base->vol, inumber, &inode));
    if (!is_allocated(&inode))
        return wrong_base(base, inumber, "is neither on the tape nor here");
    if (is_of_1975(base->r) && header->since && inode.mtime >= header->since)
        return wrong_base(base, inumber, "is newer here");
    return 0;
}

static int load_root(struct volume *vol, struct directory *dir)
{
    struct inode root;

    TRY(iget(vol, ROOT, &root));
    return is_directory(&root) ? dir_load(dir, vol, &root) : 0;
}

/* An image that has changed since the dump was made cannot be that dump's base. */
static int check_time(struct base *base)
{
    const struct tape_header *header = &base->r->header;
    uint32_t dumped = MAX(header->date, MAX(header->super_time, header->noted_time));
    uint32_t noted;

    TRY(read_time_note(base->vol, &noted));
    if (MAX(base->vol->super.time, noted) <= dumped)
        return 0;
    return wrong_base(base, 0, "the image has changed since the dump");
}

int base_check(struct base *base, bool any_absent)
{
    const struct tape_header *header = &base->r->header;

    if (header->base_identity)
        return check_identity(base);
    /* An old tape's date tells nothing: a simulator's clock starts again at each boot. */
    if (!is_of_1975(base->r))
        TRY(check_time(base));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(base->vol); inumber++)
        if (is_surely_absent(base->r, inumber))
            TRY(check_absent(base, inumber));
    return any_absent ? 0 : load_root(base->vol, &base->old_root);
}

/* A tape that holds every file would fit any image. Its base has some entry in common with it. */
static int check_related(struct base *base, struct directory *root)
{
    if (dir_is_empty(&base->old_root))
        return 0;
    TRY(load_root(base->vol, root));
    for (size_t slot = 0; slot < MIN(root->slots.count, base->old_root.slots.count); slot++) {
        const struct direct *was = &base->old_root.slots.at[slot];
        const struct direct *is = &root->slots.at[slot];

        if (was->inumber && !is_dots(was->name) && was->inumber == is->inumber &&
            strcmp(was->name, is->name) == 0)
            return 0;
    }
    return wrong_base(base, 0, "it would replace every file in the image");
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
    struct directory root = {0};
    int error = check_related(base, &root);

    dir_release(&root);
    return error ? error : each_summary(base->r, update_absent, base);
}
