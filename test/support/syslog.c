/* For LD_PRELOAD: appends what would go to the system's log to the file SYSLOG_FILE instead. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void append(const char *format, va_list arguments)
{
    const char *path = getenv("SYSLOG_FILE");
    FILE *log = path ? fopen(path, "a") : NULL;

    if (!log)
        return;
    vfprintf(log, format, arguments);
    fputc('\n', log);
    fclose(log);
}

void syslog(int priority, const char *format, ...)
{
    va_list arguments;

    (void)priority;
    va_start(arguments, format);
    append(format, arguments);
    va_end(arguments);
}

/* What _FORTIFY_SOURCE turns the call into. */
void __syslog_chk(int priority, int flag, const char *format, ...)
{
    va_list arguments;

    (void)priority, (void)flag;
    va_start(arguments, format);
    append(format, arguments);
    va_end(arguments);
}
