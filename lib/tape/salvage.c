/* Working out a lost header from the map and the first label, which follow it. */
#include "tape/tape.h"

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

uint16_t guess_fsize(const struct tape_reader *r)
{
    return (uint16_t)fitted_size(r->inodes / INODES_PER_BLOCK, 1 + blocks_of_files(r), SPARE);
}

static void guess_header(struct tape_reader *r, const struct tape_label *label)
{
    uint32_t isize = isize_of_map(r->map, label->position - 1U, label);

    r->inodes = isize * INODES_PER_BLOCK;
    r->header = (struct tape_header){.isize = (uint16_t)isize,
                                     .fsize = guess_fsize(r),
                                     .date = label->inode.mtime,
                                     .reel = REEL_MAX, /* until the first one ends */
                                     .version = label->marked ? TAPE_VERSION : 0,
                                     .super_time = label->inode.mtime,
                                     .map_hash = label->map_hash};
}

int salvage_header(struct tape_reader *r)
{
    struct tape_label label;
    size_t done = BLOCK;
    size_t size = BLOCK;
    int error;

    r->map = malloc((size_t)(MAP_BLOCKS_MAX + 2) * BLOCK);
    if (!r->map)
        return about(r->cx, FAIL_MEMORY(r->cx), r->name);
    memcpy(r->map, r->block, BLOCK);
    for (uint32_t index = 1; index < MAP_BLOCKS_MAX + 2 && done == BLOCK; index++) {
        uint8_t *block = r->map + (size_t)index * BLOCK;

        TRY(about(r->cx, stream_read(&r->stream, block, BLOCK, &done), r->name));
        size += done;
        if (done < BLOCK || !is_first_label(block, index, &label) ||
            label.position > MAP_BLOCKS_MAX + 1)
            continue;
        memcpy(r->ahead, block, BLOCK);
        if (label.position == index)
            memmove(r->map, r->map + BLOCK, (size_t)(index - 1) * BLOCK);
        r->position = label.position + 1U;
        r->lost_header = r->has_ahead = true;
        guess_header(r, &label);
        fault(r->cx, "%s: block 0: the header is lost, so the sizes of the file system are guessed",
              r->name);
        return 0;
    }
    error = refuse_other_kind(r, r->map, size);
    if (error)
        return at_block(r, error, 0);
    return FAIL_AT(r, 0,
                   "no dump header, and no file's inode after it: not a dump tape, or "
                   "the reels are out of order");
}
