/* A worn image: rescue it, removed files and all. What comes out must check clean. */
#include "fuzz.h"

static int note_unclean(void *unclean, const struct v6fs_rescue_note *note)
{
    *(bool *)unclean |= strcmp(note->code, "not-clean") == 0;
    for (size_t i = 0; i < note->ranges; i++)
        REQUIRE(note->bytes[i].first <= note->bytes[i].last);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct v6fs_rescue_options options = {.flags = V6FS_RESCUE_REMOVED};
    struct v6fs_rescue_totals totals;
    v6fs *fs = new_handle();
    bool unclean = false;
    int error;

    save("a.dsk", data, size);
    remove("out.dsk");
    error = v6fs_rescue(fs, "a.dsk", "out.dsk", &options, note_unclean, &unclean, &totals);
    REQUIRE(error != V6FS_EDAMAGED);
    REQUIRE(error || v6fs_commit(fs) == 0);
    v6fs_free(fs);
    if (error || unclean)
        return 0;
    fs = new_handle();
    REQUIRE(v6fs_open(fs, "out.dsk", V6FS_READ) == 0);
    require_clean(fs);
    v6fs_free(fs);
    return 0;
}
