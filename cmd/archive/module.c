#include "archive/module.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

__attribute__((visibility("default"))) const struct archive_module v6tools_archive_module = {
    expand_file, expand_pipe, unpack_archive, format_of, pack_archive};

int archive_failure(v6fs *fs, int error, const char *subject, struct archive *archive)
{
    const char *cause = archive ? archive_error_string(archive) : "out of memory";

    if (archive && error == V6FS_EHOST && archive_errno(archive) > 0)
        cause = strerror(archive_errno(archive));
    return v6fs_fail(fs, error, subject, cause ? cause : "truncated or corrupt");
}

int fail_formatted(v6fs *fs, int error, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return v6fs_fail(fs, error, NULL, text);
}

void ignore_time_zone(void)
{
    setenv("TZ", "UTC0", 1);
    tzset();
}
