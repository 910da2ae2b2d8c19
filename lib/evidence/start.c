/* Where on the medium the file system starts, and which way round its bytes are. */
#include "evidence/evidence.h"

enum {
    BLOCKS_SEEN = WORDS + 8192, /* a whole file system, after a header of up to 4 MiB */
    FRONT = ILIST_BLOCK + WORDS / INODES_PER_BLOCK, /* every inode lies before this block */
    CHUNK = 64 * BLOCK,
    OVERLAP = 2 * DIRECT_SIZE
};

/* Counts the directories that start at each distance from a multiple of 512 bytes. */
static int count_directories(struct device *device, uint32_t counts[BLOCK])
{
    uint64_t end = MIN(device_length(device), (uint64_t)BLOCKS_SEEN * BLOCK);
    uint8_t bytes[CHUNK + OVERLAP];
    const uint8_t *names = bytes + 2;

    for (uint64_t at = 0; at < end; at += CHUNK) {
        size_t size = (size_t)MIN(end - at, CHUNK);

        TRY(progress(device->cx, "searching", at, end));
        TRY(device_read(device, at, bytes, size + OVERLAP));
        for (const uint8_t *p = names; (p = memchr(p, '.', (size_t)(names + size - p))); p++)
            counts[(p - names) % BLOCK] += !p[2] && starts_with_dots(p - 2);
    }
    return 0;
}

/* Makes `device` the medium if it has any directory, less the bytes that put those out of line. */
static int try_alignment(struct evidence *ev, struct device *device, bool *found)
{
    uint32_t counts[BLOCK] = {0};
    uint32_t skew = 0;

    TRY(count_directories(device, counts));
    counts[0] *= 4; /* a file on the disk may hold directories too, at any offset */
    for (uint32_t i = 1; i < BLOCK; i++)
        skew = counts[i] > counts[skew] ? i : skew;
    *found = counts[skew] != 0;
    if (*found) {
        ev->skew = offset_on(device, skew);
        ev->medium = &ev->skew.device;
        ev->header += skew;
    }
    return 0;
}

/* Whether the root's inode and its first block are where they belong. That settles the start. */
static int has_root(struct device *device, bool *has)
{
    uint8_t block[BLOCK];
    struct inode root;

    TRY(read_blocks(device, ILIST_BLOCK, 1, block));
    decode_inode(block, ROOT, &root);
    TRY(read_blocks(device, root.addr[0], 1, block));
    if (root.mode & ILARG)
        TRY(read_blocks(device, get_address(block, 0), 1, block));
    *has = is_directory(&root) && starts_with_dots(block) && get16(block) == ROOT;
    return 0;
}

int find_alignment(struct evidence *ev)
{
    bool found;

    ev->medium = ev->stack.top;
    TRY(has_root(ev->medium, &ev->has_root));
    found = ev->has_root;
    if (!found)
        TRY(try_alignment(ev, ev->stack.top, &found));
    /* Swapped words start at odd bytes if a header of odd length was added afterwards. */
    for (unsigned odd = 0; !found && odd < 2; odd++) {
        ev->odd_byte = offset_on(ev->stack.top, odd);
        ev->swap = swap_on(&ev->odd_byte.device);
        TRY(try_alignment(ev, &ev->swap, &found));
        ev->swapped = found;
        ev->header += found ? odd : 0;
    }
    return 0;
}

int take_marks(struct evidence *ev)
{
    size_t count = (size_t)MIN((device_length(ev->medium) + BLOCK - 1) / BLOCK, BLOCKS_SEEN);
    uint8_t bytes[CHUNK];

    if (!RESERVE(ev->marks, count))
        return FAIL_MEMORY(ev->cx);
    for (size_t block = 0; block < count; block++) {
        if (block * BLOCK % CHUNK == 0) {
            TRY(progress(ev->cx, "examining", block, count));
            TRY(read_blocks(ev->medium, block, CHUNK / BLOCK, bytes));
        }
        ev->marks.at[block] = mark_of(bytes + block * BLOCK % CHUNK);
    }
    ev->marks.count = count;
    return 0;
}

