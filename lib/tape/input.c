/* A dump tape as a stream of blocks over its reels. */
#include "tape/tape.h"

#include <unistd.h>

int at_block(struct tape_reader *r, int error, uint64_t position)
{
    prefix_message(r->cx, "%s: block %llu", r->name,
                   (unsigned long long)(position - MIN(position, r->reel_start)));
    return error;
}

static bool is_drive(const struct stream *stream)
{
    struct stat st;

    return stream->cx && fstat(stream->fd, &st) == 0 && S_ISCHR(st.st_mode);
}

static int open_member(struct tape_reader *r, const struct address *address)
{
    store_release(r->store);
    TRY(store_open(&r->store, r->cx, address, false));
    TRY(pick_member(r->store, address->member));
    TRY(store_unwrap(r->store, 0));
    TRY(stream_open_device(&r->stream, store_medium(r->store, 0)));
    r->stream.salvage = r->salvage;
    r->stream.name = r->name;
    return v6fs_protect(r->cx->handle, address->paths[0]);
}

/* Sets *there to false if no such reel is named. A file that is being read then stays open. */
static int open_reel(struct tape_reader *r, unsigned index, bool *there)
{
    const char *name;
    struct address address;
    bool compressed;

    /* The callback may ask for the next reel to be mounted. */
    if (is_drive(&r->stream))
        stream_close(&r->stream);
    name = r->tape ? r->tape->reel(r->tape->arg, index) : NULL;
    *there = name != NULL;
    if (!name)
        return 0;
    stream_close(&r->stream);
    TRY(v6fs_protect(r->cx->handle, name));
    free(r->name);
    r->name = strdup(input_name(name));
    if (!r->name)
        return FAIL_MEMORY(r->cx);
    r->reel = index;
    r->reel_start = r->position;
    if (!address_parse(&address, r->cx, name, true) && address.member && !address.has_offset)
        return about(r->cx, open_member(r, &address), r->name);
    TRY(about(r->cx, stream_open(&r->stream, r->cx, open_input(name)), r->name));
    if (isatty(r->stream.fd))
        return FAIL(r->cx, V6FS_EINVAL,
                    "will not read a tape from a terminal: give %s, or redirect it",
                    term(r->cx, "a reel's name"));
    r->stream.salvage = r->salvage;
    r->stream.name = r->name;
    TRY(about(r->cx, stream_expand(&r->stream, &compressed), r->name));
    return about(r->cx, stream_detect_container(&r->stream), r->name);
}

int survive(struct tape_reader *r, int error)
{
    if (!r->salvage || error != V6FS_EINPUT)
        return error;
    fault(r->cx, "%s", r->cx->message);
    return 0;
}

int suggest_salvage(const struct tape_reader *r, int error)
{
    if (r->salvage || error != V6FS_EINPUT)
        return error;
    return FAIL(r->cx, error, "%s (if the tape is worn, try %s)", r->cx->message,
                term(r->cx, "V6FS_TAPE_SALVAGE"));
}

/* Fails if a later reel starts with a header. A tape of 1975 has no checksum to show that. */
static int check_later_reel(struct tape_reader *r)
{
    struct tape_header header;
    const uint8_t *first;

    TRY(about(r->cx, stream_peek(&r->stream, BLOCK, &first), r->name));
    if (!is_of_1975(r) || !first || !decode_tape_header(first, &header))
        return 0;
    return survive(r, FAIL_AT(r, 0, "a dump starts here: the reels are out of order"));
}

static int missing_reel(struct tape_reader *r, uint64_t position)
{
    return survive(r, FAIL_AT(r, position, "the reel ends, and reel %u is missing", r->reel + 2));
}

/* The reel's medium has run out: goes on to the next reel, or ends the tape. */
static int next_reel(struct tape_reader *r, bool whole_blocks)
{
    bool full = whole_blocks && r->position > r->reel_start && r->position % r->header.reel == 0;
    bool asked = r->overrun == r->position;
    bool there = false;

    if (r->lost_header && !r->reel && r->position <= REEL_MAX)
        r->header.reel = (uint16_t)r->position;
    if (r->replay.state == FILLING && r->position >= r->length)
        asked = true;
    if (!asked && (full || (r->salvage && whole_blocks)))
        TRY(open_reel(r, r->reel + 1, &there));
    if (there)
        return check_later_reel(r);
    r->ended = true;
    if (r->replay.state == FILLING) /* only the replay can tell whether more was due */
        return 0;
    if (full)
        return missing_reel(r, r->position);
    return survive(r, FAIL_AT(r, r->position, "truncated: the tape ends here%s",
                              r->reel ? ", or the reels are out of order" : ""));
}

