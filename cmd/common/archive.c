#define _GNU_SOURCE /* dladdr came into POSIX only in 2024 */

#include "common/archive.h"

#include "base/array.h"
#include "base/bytes.h"
#include "base/host.h"
#include "common/messages.h"

#include <dlfcn.h>

/* The module lies beside libv6fs, wherever that was built or installed. */
int archive_load(v6fs *fs, const struct archive_module **module)
{
    Dl_info library;
    char *dir = dladdr(v6fs_version(), &library) ? parent_of(library.dli_fname) : NULL;
    char *path = dir ? concat(dir, "/v6tools/archive.so") : NULL;
    void *handle = path ? dlopen(path, RTLD_LAZY | RTLD_LOCAL) : NULL;
    const char *why;

    free(dir);
    free(path);
    *module = handle ? dlsym(handle, "v6tools_archive_module") : NULL;
    if (*module)
        return 0;
    why = dlerror();
    v6fs_fail(fs, V6FS_EHOST, "cannot load the archive module", why ? why : "out of memory");
    return V6FS_EHOST;
}

static void tell_of_junk(uint64_t junk)
{
    if (junk)
        complain("%swarning: ignoring %llu byte%s after the compressed data", other_subject(),
                 (unsigned long long)junk, PLURAL(junk));
}

int archive_expand(void *arg, v6fs *fs, int fd, v6fs_writer *write, void *sink)
{
    const struct archive_module *module;
    uint64_t junk;

    (void)arg;
    TRY(archive_load(fs, &module));
    TRY(module->expand(fs, fd, write, sink, &junk));
    tell_of_junk(junk);
    return 0;
}

int archive_expand_pipe(void *arg, v6fs *fs, const struct v6fs_entry *from, v6fs_writer *write,
                        void *sink)
{
    const struct archive_module *module;
    uint64_t junk;

    (void)arg;
    TRY(archive_load(fs, &module));
    TRY(module->expand_pipe(fs, from, write, sink, &junk));
    tell_of_junk(junk);
    return 0;
}

int archive_unpack(void *arg, v6fs *fs, int fd, v6fs_visitor *visit, void *visit_arg)
{
    const struct archive_module *module;

    (void)arg;
    TRY(archive_load(fs, &module));
    return module->unpack(fs, fd, visit, visit_arg);
}
