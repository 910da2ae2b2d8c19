/* A dump tape: list it, restore it, and salvage it. */
#include "fuzz.h"
#include "tape/format.h"

static const char *only_reel(void *arg, unsigned index)
{
    (void)arg;
    return index ? NULL : "a.dump";
}

/* Otherwise hardly any change to a header or a label would get past its checksum. */
static void save_sealed(const uint8_t *data, size_t size)
{
    uint8_t *copy = malloc(size + 1);

    REQUIRE(copy);
    memcpy(copy, data, size);
    for (uint8_t *block = copy; block + BLOCK <= copy + size; block += BLOCK)
        if (get16(block + 510) && all_zero(block + 64, 444))
            put16(block + 510, get16(block + 510) + 031415U - word_sum(block, BLOCK));
    save("a.dump", copy, size);
    free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    save_sealed(data, size);
    for (unsigned how = 0; how < 4; how++) {
        struct v6fs_tape tape = {.reel = only_reel, .flags = how % 2 ? V6FS_TAPE_SALVAGE : 0U};
        v6fs *fs = new_handle();
        int error = how < 2 ? v6fs_open_tape(fs, &tape) : v6fs_restor(fs, &tape, "new.dsk", NULL);

        if (!error || error == V6FS_EPARTIAL)
            walk_all(fs);
        v6fs_free(fs);
    }
    return 0;
}
