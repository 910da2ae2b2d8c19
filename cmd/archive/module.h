/* The only code that uses libarchive and zlib. common/archive.h says what each function does. */
#ifndef ARCHIVE_MODULE_H
#define ARCHIVE_MODULE_H

#include "base/bytes.h"
#include "base/try.h"
#include "common/archive.h"

#include <archive.h>
#include <archive_entry.h>

enum {
    CHUNK = 64 * 1024
};

/* Sets the handle's message to libarchive's, after `subject` if that is not NULL. */
int archive_failure(v6fs *fs, int error, const char *subject, struct archive *archive);
/* Sets it to a message of our own. */
int fail_formatted(v6fs *fs, int error, const char *format, ...) PRINTF(3, 4);

/* zip keeps local times. */
void ignore_time_zone(void);

int expand_file(v6fs *fs, int fd, v6fs_writer *write, void *sink, uint64_t *junk);
int expand_pipe(v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write, void *sink,
                uint64_t *junk);
int unpack_archive(v6fs *fs, int fd, v6fs_visitor *visit, void *arg);
const char *format_of(const char *name);
int pack_archive(v6fs *fs, const struct v6fs_selection *selection, const char *format, int fd,
                 v6fs_visitor *refused, void *arg);

#endif
