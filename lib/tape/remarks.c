#include "tape/tape.h"

int remark(struct context *cx, struct remarks *remarks, uint32_t inumber, bool is_fault)
{
    struct remark r = {(uint16_t)inumber, is_fault, arena_string(&remarks->memory, cx->message)};

    return r.text && PUSH(remarks->list, r) ? 0 : FAIL_MEMORY(cx);
}

void remarks_free(struct remarks *remarks)
{
    free(remarks->list.at);
    arena_free(&remarks->memory);
}

struct path_search {
    struct remarks *remarks;
    word_set wanted;
    const char *paths[WORDS];
};

static int note_path(void *arg, const struct v6fs_entry *entry)
{
    struct path_search *search = arg;

    if (entry->st.ino < WORDS && has_bit(search->wanted, entry->st.ino)) {
        clear_bit(search->wanted, entry->st.ino);
        search->paths[entry->st.ino] = arena_string(&search->remarks->memory, entry->path);
    }
    return 0;
}

/* Whatever the walk meets is not what the caller asked about, so it goes unsaid. */
static void find_paths(v6fs *fs, struct path_search *search)
{
    struct context before = fs->cx;

    fs->cx.config.notice = NULL;
    (void)v6fs_walk(fs, &(struct v6fs_selection){.flags = V6FS_WALK_RECURSE}, note_path, search);
    fs->cx = before;
}

int tell_remarks(v6fs *fs, struct remarks *remarks)
{
    struct path_search *search;

    if (!remarks->list.count)
        return 0;
    search = calloc(1, sizeof *search);
    if (!search)
        return FAIL_MEMORY(&fs->cx);
    search->remarks = remarks;
    for (size_t i = 0; i < remarks->list.count; i++)
        set_bit(search->wanted, remarks->list.at[i].inumber);
    find_paths(fs, search);
    for (size_t i = 0; i < remarks->list.count; i++) {
        const struct remark *r = &remarks->list.at[i];
        const char *path = search->paths[r->inumber];

        (r->is_fault ? fault : warn)(&fs->cx, "%s%sinode %u: %s", path ? path : "",
                                     path ? ", " : "", r->inumber, r->text);
    }
    remarks->list.count = 0;
    free(search);
    return 0;
}
