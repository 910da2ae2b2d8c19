/* The verbs that change the disk below its files: boot, clock and clri. */
#include "edit/edit.h"

#include "base/host.h"
#include "base/words.h"

#include <errno.h>

static uint8_t program[64 * 1024]; /* an a.out has its symbols after the program */

int read_boot(struct call *call)
{
    const char *path = call->operands[0];
    int error;

    if (call->option['i'])
        return 0;
    error = read_small_file(path, program, sizeof program, &call->program_size);
    if (error == ENOENT) { /* then it is looked for in the image */
        call->option['i'] = "";
        return 0;
    }
    return error ? v6fs_fail(call->fs, V6FS_EHOST, path, strerror(error)) : 0;
}

int do_boot(const struct call *call)
{
    const char *path = call->operands[0];
    size_t size = call->program_size;
    struct v6fs_stat st;
    int error = 0;

    if (call->option['i']) {
        TRY(v6fs_stat_path(call->fs, path, &st));
        error = st.type == V6FS_DIRECTORY
                    ? failure(call->fs, V6FS_EISDIR, "is a directory")
                    : v6fs_read(call->fs, st.ino, 0, program, sizeof program, &size);
    }
    if (!error)
        error = v6fs_set_boot(call->fs, program, size);
    return error ? v6fs_fail(call->fs, error, path, v6fs_message(call->fs)) : 0;
}

int do_clock(const struct call *call)
{
    uint32_t time;

    TRY(read_date(call, call->operands[0], &time));
    return v6fs_set_clock(call->fs, time);
}

static int clear_inode(const struct call *call, const char *number)
{
    uint64_t inumber;

    if (!parse_number(number, 10, UINT32_MAX, &inumber))
        return failure(call->fs, WRONG_CALL, "%s is no inumber", number);
    return v6fs_clri(call->fs, (v6fs_ino)inumber);
}

int do_clri(const struct call *call)
{
    return each_path(call, 0, clear_inode);
}
