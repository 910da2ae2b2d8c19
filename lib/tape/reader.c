/* The files on a dump tape, one after another, and the trailer that proves them. */
#include "tape/tape.h"

#include "base/runs.h"

static uint32_t next_dumped(const struct tape_reader *r, uint32_t after)
{
    for (uint32_t inumber = after + 1; inumber <= r->inodes; inumber++)
        if (is_dumped(r, inumber))
            return inumber;
    return 0;
}

static bool fits_map(const struct tape_reader *r, const struct inode *ip, uint32_t inumber)
{
    return is_device(ip) || 1 + blocks_in(ip->size) == map_word(r, inumber);
}

bool is_own_label(const struct tape_reader *r, const struct tape_label *label, uint32_t after)
{
    return label->marked && label->map_hash == r->header.map_hash &&
           label->inode.number <= r->inodes &&
           (!label->inode.number || label->inode.number > after);
}

/*
 * Whether the block is the label of a later file than the one at hand, or of the trailer. Our
 * labels say whose they are. Those of 1975 have only their place on the reel, which the map
 * explains.
 */
static bool is_later_label(const struct tape_reader *r, const uint8_t *block,
                           struct tape_label *label)
{
    uint32_t after = r->label.inode.number;
    uint32_t first;
    uint64_t place = r->next_place;

    if (!is_sealed(block))
        return false;
    decode_label(block, label);
    if (!is_of_1975(r))
        return is_own_label(r, label, after);
    first = is_allocated(&label->inode) ? next_dumped(r, after) : 0;
    for (uint32_t due = first; due; place += map_word(r, due), due = next_dumped(r, due)) {
        label->inode.number = (uint16_t)due;
        if (label->position == place % r->header.reel &&
            (due == first || fits_map(r, &label->inode, due)))
            return true;
    }
    return false;
}

/* Blocks may be missing, so the next label may come early. The file then ends in zeros. */
static int salvage_block(struct tape_reader *r, uint8_t *block, uint32_t index)
{
    struct tape_label label;

    if (!r->has_ahead) {
        TRY(read_tape(r, block, 1));
        r->has_ahead = is_later_label(r, block, &label);
        memcpy(r->ahead, block, BLOCK);
    }
    if (r->has_ahead)
        memset(block, 0, BLOCK);
    if (r->has_ahead || r->ended || !r->was_flawed || r->file_is_flawed)
        return 0;
    r->file_is_flawed = true;
    set_message(r->cx, "part of it is in a bad record, from byte %u on",
                (blocks_on_tape(&r->label.inode) - r->left + index) * BLOCK);
    return remark(r->cx, &r->remarks, r->label.inode.number, true);
}

static bool is_cut_short(const struct tape_reader *r)
{
    return r->ended || r->has_ahead;
}

static int read_data(struct tape_reader *r, uint8_t *buffer, uint32_t count)
{
    bool whole = !is_cut_short(r);

    if (!r->salvage)
        TRY(read_tape(r, buffer, count));
    for (uint32_t i = 0; r->salvage && i < count; i++)
        TRY(salvage_block(r, buffer + (size_t)i * BLOCK, i));
    digest_add(&r->digest, buffer, (size_t)count * BLOCK);
    r->left -= count;
    if (!whole || !is_cut_short(r))
        return 0;
    set_message(r->cx, r->ended ? "the end of the file is lost, and reads as zeros"
                                : "blocks of it are lost, so what follows them is out of place");
    return remark(r->cx, &r->remarks, r->label.inode.number, true);
}

int reader_data(void *reader, uint32_t offset, void *buffer, size_t size)
{
    struct tape_reader *r = reader;
    size_t tail = size % BLOCK;

    (void)offset;
    TRY(read_data(r, buffer, (uint32_t)(size / BLOCK)));
    if (tail) {
        TRY(read_data(r, r->block, 1));
        memcpy((uint8_t *)buffer + size - tail, r->block, tail);
    }
    return 0;
}

/* Offers the file at hand to `take`, reads what is left of it, and keeps its sums. */
static int read_file(struct tape_reader *r, int (*take)(void *arg), void *arg)
{
    struct inode_facts *facts = &r->facts[r->label.inode.number];
    struct tape_summary summary;
    uint8_t unwanted[32 * BLOCK];

    facts->position = (uint32_t)r->position - 1;
    digest_start(&r->digest, &r->label.inode);
    if (take)
        TRY(take(arg));
    while (r->left)
        TRY(read_data(r, unwanted, MIN(r->left, (uint32_t)(sizeof unwanted / BLOCK))));
    digest_finish(&r->digest, &summary);
    facts->fingerprint = summary.fingerprint;
    facts->checksum = summary.checksum;
    facts->read = !is_cut_short(r) && !r->file_is_flawed;
    r->file_is_flawed = false;
    return 0;
}

/* Holds the block just read against what the map says is due: inode 0 is the trailer. */
static int check_label(struct tape_reader *r, uint32_t due, struct tape_label *label)
{
    const char *or_order = r->reel ? ", or the reels are out of order" : "";
    bool is_label = is_later_label(r, r->block, label);

    if (!is_label && !is_sealed(r->block))
        return FAIL(r->cx, V6FS_EINPUT, "bad checksum%s", or_order);
    if (!is_label || label->inode.number != due ||
        label->position != r->next_place % r->header.reel)
        return FAIL(r->cx, V6FS_EINPUT, "out of sequence: blocks are missing%s", or_order);
    if (due && !fits_map(r, &label->inode, due))
        return FAIL(r->cx, V6FS_EINPUT, "the size of inode %u does not fit the map%s", due,
                    or_order);
    return 0;
}

