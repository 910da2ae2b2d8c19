/* The start of a dump tape: its header and its map, or else what the tape is instead. */
#include "tape/tape.h"

#include "evidence/marks.h"

/* Whether the first block, whose checksum is bad, was a header. Most of one is zeros. */
static bool is_nearly_header(const struct tape_reader *r)
{
    return r->header.version ||
           (possible_geometry(r->header.isize, r->header.fsize) && all_zero(r->block + 64, 256));
}

/* Reads on into `sample`, far enough to take in the root directory of any disk. */
static int extend_sample(struct tape_reader *r, struct text *sample)
{
    enum {
        SAMPLE_MAX = 9 << 20
    };
    char chunk[32 * BLOCK];
    size_t done = sizeof chunk;
    int error = 0;

    r->stream.salvage = false;
    while (!error && done == sizeof chunk && sample->count < SAMPLE_MAX) {
        error =
            stream_read(&r->stream, chunk, MIN(sizeof chunk, SAMPLE_MAX - sample->count), &done);
        if (!text_add(sample, chunk, done))
            return FAIL_MEMORY(r->cx);
    }
    return error == V6FS_EINPUT ? 0 : error; /* what came before the damage may still tell */
}

/* What the tape is, whose first `size` bytes have been read into `start`. */
static int kind_of_tape(struct tape_reader *r, const uint8_t *start, size_t size,
                        const struct kind **kind)
{
    struct text sample = {0};
    int error = text_add(&sample, (const char *)start, size) ? extend_sample(r, &sample)
                                                             : FAIL_MEMORY(r->cx);

    if (!error)
        error = kind_of_bytes(r->cx, (const uint8_t *)sample.at, sample.count, kind);
    free(sample.at);
    return error;
}

int refuse_other_kind(struct tape_reader *r, const uint8_t *start, size_t size)
{
    const struct kind *kind;

    TRY(kind_of_tape(r, start, size, &kind));
    if (r->stream.tape.files > 2 || (r->stream.tape.files == 2 && !kind))
        return FAIL(
            r->cx, V6FS_EINPUT,
            "no dump starts this tape of several files: name one as FILE#N; v6info lists them");
    if (kind && kind->family != FAMILY_DUMP && !r->header.version)
        return FAIL(r->cx, V6FS_EINPUT, "not a V6 dump tape: it looks like %s", kind->name);
    return 0;
}

/* Fails with the best reason why the tape's first `size` bytes are no header. */
static int explain_header(struct tape_reader *r, size_t size)
{
    TRY(refuse_other_kind(r, r->block, size));
    if (size < BLOCK)
        return FAIL(r->cx, V6FS_EINPUT, "truncated: the tape ends here");
    if (is_nearly_header(r))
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
        const struct kind *kind = NULL;

        if (r->salvage)
            TRY(kind_of_bytes(r->cx, r->block, size, &kind));
        /* A later edition's dump is not one of V6 that has lost its header. */
        if (!r->salvage || size < BLOCK || (kind && kind->family == FAMILY_TAPE))
            return at_block(r, explain_header(r, size), 0);
        if (!is_nearly_header(r) || !possible_geometry(h->isize, h->fsize) || !h->reel)
            return salvage_header(r);
        fault(r->cx, "%s: block 0: bad checksum in the header", r->name);
    }
    if (h->version > TAPE_VERSION)
        return FAIL(r->cx, V6FS_EINPUT, "%s: the tape needs a later v6tools", r->name);
    r->position = 1;
    r->inodes = (uint32_t)h->isize * INODES_PER_BLOCK;
    return 0;
}

/* Whether the block at hand is the first file's label, where the map should still go on. */
static bool is_early_label(const struct tape_reader *r, const uint8_t *block, uint32_t blocks)
{
    return is_sealed(block) && inode_mode(block) & IALLOC &&
           get16(block + SEAL_POSITION) == (1 + blocks) % r->header.reel;
}

/* Notes which blocks came from bad records, and stops early if records were dropped. */
static int salvage_map(struct tape_reader *r, uint32_t blocks)
{
    for (uint32_t index = 0; index < blocks; index++) {
        uint32_t first = ROOT + index * (BLOCK / 2);

        TRY(read_tape(r, r->ahead, 1));
        if (is_early_label(r, r->ahead, blocks)) {
            r->map_slipped = r->has_ahead = true;
            r->position += blocks - index;
            return 0;
        }
        memcpy(r->map + (size_t)index * BLOCK, r->ahead, BLOCK);
        fill_bits(r->doubted, first, MIN(first + BLOCK / 2, r->inodes + 1), r->was_flawed);
    }
    return 0;
}

static int read_map(struct tape_reader *r)
{
    uint32_t blocks = map_blocks(r->header.isize);

    r->map = calloc(blocks, BLOCK);
    if (!r->map)
        return FAIL_MEMORY(r->cx);
    TRY(r->salvage ? salvage_map(r, blocks) : read_tape(r, r->map, blocks));
    if (r->ended)
        return FAIL(r->cx, V6FS_EINPUT, "%s: the tape ends before any file", r->name);

    if (!is_of_1975(r) && !has_sound_map(r))
        TRY(survive(r, FAIL_AT(r, 1, "bad checksum in the map")));
    return 0;
}

/* Works out from the map how many blocks come before the trailer. */
static void measure_tape(struct tape_reader *r)
{
    r->length = r->next_place;
    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        r->length += is_dumped(r, inumber) ? map_word(r, inumber) : 0;
}

uint64_t blocks_of_files(const struct tape_reader *r)
{
    uint64_t blocks = 0;

    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        if (is_dumped(r, inumber))
            blocks +=
                blocks_taken(false, MIN(map_word(r, inumber) - 1, FILE_BLOCKS_MAX) * BLOCK, NULL);
    return blocks;
}

int read_start(struct tape_reader *r)
{
    TRY(read_header(r));
    if (!r->lost_header)
        TRY(read_map(r));
    r->facts = calloc(r->inodes + 1, sizeof *r->facts);
    if (!r->facts)
        return FAIL_MEMORY(r->cx);
    r->next_place = r->position - r->has_ahead;
    measure_tape(r);
    if (r->salvage)
        TRY(mend_map(r));
    if (r->lost_header)
        r->header.fsize = guess_fsize(r);
    measure_tape(r);
    return 0;
}
