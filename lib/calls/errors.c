/* The public calls that explain a failure. */
#include "calls/handle.h"

#include <errno.h>

const char *v6fs_message(const v6fs *fs)
{
    return fs ? fs->cx.message : "out of memory";
}

int v6fs_fail(v6fs *fs, int error, const char *subject, const char *cause)
{
    /* A callback's failure has no errno that we know of, unless it passes one of ours on. */
    if (cause != fs->cx.message)
        fs->cx.host_errno = 0;
    return FAIL(&fs->cx, error, "%s%s%s", subject ? subject : "", subject ? ": " : "", cause);
}

void v6fs_set_terms(v6fs *fs, const struct v6fs_term *terms)
{
    fs->cx.terms = terms;
}

int v6fs_errno(const v6fs *fs, int error)
{
    static const int errnos[] = {
        [V6FS_EHOST] = EIO,           [V6FS_ENOMEM] = ENOMEM,
        [V6FS_EINVAL] = EINVAL,       [V6FS_ENOTV6] = EINVAL,
        [V6FS_EDAMAGED] = EIO,        [V6FS_EJOURNAL] = EIO,
        [V6FS_EINPUT] = EINVAL,       [V6FS_ELIMIT] = EOVERFLOW,
        [V6FS_EPARTIAL] = EIO,        [V6FS_EINTR] = EINTR,
        [V6FS_ENOENT] = ENOENT,       [V6FS_EEXIST] = EEXIST,
        [V6FS_ENOTDIR] = ENOTDIR,     [V6FS_EISDIR] = EISDIR,
        [V6FS_ENOTEMPTY] = ENOTEMPTY, [V6FS_ENAMETOOLONG] = ENAMETOOLONG,
        [V6FS_ENOSPC] = ENOSPC,       [V6FS_EFBIG] = EFBIG,
        [V6FS_EMLINK] = EMLINK,       [V6FS_EROFS] = EROFS,
        [V6FS_EXDEV] = EXDEV,         [V6FS_EBUSY] = EBUSY,
        [V6FS_EBADF] = EBADF,         [V6FS_EAGAIN] = EAGAIN,
        [V6FS_ESPIPE] = ESPIPE,       [V6FS_EPIPE] = EPIPE,
        [V6FS_ENXIO] = ENXIO,
    };

    if (error == V6FS_EHOST && fs && fs->cx.host_errno)
        return fs->cx.host_errno;
    return error >= 0 && (size_t)error < COUNT(errnos) ? errnos[error] : EIO;
}
