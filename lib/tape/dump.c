/* Writing a dump tape. */
#include "tape/tape.h"

#include "image/clock.h"
#include "tape/reels.h"

struct dumper {
    struct volume *vol;
    struct tape_header header;
    struct tape_reader *base; /* or NULL */
    struct census *census;
    uint8_t map[(INODES_MAX + INODES_PER_BLOCK) * 2];
    uint64_t length;
    uint32_t unreadable; /* blocks of the ilist, when it was examined */
    struct reels reels;
    ARRAY(uint8_t) trailer;
    struct remarks remarks;
};

/* Gives zeros for what is lost, and tells of it in *lost. */
static int read_or_lose(struct volume *vol, const struct inode *ip, uint32_t first, uint32_t count,
                        uint8_t *buffer, bool *lost)
{
    int error = readi(vol, ip, first * BLOCK, buffer, (size_t)count * BLOCK);

    *lost |= error == V6FS_EDAMAGED;
    return error == V6FS_EDAMAGED ? 0 : error;
}

int fingerprint_of(struct volume *vol, const struct inode *ip, uint64_t *fingerprint)
{
    uint8_t buffer[64 * BLOCK];
    struct tape_summary summary;
    struct digest digest;
    bool lost = false;

    digest_start(&digest, ip);
    for (uint32_t first = 0, count; first < blocks_on_tape(ip); first += count) {
        count = MIN(blocks_on_tape(ip) - first, (uint32_t)(sizeof buffer / BLOCK));
        TRY(read_or_lose(vol, ip, first, count, buffer, &lost));
        digest_add(&digest, buffer, (size_t)count * BLOCK);
    }
    digest_finish(&digest, &summary);
    *fingerprint = summary.fingerprint;
    return 0;
}

/* A file with no links is left out, as in 1975, unless it has a name all the same. */
static bool is_live(const struct dumper *d, const struct inode *ip)
{
    return is_allocated(ip) && (ip->nlink || d->census->names[ip->number]);
}

static int has_changed(struct dumper *d, const struct inode *ip, bool *changed)
{
    uint64_t fingerprint;

    *changed = d->base || ip->mtime >= d->header.since;
    if (!d->base || map_word(d->base, ip->number) == MAP_FREE)
        return 0;
    TRY(progress(d->vol->cx, "comparing", ip->number, last_inumber(d->vol)));
    TRY(fingerprint_of(d->vol, ip, &fingerprint));
    *changed = fingerprint != d->base->facts[ip->number].fingerprint;
    return 0;
}

static int map_inode(void *arg, struct inode *ip)
{
    struct dumper *d = arg;
    bool changed;

    if (!is_live(d, ip)) {
        set_message(d->vol->cx, "is free or has no links, and is not dumped");
        return ip->size ? remark(d->vol->cx, &d->remarks, ip->number, !is_allocated(ip)) : 0;
    }
    TRY(has_changed(d, ip, &changed));
    put_address(d->map, ip->number - 1U, changed ? 1 + blocks_on_tape(ip) : MAP_ABSENT);
    d->length += changed ? 1 + blocks_on_tape(ip) : 0;
    return 0;
}

static int extend_trailer(struct dumper *d, size_t size, uint8_t **bytes)
{
    if (!RESERVE(d->trailer, d->trailer.count + size))
        return FAIL_MEMORY(d->vol->cx);
    *bytes = d->trailer.at + d->trailer.count;
    d->trailer.count += size;
    return 0;
}

static int add_summary(struct dumper *d, const struct tape_summary *summary, uint8_t **extra)
{
    TRY(extend_trailer(d, SUMMARY_SIZE + summary->extra_size, extra));
    encode_summary(*extra, summary);
    *extra += SUMMARY_SIZE;
    return 0;
}

static int write_label(struct dumper *d, struct tape_label *label)
{
    uint8_t *block;

    label->position = (uint16_t)(d->reels.position % d->header.reel);
    label->map_hash = d->header.map_hash;
    TRY(reels_room(&d->reels, 1, &block));
    encode_label(block, label);
    return 0;
}

