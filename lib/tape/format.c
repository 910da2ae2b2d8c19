#include "tape/format.h"

static const char mark[8] = "v6tools";

enum {
    HEADER_DATE = 4,
    HEADER_SINCE = 8,

    MARK = 32, /* in the header and in labels alike */
    MAP_HASH = 40,
    HEADER_VERSION = 48,
    HEADER_EDITION = 50,
    HEADER_SUPER_TIME = 52,
    HEADER_BASE_IDENTITY = 56,
    HEADER_STEP = 64,
    HEADER_CYCLE = 66,
    HEADER_NOTED_TIME = 68,
    LABEL_INUMBER = 48,
    LABEL_FLAGS = 50,
    LABEL_TRAILER_SIZE = 52,
    LABEL_TRAILER_HASH = 56,
    FLAG_SPARSE = 1,

    SUMMARY_INUMBER = 0,
    SUMMARY_EXTRA_SIZE = 4,
    SUMMARY_FINGERPRINT = 8,
    SUMMARY_CHECKSUM = 16
};

static void seal(uint8_t block[BLOCK], uint32_t position, uint64_t map_hash)
{
    memcpy(block + MARK, mark, sizeof mark);
    put64(block + MAP_HASH, map_hash);
    put16(block + SEAL_POSITION, position);
    put16(block + SEAL_SUM, SEALED - (uint32_t)word_sum(block, BLOCK));
}

static bool is_marked(const uint8_t block[BLOCK])
{
    return memcmp(block + MARK, mark, sizeof mark) == 0;
}

bool decode_tape_header(const uint8_t block[BLOCK], struct tape_header *header)
{
    *header = (struct tape_header){.isize = get16(block + HEADER_ISIZE),
                                   .fsize = get16(block + HEADER_FSIZE),
                                   .date = get_time(block + HEADER_DATE),
                                   .since = get_time(block + HEADER_SINCE),
                                   .reel = get16(block + HEADER_REEL)};
    if (is_marked(block)) {
        header->version = get16(block + HEADER_VERSION);
        header->edition = get16(block + HEADER_EDITION);
        header->super_time = get32(block + HEADER_SUPER_TIME);
        header->noted_time = get32(block + HEADER_NOTED_TIME);
        header->base_identity = get64(block + HEADER_BASE_IDENTITY);
        header->interleave.step = get16(block + HEADER_STEP);
        header->interleave.cycle = get16(block + HEADER_CYCLE);
        header->map_hash = get64(block + MAP_HASH);
    }
    return is_dump_header(block);
}

void encode_tape_header(uint8_t block[BLOCK], const struct tape_header *header)
{
    memset(block, 0, BLOCK);
    put16(block + HEADER_ISIZE, header->isize);
    put16(block + HEADER_FSIZE, header->fsize);
    put_time(block + HEADER_DATE, header->date);
    put_time(block + HEADER_SINCE, header->since);
    put16(block + HEADER_REEL, header->reel);
    put16(block + HEADER_VERSION, header->version);
    put16(block + HEADER_EDITION, header->edition);
    put32(block + HEADER_SUPER_TIME, header->super_time);
    put32(block + HEADER_NOTED_TIME, header->noted_time);
    put64(block + HEADER_BASE_IDENTITY, header->base_identity);
    put16(block + HEADER_STEP, header->interleave.step);
    put16(block + HEADER_CYCLE, header->interleave.cycle);
    seal(block, 0, header->map_hash);
}

void decode_label(const uint8_t block[BLOCK], struct tape_label *label)
{
    *label =
        (struct tape_label){.position = get16(block + SEAL_POSITION), .marked = is_marked(block)};
    decode_inode(block, label->marked ? get16(block + LABEL_INUMBER) : 0, &label->inode);
    if (!label->marked)
        return;
    label->sparse = get16(block + LABEL_FLAGS) & FLAG_SPARSE;
    label->map_hash = get64(block + MAP_HASH);
    label->trailer_size = get32(block + LABEL_TRAILER_SIZE);
    label->trailer_hash = get64(block + LABEL_TRAILER_HASH);
}

void encode_label(uint8_t block[BLOCK], const struct tape_label *label)
{
    memset(block, 0, BLOCK);
    encode_inode(block, &label->inode);
    put16(block + LABEL_INUMBER, label->inode.number);
    put16(block + LABEL_FLAGS, label->sparse ? FLAG_SPARSE : 0);
    put32(block + LABEL_TRAILER_SIZE, label->trailer_size);
    put64(block + LABEL_TRAILER_HASH, label->trailer_hash);
    seal(block, label->position, label->map_hash);
}

void decode_summary(const uint8_t *p, struct tape_summary *summary)
{
    *summary = (struct tape_summary){get16(p + SUMMARY_INUMBER), get64(p + SUMMARY_FINGERPRINT),
                                     get64(p + SUMMARY_CHECKSUM), get32(p + SUMMARY_EXTRA_SIZE)};
}

void encode_summary(uint8_t *p, const struct tape_summary *summary)
{
    put32(p + SUMMARY_INUMBER, summary->inumber);
    put64(p + SUMMARY_FINGERPRINT, summary->fingerprint);
    put64(p + SUMMARY_CHECKSUM, summary->checksum);
    put32(p + SUMMARY_EXTRA_SIZE, summary->extra_size);
}

void digest_start(struct digest *digest, const struct inode *ip)
{
    digest->inode = *ip;
    hash_start(&digest->hash);
    digest->contents = hash_value(&digest->hash);
}

/* The checksum covers whole blocks, but `contents` stops at the file's size. */
void digest_add(struct digest *digest, const uint8_t *bytes, size_t size)
{
    uint64_t left = digest->inode.size - MIN(digest->hash.length, digest->inode.size);
    size_t within = (size_t)MIN(size, left);

    hash_add(&digest->hash, bytes, within);
    if (within && within == left)
        digest->contents = hash_value(&digest->hash);
    hash_add(&digest->hash, bytes + within, size - within);
}

/* The fingerprint leaves out what restoring or merely reading a file changes. */
void digest_finish(const struct digest *digest, struct tape_summary *summary)
{
    struct inode inode = digest->inode;
    uint8_t bytes[INODE_SIZE + 8];

    inode.atime = 0;
    if (!is_device(&inode)) {
        inode.mode &= (uint16_t)~ILARG;
        memset(inode.addr, 0, sizeof inode.addr);
    }
    encode_inode(bytes, &inode);
    put64(bytes + INODE_SIZE, digest->contents);
    *summary = (struct tape_summary){inode.number, hash_of(bytes, sizeof bytes),
                                     hash_value(&digest->hash), 0};
}