/* Given no reel size, v6dump writes one file of any length, with one of these in its header. */
static bool may_be_one_file(const struct tape_reader *r)
{
    return !is_of_1975(r) && (r->header.reel == REEL_MAX ||
                              (r->header.reel == REEL_DEFAULT && r->length <= REEL_DEFAULT));
}

/*
 * The reel has given the blocks that the header says it has. Whatever else its medium holds is old
 * data, if there is a next reel; otherwise it may be that reel, joined to this one.
 */
static int end_reel(struct tape_reader *r)
{
    bool there = false;

    if (r->replay.state != FILLING || r->position < r->length)
        TRY(open_reel(r, r->reel + 1, &there));
    if (there)
        return check_later_reel(r);
    r->overrun = r->position;
    return r->stream.cx ? 0 : next_reel(r, true);
}

/* Reads no further than the end of a reel. */
static int read_some(struct tape_reader *r, uint8_t *buffer, size_t size, size_t *done)
{
    uint64_t on_reel = r->position - r->reel_start;
    uint32_t reel = r->header.reel;

    *done = 0;
    if (!may_be_one_file(r)) {
        if (on_reel && on_reel % reel == 0 && r->overrun != r->position)
            return end_reel(r);
        size = MIN(size, (size_t)(reel - on_reel % reel) * BLOCK);
    }
    TRY(about(r->cx, stream_read(&r->stream, buffer, size, done), r->name));
    r->position += *done / BLOCK;
    r->was_flawed = r->stream.position - *done < r->stream.flawed_until;
    return *done < size ? next_reel(r, *done % BLOCK == 0) : 0;
}

int read_tape(struct tape_reader *r, uint8_t *buffer, uint32_t count)
{
    size_t size = (size_t)count * BLOCK;

    while (size && !r->ended) {
        size_t done = BLOCK;

        if (r->replay.state == REPLAYING)
            TRY(replay_block(r, buffer));
        else
            TRY(read_some(r, buffer, size, &done));
        buffer += done;
        size -= done;
    }
    memset(buffer, 0, size);
    return 0;
}

int reader_open(struct tape_reader *r, struct context *cx, const struct v6fs_tape *tape)
{
    bool there;

    *r = (struct tape_reader){.cx = cx, .tape = tape, .salvage = tape->flags & V6FS_TAPE_SALVAGE};
    r->inputs = cx->handle->inputs.count;
    TRY(known_flags(cx, tape->flags, V6FS_TAPE_LIST));
    TRY(open_reel(r, 0, &there));
    if (!there)
        return FAIL(cx, V6FS_EINVAL, "the tape has no name");
    return read_start(r);
}

int reader_open_device(struct tape_reader *r, struct device *device)
{
    struct context *cx = device->cx;

    *r = (struct tape_reader){.cx = cx, .name = strdup("the dump"), .salvage = true};
    r->inputs = cx->handle->inputs.count;
    if (!r->name)
        return FAIL_MEMORY(cx);
    TRY(stream_open_device(&r->stream, device));
    r->stream.salvage = true;
    return read_start(r);
}

void reader_close(struct tape_reader *r)
{
    if (r->cx)
        r->cx->handle->inputs.count = r->inputs;
    stream_close(&r->stream);
    store_release(r->store);
    remarks_free(&r->remarks);
    spool_close(&r->replay.spool);
    free(r->replay.flawed.at);
    free(r->name);
    free(r->map);
    free(r->facts);
    free(r->trailer.at);
}

/*
 * Whether the last file went on past the end of its reel, with neither a label nor a checksum after
 * that point to show that another reel was joined there.
 */
static bool ends_unproven(const struct tape_reader *r)
{
    if (!is_of_1975(r) || !r->overrun)
        return false;
    for (uint32_t inumber = ROOT; inumber <= r->inodes; inumber++)
        if (r->facts[inumber].position >= r->overrun)
            return false;
    return true;
}

int read_rest(struct tape_reader *r)
{
    struct tape_header header;
    struct stat st;
    size_t done = 0;

    r->stream.salvage = false;
    if (r->ended || r->replay.state == REPLAYING || stream_read(&r->stream, r->block, BLOCK, &done))
        return 0;
    if (done == BLOCK && decode_tape_header(r->block, &header))
        warn(r->cx, "%s: another dump follows this one, and is not read", r->name);
    else if (done && ends_unproven(r))
        TRY(missing_reel(r, r->overrun));
    /* A writer on a pipe would otherwise be cut off before its padding, and call that a failure. */
    if (fstat(r->stream.fd, &st) || !S_ISFIFO(st.st_mode))
        return 0;
    for (uint32_t n = 0; done && n < REEL_MAX; n++)
        TRY(stream_read(&r->stream, r->block, BLOCK, &done));
    return 0;
}