static int dump_file(struct dumper *d, const struct inode *ip)
{
    struct tape_summary summary;
    struct digest digest;
    const uint8_t *holes;
    bool lost = false;
    uint8_t *bytes;
    hole_map map;

    TRY(map_holes(d->vol, ip, map, &holes));
    TRY(write_label(d, &(struct tape_label){.inode = *ip, .sparse = holes != NULL}));
    digest_start(&digest, ip);
    for (uint32_t first = 0, count; first < blocks_on_tape(ip); first += count) {
        count = MIN(blocks_on_tape(ip) - first, reels_most(&d->reels));
        TRY(reels_room(&d->reels, count, &bytes));
        TRY(read_or_lose(d->vol, ip, first, count, bytes, &lost));
        digest_add(&digest, bytes, (size_t)count * BLOCK);
    }
    digest_finish(&digest, &summary);
    summary.extra_size = holes ? hole_map_size(ip) : 0;
    TRY(add_summary(d, &summary, &bytes));
    memcpy(bytes, map, summary.extra_size);
    if (!lost)
        return 0;
    set_message(d->vol->cx, "some of its blocks cannot be read, and are dumped as zeros");
    return remark(d->vol->cx, &d->remarks, ip->number, true);
}

/*
 * The inode is kept, since a change of mode or links leaves no date. So are a directory's entries:
 * without them, the files that have changed would have no paths.
 */
static int sum_up_absent(struct dumper *d, const struct inode *ip)
{
    struct tape_summary summary = {.inumber = ip->number};
    uint32_t size = is_directory(ip) ? MIN(ip->size, DIRECTS_MAX * DIRECT_SIZE) : 0;
    uint8_t *extra;
    int error;

    if (d->base)
        summary.fingerprint = d->base->facts[ip->number].fingerprint;
    else
        TRY(fingerprint_of(d->vol, ip, &summary.fingerprint));
    summary.extra_size = INODE_SIZE + size;
    TRY(add_summary(d, &summary, &extra));
    encode_inode(extra, ip);
    error = readi(d->vol, ip, 0, extra + INODE_SIZE, size);
    return error == V6FS_EDAMAGED ? 0 : error;
}

static int dump_inode(void *arg, struct inode *ip)
{
    struct dumper *d = arg;
    uint32_t word = get_address(d->map, ip->number - 1U);

    if (word == MAP_FREE)
        return 0;
    return word == MAP_ABSENT ? sum_up_absent(d, ip) : dump_file(d, ip);
}

static uint32_t unreadable_ilist_blocks(const struct volume *vol)
{
    uint32_t count = 0;

    for (uint32_t block = ILIST_BLOCK; block < first_data(vol); block++)
        count += txn_unreadable(vol->txn, block, 1);
    return count;
}

static int write_tape(struct dumper *d, const struct v6fs_tape *tape)
{
    struct tape_label label = {0};
    uint8_t *block;

    TRY(reels_open(&d->reels, d->vol->cx, tape, d->length));
    TRY(reels_room(&d->reels, 1, &block));
    encode_tape_header(block, &d->header);
    TRY(reels_write(&d->reels, d->map, (size_t)last_inumber(d->vol) * 2));
    TRY(extend_trailer(d, BLOCK, &block));
    TRY(txn_read(d->vol->txn, BOOT_BLOCK, 1, block));
    if (txn_unreadable(d->vol->txn, BOOT_BLOCK, 1))
        fault(d->vol->cx, "the boot block cannot be read");
    TRY(each_inode(d->vol, dump_inode, d));
    /* Its files would be missing from the tape, with nothing said. */
    if (unreadable_ilist_blocks(d->vol) != d->unreadable)
        return store_blame(
            image_of(d->vol)->stack.store,
            FAIL(d->vol->cx, V6FS_EHOST, "part of the ilist has stopped being readable"));
    label.trailer_size = (uint32_t)d->trailer.count;
    label.trailer_hash = hash_of(d->trailer.at, d->trailer.count);
    TRY(write_label(d, &label));
    TRY(reels_write(&d->reels, d->trailer.at, d->trailer.count));
    return reels_finish(&d->reels);
}

