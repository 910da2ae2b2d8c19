/*
 * Archives and compression. They are in a module of their own, cmd/archive, which is loaded only
 * when it is needed: libarchive takes longer to load than most commands take to run.
 */
#ifndef COMMON_ARCHIVE_H
#define COMMON_ARCHIVE_H

#include "v6fs.h"

#include <stdbool.h>

struct archive_module {
    /* *junk is how many bytes follow the compressed data, and are not read. */
    int (*expand)(v6fs *fs, int fd, v6fs_writer *write, void *sink, uint64_t *junk);
    int (*expand_pipe)(v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write, void *sink,
                       uint64_t *junk);
    /* `fd` is seekable, and not compressed. Archives that are joined in it are all read. */
    int (*unpack)(v6fs *fs, int fd, v6fs_visitor *visit, void *arg);
    /* The format that a name's suffix, or the name itself, stands for; NULL if none. */
    const char *(*format_of)(const char *name);
    /* Entries that the format cannot hold go to `refused`. */
    int (*pack)(v6fs *fs, const struct v6fs_selection *selection, const char *format, int fd,
                v6fs_visitor *refused, void *arg);
};

int archive_load(v6fs *fs, const struct archive_module **module);
/* For struct v6fs_config. */
int archive_expand(void *arg, v6fs *fs, int fd, v6fs_writer *write, void *sink);
/* For v6fs_set_expander(). */
int archive_expand_pipe(void *arg, v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write,
                        void *sink);
/* For v6fs_set_unpacker(). */
int archive_unpack(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg);

#endif
