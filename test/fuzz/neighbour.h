/*
 * The body of the targets for the readers of neighbours. Each names the kinds of one reader, and
 * gets seeds of those kinds. An input that is of another kind is dropped, so that the search stays
 * with that reader.
 */
#ifndef FUZZ_NEIGHBOUR_H
#define FUZZ_NEIGHBOUR_H

#include "fuzz.h"

static int note_kind(void *kind, const struct v6fs_part *part)
{
    if (!part->file)
        *(const char **)kind = part->kind;
    return 0;
}

static int ignore_part(void *arg, const struct v6fs_part *part)
{
    (void)arg, (void)part;
    return 0;
}

static int count_block(void *count, const struct v6fs_block *block)
{
    (void)block;
    return ++*(unsigned *)count > 2000;
}

struct visits {
    v6fs *fs;
    unsigned count;
};

/* No path leads out of the root, and each leads to the file that the walk showed under it. */
static int check_entry(void *arg, const struct v6fs_entry *entry)
{
    struct visits *visits = arg;
    struct v6fs_dirent dirent = {0};
    v6fs_ino ino = 0;

    REQUIRE(entry->path[0] == '/' && !strstr(entry->path, "/../"));
    REQUIRE(entry->st.type < V6FS_FREE);
    REQUIRE(v6fs_lookup(visits->fs, entry->path, &ino) == 0 && ino == entry->st.ino);
    v6fs_file_blocks(visits->fs, ino, count_block, &(unsigned){0});
    for (int i = 0; entry->st.type == V6FS_DIRECTORY && i < 8; i++)
        v6fs_readdir(visits->fs, ino, &dirent);
    return ++visits->count > 50;
}

static int fuzz_neighbour(const uint8_t *data, size_t size, const char *prefix, const char *other)
{
    v6fs *fs = new_handle();
    const char *kind = NULL;
    bool is_ours;
    int error;

    save("medium", data, size);
    error = v6fs_open(fs, "medium", V6FS_TO_DESCRIBE);
    v6fs_describe(fs, note_kind, (void *)&kind);
    is_ours = kind && (strncmp(kind, prefix, strlen(prefix)) == 0 || strcmp(kind, other) == 0);
    if (!error && is_ours) {
        walk_all(fs);
        v6fs_walk(fs, &(struct v6fs_selection){.flags = V6FS_WALK_RECURSE}, check_entry,
                  &(struct visits){fs, 0});
        v6fs_scan_parts(fs, "medium", ignore_part, NULL);
    }
    v6fs_free(fs);
    return is_ours ? 0 : -1;
}

#endif
