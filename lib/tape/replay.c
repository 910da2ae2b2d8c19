/* Reading a tape twice, even from a pipe: mend_map() must see the files before they load. */
#include "tape/tape.h"

static bool is_one_device(const struct tape_reader *r)
{
    return !r->tape;
}

static int keep_block(struct tape_reader *r, const uint8_t *block)
{
    r->replay.end++;
    return is_one_device(r) ? 0 : spool_append(&r->replay.spool, block, BLOCK);
}

int read_in_advance(struct tape_reader *r)
{
    struct replay *replay = &r->replay;
    uint8_t block[BLOCK];

    replay->first = replay->end = r->position - r->has_ahead;
    replay->start = r->stream.position - (r->has_ahead ? BLOCK : 0);
    if (!is_one_device(r))
        TRY(spool_open(&replay->spool, r->cx));
    if (r->has_ahead)
        TRY(keep_block(r, r->ahead));
    replay->state = FILLING;
    while (replay->end - replay->first < SPOOL_MAX / BLOCK) {
        uint64_t position = r->position;

        TRY(read_tape(r, block, 1));
        if (r->ended)
            break;
        TRY(keep_block(r, block));
        if (r->was_flawed && !PUSH(replay->flawed, position))
            return FAIL_MEMORY(r->cx);
    }
    replay->state = REPLAYING;
    r->ended = r->has_ahead = false;
    r->position = replay->first;
    return 0;
}

int replay_read(const struct tape_reader *r, uint64_t position, uint8_t *block)
{
    uint64_t at = (position - r->replay.first) * BLOCK;

    if (position >= r->replay.end) {
        memset(block, 0, BLOCK);
        return 0;
    }
    if (is_one_device(r))
        return device_read(r->stream.device, r->replay.start + at, block, BLOCK);
    return spool_read(&r->replay.spool, at, block, BLOCK);
}

int replay_block(struct tape_reader *r, uint8_t *block)
{
    struct replay *replay = &r->replay;

    TRY(replay_read(r, r->position, block));
    r->ended = r->position >= replay->end;
    if (r->ended)
        return survive(
            r, FAIL_AT(r, r->position, "truncated: the tape ends here, or a reel is missing"));
    r->was_flawed = replay->next_flawed < replay->flawed.count &&
                    replay->flawed.at[replay->next_flawed] == r->position;
    replay->next_flawed += r->was_flawed;
    r->position++;
    return 0;
}
