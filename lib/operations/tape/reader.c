/* Reading a dump tape from start to end, and proving it whole. */
#include "operations/tape/tape.h"

#include <unistd.h>

enum {
    TRAILER_MAX = 320 << 20 /* a hole map for every inode that there can be */
};

/* Names the reel and a block of it in the message. */
static int at_block(struct tape_reader *r, int error, uint64_t position)
{
    prefix_message(r->cx, "%s: block %llu", r->name,
                   (unsigned long long)(position - MIN(position, r->reel_start)));
    return error;
}

/* Sets *there to false if no such reel is named. */
static int open_reel(struct tape_reader *r, unsigned index, bool *there)
{
    const char *name;
    bool compressed;

    stream_close(&r->stream);
    name = r->tape->reel(r->tape->arg, index);
    *there = name != NULL;
    if (!name)
        return 0;
    free(r->name);
    r->name = strdup(input_name(name));
    if (!r->name)
        return FAIL_MEMORY(r->cx);
    r->reel = index;
    r->reel_start = r->position;
    TRY(about(r->cx, stream_open(&r->stream, r->cx, open_input(name)), r->name));
    if (isatty(r->stream.fd))
        return FAIL(r->cx, V6FS_EINVAL,
                    "will not read a tape from a terminal: give -f, or redirect it");
    r->stream.salvage = r->salvage;
    TRY(about(r->cx, stream_expand(&r->stream, &compressed), r->name));
    return about(r->cx, stream_detect_simh(&r->stream), r->name);
}

/* Salvaging, a failure of the tape is a fault, and reading goes on. */
static int survive(struct tape_reader *r, int error)
{
    if (!r->salvage || error != V6FS_EINPUT)
        return error;
    fault(r->cx, "%s", r->cx->message);
    return 0;
}

static int next_reel(struct tape_reader *r, bool whole_blocks)
{
    bool full = whole_blocks && r->position > r->reel_start && r->position % r->header.reel == 0;
    bool there = false;

    if (full)
        TRY(open_reel(r, r->reel + 1, &there));
    if (there)
        return 0;
    r->ended = true;
    if (full)
        return survive(r, at_block(r,
                                   FAIL(r->cx, V6FS_EINPUT, "the reel ends, and reel %u is missing",
                                        r->reel + 2),
                                   r->position));
    return survive(r, at_block(r,
                               FAIL(r->cx, V6FS_EINPUT, "truncated: the tape ends here%s",
                                    r->reel ? ", or the reels are out of order" : ""),
                               r->position));
}

/* Past the end, which only salvaging survives, they are zeros. */
static int read_blocks(struct tape_reader *r, uint8_t *buffer, uint32_t count)
{
    size_t size = (size_t)count * BLOCK;

    while (size && !r->ended) {
        size_t done;

        TRY(about(r->cx, stream_read(&r->stream, buffer, size, &done), r->name));
        r->position += done / BLOCK;
        buffer += done;
        size -= done;
        if (size)
            TRY(next_reel(r, done % BLOCK == 0));
    }
    memset(buffer, 0, size);
    return 0;
}

static int explain_header(struct tape_reader *r, size_t size)
{
    uint8_t sample[20 * BLOCK];
    const char *kind;
    size_t more;

    memcpy(sample, r->block, size);
    TRY(stream_read(&r->stream, sample + size, sizeof sample - size, &more));
    kind = identify(sample, size + more);
    if (kind)
        return FAIL(r->cx, V6FS_EINPUT, "not a dump tape: it looks like %s", kind);
    if (size < BLOCK)
        return FAIL(r->cx, V6FS_EINPUT, "truncated: the tape ends here");
    if (r->header.version ||
        (possible_geometry(r->header.isize, r->header.fsize) && all_zero(r->block + 64, 256)))
        return FAIL(r->cx, V6FS_EINPUT, "bad checksum in the header");
    return FAIL(r->cx, V6FS_EINPUT,
                "no dump header: not a dump tape, or the reels are out of order");
}

static int read_header(struct tape_reader *r)
{
    const struct tape_header *h = &r->header;
    size_t size;

    TRY(about(r->cx, stream_read(&r->stream, r->block, BLOCK, &size), r->name));
    if (!decode_tape_header(r->block, &r->header) || size < BLOCK) {
        int error = at_block(r, explain_header(r, size), 0);

        TRY(size == BLOCK && possible_geometry(h->isize, h->fsize) && h->reel ? survive(r, error)
                                                                              : error);
    }
    if (h->version > TAPE_VERSION)
        return FAIL(r->cx, V6FS_EINPUT, "%s: the tape needs a later v6tools", r->name);
    r->position = 1;
    r->inodes = (uint32_t)h->isize * INODES_PER_BLOCK;
    return 0;
}

