#include "common/import.h"

#include "base/host.h"
#include "common/parse.h"

#include <errno.h>
#include <unistd.h>

enum {
    OPT_OWNER = IMPORT_KEYS,
    OPT_MODE,
    OPT_SKIP,
    OPT_TRUNCATE,
    OPT_TEXT,
    OPT_EXCLUDE
};

const struct option_row import_options[] = {
    {OPT_OWNER, "owner", "UID:GID", "the owner of every file"},
    {OPT_MODE, "mode", "OCTAL", "the mode of every file; directories gain x with r"},
    {'L', "dereference", NULL, "follow symbolic links"},
    {OPT_SKIP, "skip-unsupported", NULL, "leave out symbolic links, FIFOs and sockets"},
    {OPT_TRUNCATE, "truncate-names", NULL, "cut names to 14 bytes"},
    {OPT_TEXT, "text", NULL, "turn DOS, old Mac and UTF-16 text into UNIX text"},
    {OPT_EXCLUDE, "exclude", "PATTERN", "leave out what matches, as tar does; repeatable"},
    {0},
};

void take_import(int key, const char *argument, struct import *import)
{
    struct v6fs_tree_options *options = &import->options;
    uint64_t mode = options->mode;

    if (key == OPT_EXCLUDE && !PUSH(import->excludes, argument))
        out_of_memory();
    if (key == OPT_OWNER && !parse_pair(argument, ':', UINT8_MAX, &options->uid, &options->gid))
        usage_error("--owner takes UID:GID, each up to 255, not %s", argument);
    if (key == OPT_MODE && !parse_number(argument, 8, 07777, &mode))
        usage_error("--mode takes an octal number up to 7777, not %s", argument);
    options->mode = (uint32_t)mode;
    options->flags |= key == OPT_OWNER      ? V6FS_TREE_OWNER
                      : key == OPT_MODE     ? V6FS_TREE_MODE
                      : key == OPT_SKIP     ? V6FS_TREE_SKIP_UNSUPPORTED
                      : key == OPT_TRUNCATE ? V6FS_TREE_TRUNCATE_NAMES
                      : key == OPT_TEXT     ? V6FS_TREE_TEXT
                      : key == 'L'          ? V6FS_TREE_FOLLOW
                                            : 0U;
}

int import_start(v6fs *fs, struct import *import, v6fs_tree **tree)
{
    int error = v6fs_tree_new(fs, &import->options, tree);

    for (size_t i = 0; !error && i < import->excludes.count; i++)
        error = v6fs_tree_exclude(*tree, import->excludes.at[i]);
    free(import->excludes.at);
    return error;
}

int import_medium(v6fs_tree *tree, const char *source)
{
    const char *image = speak_of(input_name(source));
    int error = v6fs_tree_add_medium(tree, source);

    speak_of(image);
    return error;
}

struct stream_source {
    v6fs *fs;
    int fd;
};

static int read_stream(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    const struct stream_source *s = source;
    int error = read_on(s->fd, buffer, size, done);

    (void)offset;
    return error ? v6fs_fail(s->fs, V6FS_EHOST, NULL, strerror(error)) : 0;
}

int import_stream(v6fs *fs, v6fs_tree *tree, const char *path, const char *name)
{
    struct stream_source source = {fs, open_input(path)};
    struct v6fs_entry entry = {
        .path = name,
        .st = {.mode = 0644, .size = V6FS_SIZE_UNKNOWN, .atime = cli_now(), .mtime = cli_now()},
        .flags = V6FS_ENTRY_IMPLIED,
        .read = read_stream,
        .source = &source};
    int error;

    if (source.fd < 0)
        return v6fs_fail(fs, V6FS_EHOST, path, strerror(errno));
    error = v6fs_tree_add(tree, &entry);
    close(source.fd);
    return error;
}
