/* What lies around an image: compression, SIMH tapes and footers, floppies, offsets. */
#include "fuzz.h"

static int open_at(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    struct v6fs_info info;
    v6fs *fs = new_handle();
    char name[48];

    (void)arg, (void)isize, (void)fsize;
    snprintf(name, sizeof name, "a.dsk@%llu", (unsigned long long)offset);
    if (v6fs_open(fs, name, V6FS_READ) == 0 && v6fs_get_info(fs, &info) == 0)
        walk_all(fs);
    v6fs_free(fs);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    v6fs *fs = new_handle();

    save("a.dsk", data, size);
    open_at(NULL, 0, 0, 0);
    v6fs_scan(fs, "a.dsk", open_at, NULL);
    v6fs_free(fs);
    return 0;
}