static int read_map(struct tape_reader *r)
{
    uint32_t blocks = map_blocks(r->header.isize);

    r->map = malloc((size_t)blocks * BLOCK);
    r->sightings = calloc(r->inodes + 1, sizeof *r->sightings);
    if (!r->map || !r->sightings)
        return FAIL_MEMORY(r->cx);
    TRY(read_blocks(r, r->map, blocks));
    if (r->ended)
        return FAIL(r->cx, V6FS_EINPUT, "%s: the tape ends before any file", r->name);

    if (r->header.version && hash_of(r->map, (size_t)r->inodes * 2) != r->header.map_hash)
        TRY(survive(r, at_block(r, FAIL(r->cx, V6FS_EINPUT, "bad checksum in the map"), 1)));
    r->length = r->position;
    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        r->length += is_dumped(r, inumber) ? map_word(r, inumber) : 0;
    return 0;
}

int reader_open(struct tape_reader *r, struct context *cx, const struct v6fs_tape *tape)
{
    bool there;

    *r = (struct tape_reader){.cx = cx, .tape = tape, .salvage = tape->flags & V6FS_TAPE_SALVAGE};
    TRY(open_reel(r, 0, &there));
    if (!there)
        return FAIL(cx, V6FS_EINVAL, "the tape has no name");
    TRY(read_header(r));
    return read_map(r);
}

void reader_close(struct tape_reader *r)
{
    stream_close(&r->stream);
    remarks_free(&r->remarks);
    free(r->name);
    free(r->map);
    free(r->sightings);
    free(r->trailer.at);
}