/*
 * A directory's inode and its first block name each other, and so tell where block 0 is. If that is
 * at `origin`, the block lies at origin + addr[0], and the inode at origin + inode_block(dot). So
 * block + inode_block(dot) is the same as inode + addr[0], whatever the origin is.
 */
struct election {
    int32_t *by_sum; /* for each such sum and slot of an inode: 1 + where the block lies */
    uint32_t *votes; /* for each origin, from -FRONT on */
};

static size_t sum_key(size_t position, uint32_t block, size_t slot)
{
    return (position + block) * INODES_PER_BLOCK + slot;
}

/* Each directory's inode in this block votes for the origin at which its first block fits. */
static int vote_by_inodes(struct evidence *ev, struct election *election, size_t position)
{
    uint8_t block[BLOCK];

    TRY(read_blocks(ev->medium, position, 1, block));
    for (size_t slot = 0; slot < INODES_PER_BLOCK; slot++) {
        struct inode inode;
        int32_t first;

        decode_inode(block + slot * INODE_SIZE, 0, &inode);
        if (position + inode.addr[0] >= ev->marks.count + FRONT)
            continue;
        first = election->by_sum[sum_key(position, inode.addr[0], slot)];
        if (first && ev->marks.at[position].directories >> slot & 1)
            election->votes[FRONT + first - 1 - inode.addr[0]]++;
    }
    return 0;
}

/* With no votes, block 2 is the first to follow a superblock and start with a directory's inode. */
static int32_t origin_by_root(const struct evidence *ev)
{
    for (int32_t position = 0; position < (int32_t)ev->marks.count; position++)
        if (medium_mark(ev, position)->looks & LOOKS_INODES &&
            medium_mark(ev, position)->directories & 1 &&
            medium_mark(ev, position - 1)->looks & LOOKS_SUPER)
            return position - ILIST_BLOCK;
    return 0;
}

/* Origin 0 if it has any vote; else the lowest origin that has a fair share of the votes. */
static int32_t winner(const struct evidence *ev, const uint32_t *votes)
{
    uint32_t most = 0;

    if (votes[FRONT])
        return 0;
    for (size_t i = 0; i < FRONT + ev->marks.count; i++)
        most = MAX(most, votes[i]);
    for (int32_t i = 0; most; i++)
        if (votes[i] * 2 > most || votes[i] > 2)
            return i - FRONT;
    return origin_by_root(ev);
}

/* Whether the block at `position` has the inode of a directory. */
static bool is_voter(const struct evidence *ev, size_t position)
{
    return ev->marks.at[position].looks & LOOKS_INODES && ev->marks.at[position].directories;
}

static int elect(struct evidence *ev, struct election *election)
{
    for (size_t position = 0; position < ev->marks.count; position++) {
        uint32_t dot = ev->marks.at[position].dot;

        if (dot)
            election->by_sum[sum_key(position, inode_block(dot), inode_offset(dot) / INODE_SIZE)] =
                (int32_t)position + 1;
    }
    for (size_t position = 0; position < ev->marks.count; position++)
        if (is_voter(ev, position))
            TRY(vote_by_inodes(ev, election, position));
    ev->origin = winner(ev, election->votes);
    ev->header += (int64_t)ev->origin * BLOCK;
    return 0;
}

static int hold_election(struct evidence *ev)
{
    struct election election = {calloc(sum_key(ev->marks.count, FRONT, 0), sizeof *election.by_sum),
                                calloc(FRONT + ev->marks.count + 1, sizeof *election.votes)};
    int error = election.by_sum && election.votes ? elect(ev, &election) : FAIL_MEMORY(ev->cx);

    free(election.by_sum);
    free(election.votes);
    return error;
}

static bool has_voters(const struct evidence *ev)
{
    for (size_t position = 0; position < ev->marks.count; position++)
        if (is_voter(ev, position))
            return true;
    return false;
}

int find_origin(struct evidence *ev)
{
    bool has_front = medium_mark(ev, SUPER_BLOCK)->looks & LOOKS_SUPER &&
                     medium_mark(ev, ILIST_BLOCK)->looks & LOOKS_INODES;

    return ev->has_root || has_front || !has_voters(ev) ? 0 : hold_election(ev);
}