/* Damage that puts a file out of the dump's reach, or makes it dump the wrong blocks. */
static int note_loss(void *arg, const struct v6fs_finding *f)
{
    if (hides_files(f))
        fault(arg, "%s%s%s, so not all is dumped", f->path ? f->path : "", f->path ? ": " : "",
              f->problem->message);
    return 0;
}

/* Checks the file system, so that damage which the dump cannot get round is told. */
static int examine(struct dumper *d)
{
    struct v6fs_verdict verdict;

    TRY(check_volume(d->vol, 0, note_loss, d->vol->cx, &verdict, &d->census));
    if (!verdict.found)
        return 0;
    warn(d->vol->cx, "the file system is damaged (%u problem%s); run v6check", verdict.found,
         PLURAL(verdict.found));
    free(d->census); /* it counts what was mended in memory */
    return census_take(d->vol, CENSUS_STEPS, &d->census);
}

/* The identity of the file system that `base` holds. 0 for a tape of 1975, which lacks the sums. */
static uint64_t identity_of(const struct tape_reader *base)
{
    struct hash identity;

    if (!base || is_of_1975(base))
        return 0;
    hash_start(&identity);
    for (uint32_t inumber = ROOT; inumber <= base->inodes; inumber++)
        if (map_word(base, inumber) != MAP_FREE)
            identity_add(&identity, inumber, base->facts[inumber].fingerprint);
    return hash_value(&identity);
}

static int dump(struct dumper *d, const struct v6fs_tape *tape, uint32_t since)
{
    const struct filsys *super = &d->vol->super;

    if (tape->reel_blocks > REEL_MAX)
        return FAIL(d->vol->cx, V6FS_EINVAL, "a reel has at most 65535 blocks");
    TRY(check_edition(d->vol));
    TRY(examine(d));
    d->unreadable = unreadable_ilist_blocks(d->vol);
    d->header = (struct tape_header){.isize = super->isize,
                                     .fsize = super->fsize,
                                     .date = now(d->vol->cx),
                                     .since = d->base ? MAX(d->base->header.date, 1) : since,
                                     .version = TAPE_VERSION,
                                     .edition = (uint16_t)d->vol->edition,
                                     .super_time = super->time,
                                     .base_identity = identity_of(d->base),
                                     .interleave = census_interleave(d->vol, d->census)};
    TRY(read_time_note(d->vol, &d->header.noted_time));
    d->length = 1 + map_blocks(super->isize);
    memset(d->map, 0xFF, (size_t)last_inumber(d->vol) * 2);
    TRY(each_inode(d->vol, map_inode, d));
    d->header.map_hash = hash_of(d->map, (size_t)last_inumber(d->vol) * 2);
    d->header.reel = (uint16_t)(tape->reel_blocks           ? tape->reel_blocks
                                : d->length <= REEL_DEFAULT ? REEL_DEFAULT
                                                            : REEL_MAX);
    TRY(write_tape(d, tape));
    return tell_remarks(d->vol, &d->remarks);
}

int v6fs_dump(v6fs *fs, const struct v6fs_tape *tape, uint32_t since, const struct v6fs_tape *base)
{
    struct tape_reader reader = {0};
    struct faults faults;
    struct dumper *d;
    int error;

    TRY(begin_reading(fs));
    TRY(known_flags(&fs->cx, tape->flags, V6FS_TAPE_LIST));
    d = calloc(1, sizeof *d);
    if (!d)
        return FAIL_MEMORY(&fs->cx);
    d->vol = root_volume(fs);
    d->base = base ? &reader : NULL;
    begin_faults(&fs->cx, &faults);
    error = base ? reader_open(&reader, &fs->cx, base) : 0;
    if (!error && base)
        error = read_files(&reader, NULL, NULL);
    if (!error)
        error = dump(d, tape, since);
    reader_close(&reader);
    reels_close(&d->reels);
    remarks_free(&d->remarks);
    free(d->trailer.at);
    free(d->census);
    free(d);
    return end_faults(&fs->cx, error, V6FS_EPARTIAL, "not all could be dumped");
}