static int read_data(struct tape_reader *r, uint8_t *buffer, uint32_t count)
{
    bool whole = !r->ended;

    TRY(read_blocks(r, buffer, count));
    digest_add(&r->digest, buffer, (size_t)count * BLOCK);
    r->left -= count;
    if (!whole || !r->ended)
        return 0;
    set_message(r->cx, "the end of the file is lost, and reads as zeros");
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

static int end_file(struct tape_reader *r)
{
    struct sighting *sighting = &r->sightings[r->label.inode.number];
    struct tape_summary summary;

    while (r->left)
        TRY(read_data(r, r->block, 1));
    digest_finish(&r->digest, &summary);
    sighting->fingerprint = summary.fingerprint;
    sighting->checksum = summary.checksum;
    sighting->read = !r->ended;
    r->in_file = false;
    return 0;
}

static bool is_our_label(const struct tape_reader *r, const struct tape_label *label)
{
    return is_sealed(r->block) && label->marked && label->map_hash == r->header.map_hash;
}

/* Holds the block just read against what the map says is due: inode 0 is the trailer. */
static int check_label(struct tape_reader *r, uint32_t due)
{
    const struct tape_label *label = &r->label;
    const char *or_order = r->reel ? ", or the reels are out of order" : "";

    if (!is_sealed(r->block))
        return FAIL(r->cx, V6FS_EINPUT, "bad checksum%s", or_order);
    if (label->position != (r->position - 1) % r->header.reel ||
        (r->header.version && (!is_our_label(r, label) || label->inode.number != due)))
        return FAIL(r->cx, V6FS_EINPUT, "out of sequence: blocks are missing%s", or_order);
    if (due && !is_device(&label->inode) && 1 + blocks_in(label->inode.size) != map_word(r, due))
        return FAIL(r->cx, V6FS_EINPUT, "the size of inode %u does not fit the map%s", due,
                    or_order);
    return 0;
}

static uint32_t next_dumped(const struct tape_reader *r, uint32_t after)
{
    for (uint32_t inumber = after + 1; inumber <= r->inodes; inumber++)
        if (is_dumped(r, inumber))
            return inumber;
    return 0;
}

/* Our labels say whose they are, so the next good one can be looked for. */
static int find_label(struct tape_reader *r, uint32_t after)
{
    struct tape_label *label = &r->label;

    while (!r->ended && !(is_our_label(r, label) && label->inode.number <= r->inodes &&
                          (!label->inode.number || label->inode.number > after))) {
        TRY(read_blocks(r, r->block, 1));
        decode_label(r->block, label);
    }
    return 0;
}

/* On a tape of 1975, only the map says where the next label is. */
static int skip_file(struct tape_reader *r, uint32_t inumber)
{
    for (uint32_t n = 1; n < map_word(r, inumber); n++)
        TRY(read_blocks(r, r->block, 1));
    return 0;
}

/* Afterwards the label's inumber is 0 if there are no more files. */
static int read_label(struct tape_reader *r)
{
    uint32_t after = r->label.inode.number;

    for (uint32_t due = next_dumped(r, after); due || r->header.version;
         due = next_dumped(r, due)) {
        int error;

        TRY(read_blocks(r, r->block, 1));
        if (r->ended)
            break;
        decode_label(r->block, &r->label);
        error = check_label(r, due);
        if (!error) {
            r->label.inode.number = (uint16_t)due;
            return 0;
        }
        TRY(survive(r, at_block(r, error, r->position - 1)));
        TRY(r->header.version ? find_label(r, after) : skip_file(r, due));
        if (r->header.version && !r->ended)
            return 0;
    }
    r->label = (struct tape_label){0};
    return 0;
}

/* Passes what is left of the file at hand, and reads the next one's label, if there is one. */
static int next_file(struct tape_reader *r)
{
    if (r->in_file)
        TRY(end_file(r));
    TRY(progress(r->cx, "reading", MIN(r->position, r->length), r->length));
    TRY(read_label(r));
    r->in_file = r->label.inode.number != 0;
    if (r->in_file) {
        r->left = blocks_on_tape(&r->label.inode);
        r->sightings[r->label.inode.number].position = (uint32_t)r->position - 1;
        digest_start(&r->digest, &r->label.inode);
    }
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

static int check_summary(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct tape_reader *r = arg;
    struct sighting *sighting = &r->sightings[summary->inumber];
    bool sound = !sighting->read || sighting->checksum == summary->checksum;
    uint32_t blocks = map_word(r, summary->inumber) - 1;

    (void)extra;
    sighting->fingerprint = summary->fingerprint;
    if (sound)
        return 0;
    set_message(r->cx, "bad checksum in its data, blocks %u to %u of the dump%s",
                sighting->position + 1, sighting->position + blocks,
                r->reel > 1 ? "; the reels may be out of order" : "");
    if (r->salvage)
        return remark(r->cx, &r->remarks, summary->inumber, true);
    prefix_message(r->cx, "%s: inode %u", r->name, summary->inumber);
    return V6FS_EINPUT;
}

static int read_trailer(struct tape_reader *r)
{
    uint64_t start = r->position;
    uint32_t size = r->label.trailer_size;

    if (size < BLOCK || size > TRAILER_MAX)
        return at_block(r, FAIL(r->cx, V6FS_EINPUT, "the trailer is malformed"), start);
    for (size_t at = 0; at < size && !r->ended; at += BLOCK) {
        if (!RESERVE(r->trailer, at + BLOCK))
            return FAIL_MEMORY(r->cx);
        TRY(read_blocks(r, r->trailer.at + at, 1));
    }
    if (r->ended)
        return 0;
    if (hash_of(r->trailer.at, size) != r->label.trailer_hash ||
        !all_zero(r->trailer.at + size, (BLOCK - size % BLOCK) % BLOCK))
        return at_block(r, FAIL(r->cx, V6FS_EINPUT, "bad checksum in the trailer"), start);
    r->trailer.count = size;
    return 0;
}

/* A writer on a pipe would otherwise be cut off before its padding, and call that a failure. */
static int drain(struct tape_reader *r)
{
    struct stat st;
    size_t done = 1;

    if (r->ended || fstat(r->stream.fd, &st) || !S_ISFIFO(st.st_mode))
        return 0;
    for (uint32_t n = 0; done && n < REEL_MAX; n++)
        TRY(stream_read(&r->stream, r->block, BLOCK, &done));
    return 0;
}

int read_files(struct tape_reader *r, int (*take)(void *arg), void *arg)
{
    do {
        TRY(next_file(r));
        if (r->in_file && take)
            TRY(take(arg));
    } while (r->in_file);
    if (r->header.version && !r->ended)
        TRY(survive(r, read_trailer(r)));
    TRY(each_summary(r, check_summary, r));
    return drain(r);
}
