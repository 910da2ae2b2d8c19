/* A script of v6edit. Only clri may leave the image with anything for the checker to find. */
#include "edit/edit.h"
#include "fuzz.h"

static bool cleared;

int __real_v6fs_clri(v6fs *fs, v6fs_ino ino);
int __wrap_v6fs_clri(v6fs *fs, v6fs_ino ino);
int __wrap_v6fs_clri(v6fs *fs, v6fs_ino ino)
{
    cleared = true;
    return __real_v6fs_clri(fs, ino);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct command command = {.name = "script"};
    static char *argv[] = {"script", NULL};
    static bool started;
    v6fs *fs = new_handle();
    struct lines lines;

    if (!started)
        cli_start(&command, 1, argv);
    started = true;
    cleared = false;
    save("input", data, size);
    REQUIRE(v6fs_open(fs, "base.dsk", V6FS_WRITE) == 0);
    if (!lines_open(&lines, "input"))
        run_script(fs, &lines, "input");
    if (!cleared)
        require_clean(fs);
    lines_close(&lines);
    v6fs_free(fs);
    return 0;
}
