/* A journal beside a half-written image. A reader must see what a writer then recovers. */
#include "transaction/journal.h"
#include "fuzz.h"
#include "support/disk.h"

/* Otherwise hardly any change would get past the checksum. */
static void save_sealed(const uint8_t *data, size_t size)
{
    uint8_t *copy = malloc(size + 1);
    size_t end = size - RECORD_HEADER_SIZE;

    REQUIRE(copy);
    memcpy(copy, data, size);
    if (size > RECORD_HEADER_SIZE)
        put64(copy + end + RECORD_AT_HASH, hash_of(copy, end));
    save("a.dsk.v6journal", copy, size);
    free(copy);
}

/*
 * The first blocks, as a number; 0 if the image is refused. It is opened as for a check, since
 * otherwise a reader would take a superblock of noise and a writer would not.
 */
static uint64_t view(unsigned flags, int *error)
{
    uint8_t blocks[20 * V6FS_BLOCK_SIZE];
    v6fs *fs = new_handle();
    bool read = !(*error = v6fs_open(fs, "a.dsk", flags | V6FS_FOR_CHECK)) &&
                !v6fs_read_blocks(fs, 0, 20, blocks);

    v6fs_free(fs);
    return read ? hash_of(blocks, sizeof blocks) : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct disk torn;
    struct disk after;
    uint64_t seen;
    int error;

    if (!torn.bytes)
        torn = disk_load("torn.dsk");
    save("a.dsk", torn.bytes, torn.size);
    save_sealed(data, size);
    seen = view(V6FS_READ, &error);
    /* What is recovered may look like a tape, which only a reader opens. */
    REQUIRE(view(V6FS_WRITE, &error) == seen || error == V6FS_EROFS);
    if (error != V6FS_EJOURNAL) {
        REQUIRE(view(V6FS_READ, &error) == seen);
        return 0;
    }
    after = disk_load("a.dsk");
    REQUIRE(after.size == torn.size && memcmp(after.bytes, torn.bytes, torn.size) == 0);
    free(after.bytes);
    return 0;
}
