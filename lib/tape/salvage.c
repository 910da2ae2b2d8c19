/* Getting past what a tape's reader needs first: a lost header, and a tape that cannot rewind. */
#include "tape/tape.h"

#include "device/records.h"

enum {
    MAP_BLOCKS_MAX = 256,
    SPARE = 20 /* per cent of free space, as in a new image */
};

/* The first label says that it is block 1 + the length of the map. */
static bool is_first_label(const uint8_t *block, uint32_t index, struct tape_label *label)
{
    if (!is_sealed(block))
        return false;
    decode_label(block, label);
    /* One more than its index, if the header's record is missing altogether. */
    return is_allocated(&label->inode) && label->position > 1 &&
           (label->position == index || label->position == index + 1);
}

/* Our labels have the hash of the map. On a tape of 1975, what follows its end is of no use. */
static uint32_t isize_of_map(const uint8_t *map, uint32_t blocks, const struct tape_label *label)
{
    const size_t bytes_each = (size_t)2 * INODES_PER_BLOCK;
    uint32_t most = MIN(blocks * (uint32_t)(BLOCK / bytes_each), ISIZE_MAX);
    uint32_t least = (blocks - 1) * (uint32_t)(BLOCK / bytes_each) + 1;

    for (uint32_t isize = least; label->marked && isize <= most; isize++)
        if (hash_of(map, isize * bytes_each) == label->map_hash)
            return isize;
    while (most > least && all_zero(map + (most - 1) * bytes_each, bytes_each))
        most--;
    return most;
}

static void guess_header(struct tape_reader *r, const struct tape_label *label)
{
    uint32_t isize = isize_of_map(r->map, label->position - 1U, label);
    uint64_t blocks = 1;

    r->inodes = isize * INODES_PER_BLOCK;
    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        if (is_dumped(r, inumber))
            blocks +=
                blocks_taken(false, MIN(map_word(r, inumber) - 1, FILE_BLOCKS_MAX) * BLOCK, NULL);
    r->header = (struct tape_header){.isize = (uint16_t)isize,
                                     .fsize = (uint16_t)fitted_size(isize, blocks, SPARE),
                                     .date = label->inode.mtime,
                                     .reel = REEL_MAX, /* until the first one ends */
                                     .version = label->marked ? TAPE_VERSION : 0,
                                     .super_time = label->inode.mtime,
                                     .map_hash = label->map_hash};
}

int salvage_header(struct tape_reader *r, bool *found)
{
    struct tape_label label;
    size_t done = BLOCK;

    *found = false;
    r->map = malloc((size_t)(MAP_BLOCKS_MAX + 2) * BLOCK);
    if (!r->map)
        return FAIL_MEMORY(r->cx);
    memcpy(r->map, r->block, BLOCK);
    for (uint32_t index = 1; index < MAP_BLOCKS_MAX + 2 && done == BLOCK; index++) {
        uint8_t *block = r->map + (size_t)index * BLOCK;

        TRY(stream_read(&r->stream, block, BLOCK, &done));
        if (done < BLOCK || !is_first_label(block, index, &label) ||
            label.position > MAP_BLOCKS_MAX + 1)
            continue;
        memcpy(r->ahead, block, BLOCK);
        if (label.position == index)
            memmove(r->map, r->map + BLOCK, (size_t)(index - 1) * BLOCK);
        r->position = label.position + 1U;
        *found = r->has_ahead = true;
        guess_header(r, &label);
        break;
    }
    return 0;
}

static int fill_replay(struct tape_reader *r)
{
    struct replay *replay = &r->replay;
    uint8_t block[BLOCK];

    while (replay->spool.size < SPOOL_MAX) {
        uint64_t position = r->position;

        TRY(read_tape(r, block, 1));
        if (r->ended)
            break;
        TRY(spool_append(&replay->spool, block, BLOCK));
        if (r->was_flawed && !PUSH(replay->flawed, position))
            return FAIL_MEMORY(r->cx);
    }
    return 0;
}

int read_in_advance(struct tape_reader *r)
{
    struct replay *replay = &r->replay;
    int error;

    replay->first = r->position - r->has_ahead;
    TRY(spool_open(&replay->spool, r->cx));
    if (r->has_ahead)
        TRY(spool_append(&replay->spool, r->ahead, BLOCK));
    replay->is_filling = true;
    error = fill_replay(r);
    replay->is_filling = r->ended = r->has_ahead = false;
    r->position = replay->first;
    return error;
}

int replay_block(struct tape_reader *r, uint8_t *block)
{
    struct replay *replay = &r->replay;
    uint64_t at = (r->position - replay->first) * BLOCK;

    TRY(spool_read(&replay->spool, at, block, BLOCK));
    r->ended = at >= replay->spool.size;
    if (r->ended) {
        set_message(r->cx, "truncated: the tape ends here, or a reel is missing");
        return survive(r, at_block(r, V6FS_EINPUT, r->position));
    }
    r->was_flawed = replay->next_flawed < replay->flawed.count &&
                    replay->flawed.at[replay->next_flawed] == r->position;
    replay->next_flawed += r->was_flawed;
    r->position++;
    return 0;
}