/*
 * The file whose label is lost may hold another dump, and one label of that may claim just the
 * place that is due. It comes at least that many blocks late, and its file is too short.
 */
static bool is_nested(const struct tape_reader *r, const struct tape_label *label, uint64_t skipped)
{
    return is_of_1975(r) && skipped && skipped >= label->position &&
           !fits_map(r, &label->inode, label->inode.number);
}

/* Salvaging: skips to the next label. If there is none, *label has inumber 0. */
static int find_label(struct tape_reader *r, uint32_t due, struct tape_label *label)
{
    uint64_t start = r->position;

    while (!r->ended &&
           (!is_later_label(r, r->block, label) || is_nested(r, label, r->position - start)))
        TRY(read_tape(r, r->block, 1));
    if (r->ended)
        *label = (struct tape_label){0};
    if (r->ended || label->inode.number != due || r->position == start || !r->label.inode.number)
        return 0;
    set_message(r->cx, "the tape has more blocks for it than it should, so it may be wrong");
    return remark(r->cx, &r->remarks, r->label.inode.number, true);
}

/* Afterwards the label's inumber is 0 if there are no more files. */
static int read_label(struct tape_reader *r)
{
    uint32_t due = next_dumped(r, r->label.inode.number);
    bool expected = due || !is_of_1975(r);
    struct tape_label label = {0};
    int error;

    TRY(progress(r->cx, "reading", MIN(r->position, r->length), r->length));
    if (r->has_ahead)
        memcpy(r->block, r->ahead, BLOCK);
    else if (expected)
        TRY(read_tape(r, r->block, 1));
    r->has_ahead = false;
    error = expected && !r->ended ? check_label(r, due, &label) : 0;
    if (error) {
        TRY(survive(r, at_block(r, error, r->position - 1)));
        TRY(find_label(r, due, &label));
    }
    r->label = label;
    r->left = blocks_on_tape(&label.inode);
    r->next_place = label.position + 1 + r->left;
    return 0;
}

int each_summary(const struct tape_reader *r, summary_visitor *visit, void *arg)
{
    uint32_t last = 0;

    for (size_t at = BLOCK; at < r->trailer.count;) {
        struct tape_summary summary = {0};
        size_t left = r->trailer.count - at;

        if (left >= SUMMARY_SIZE)
            decode_summary(r->trailer.at + at, &summary);
        if (summary.inumber <= last || summary.inumber > r->inodes ||
            summary.extra_size > left - SUMMARY_SIZE)
            return FAIL(r->cx, V6FS_EINPUT, "%s: the trailer is malformed", r->name);
        TRY(visit(arg, &summary, r->trailer.at + at + SUMMARY_SIZE));
        at += SUMMARY_SIZE + summary.extra_size;
        last = summary.inumber;
    }
    return 0;
}

/* Holds the trailer's checksum of one file against that of the blocks that were read. */
static int check_summary(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct tape_reader *r = arg;
    struct inode_facts *facts = &r->facts[summary->inumber];
    bool sound = !facts->read || facts->checksum == summary->checksum;
    uint32_t blocks = map_word(r, summary->inumber) - 1;
    struct runs place = {0};

    (void)extra;
    facts->fingerprint = summary->fingerprint;
    if (sound)
        return 0;
    runs_add(&place, facts->position + 1, facts->position + blocks);
    set_message(r->cx, "bad checksum in its data, block%s %s of the dump%s", PLURAL(blocks),
                runs_text(&place), r->reel > 1 ? "; the reels may be out of order" : "");
    if (r->salvage)
        return remark(r->cx, &r->remarks, summary->inumber, true);
    return FAIL(r->cx, V6FS_EINPUT, "%s: inode %u: %s", r->name, summary->inumber, r->cx->message);
}

static int read_trailer(struct tape_reader *r)
{
    uint64_t start = r->position;
    uint32_t size = r->label.trailer_size;

    if (size < BLOCK || size > TRAILER_MAX)
        return FAIL_AT(r, start, "the trailer is malformed");
    for (size_t at = 0; at < size && !r->ended; at += BLOCK) {
        if (!RESERVE(r->trailer, at + BLOCK))
            return FAIL_MEMORY(r->cx);
        TRY(read_tape(r, r->trailer.at + at, 1));
    }
    if (r->ended)
        return 0;
    if (hash_of(r->trailer.at, size) != r->label.trailer_hash ||
        !all_zero(r->trailer.at + size, (BLOCK - size % BLOCK) % BLOCK))
        return FAIL_AT(r, start, "bad checksum in the trailer");
    r->trailer.count = size;
    return 0;
}

int read_files(struct tape_reader *r, int (*take)(void *arg), void *arg)
{
    TRY(read_label(r));
    while (r->label.inode.number) {
        TRY(read_file(r, take, arg));
        TRY(read_label(r));
    }
    if (!is_of_1975(r) && !r->ended)
        TRY(survive(r, read_trailer(r)));
    TRY(each_summary(r, check_summary, r));
    return read_rest(r);
}
