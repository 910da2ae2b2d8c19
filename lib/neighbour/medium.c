#include "neighbour/medium.h"

#include "image/image.h"

#include <stdio.h>

enum {
    FILES_SHOWN = 12
};

static size_t files_with_data(const struct tape *tape)
{
    size_t count = 0;

    for (size_t i = 0; i < tape->files.count; i++)
        count += tape->files.at[i].length != 0;
    return count;
}

/*
 * Sets m->kind. A tape of several files is a kind of its own, since to read only the first would
 * pass over the others in silence. But @BLOCK, and a V6 file system at its start, take all its
 * files as one row of blocks.
 */
static int name_kind(struct medium *m, enum likeness likeness)
{
    const struct tape *tape = &m->store->tapes[0];

    if (likeness == SOUND_V6)
        m->kind = kind_by_key("v6");
    else if (likeness == NOT_V6 && !m->has_offset && !tape->chosen && files_with_data(tape) > 1)
        m->kind = kind_by_key("tape");
    else if (m->stack.offset && !device_length(m->stack.top))
        m->kind = NULL;
    else
        return kind_of(m->stack.top, &m->kind);
    return 0;
}

/*
 * For a write to a compressed file or a tape. If it holds no V6 file system, the caller is to say
 * that, and not merely that it is read-only.
 */
static int look_in_wrapper(struct medium *m, uint64_t offset)
{
    enum likeness likeness;

    stack_build(&m->stack, m->store, offset, false);
    TRY(recognize(m->stack.top, &likeness));
    TRY(name_kind(m, likeness));
    return is_foreign(m->kind) ? 0 : V6FS_EROFS;
}

/* A boot block can start with anything, so a damaged image may only seem to be an archive. */
static int look_in_archive(struct medium *m, uint64_t offset, enum likeness *likeness)
{
    const struct kind *archive;
    int error;

    if (*likeness == SOUND_V6 || m->store->writable || !m->store->cx->unpack)
        return 0;
    TRY(archive_in(m->store, &archive));
    error = archive ? pick_sole_image(m->store, archive) : 0;
    if (archive && !error)
        return find_layout(&m->stack, m->store, offset, likeness);
    if (error != V6FS_ENOTV6 && error != V6FS_EINPUT)
        return error;
    TRY(kind_of(m->stack.top, &m->kind));
    return m->kind && !is_foreign(m->kind) ? 0 : error;
}

int find_medium(struct medium *m, struct store *store, const struct address *address)
{
    enum likeness likeness;
    int error;

    *m = (struct medium){.store = store, .has_offset = address->has_offset};
    if (address->member)
        TRY(pick_member(store, address->member));
    error = find_layout(&m->stack, store, address->offset, &likeness);
    if (error)
        return error == V6FS_EROFS ? look_in_wrapper(m, address->offset) : error;
    TRY(look_in_archive(m, address->offset, &likeness));
    return name_kind(m, likeness);
}

int refuse_kind(struct context *cx, const struct kind *kind)
{
    const char *maker = term(cx, "v6fs_tree_add_medium()");

    set_message(cx, "not a V6 file system: it looks like %s", kind->name);
    if (kind->family == FAMILY_DUMP) {
        set_message(cx, "%s, which v6restor reads", cx->message);
        maker = term(cx, "v6fs_restor()");
    }
    if (kind->family == FAMILY_DUMP || kind->family == FAMILY_BUNDLE || kind->reader)
        set_message(cx, "%s; it is read-only, and %s makes a V6 image of its files", cx->message,
                    maker);
    if (kind->family == FAMILY_BUNDLE)
        set_message(cx, "%s; %s copies out a V6 image that it holds", cx->message,
                    term(cx, "v6fs_defrag(output)"));
    return V6FS_ENOTV6;
}

static int ask_which_file(struct tape *tape)
{
    struct context *cx = tape->device.cx;
    char list[MESSAGE_SIZE / 2] = "";
    unsigned shown = 0;

    for (size_t i = 0; i < tape->files.count && shown < FILES_SHOWN; i++) {
        size_t length = strlen(list);
        const struct kind *kind = NULL;

        if (tape->files.at[i].length)
            TRY(kind_of(&tape->files.at[i].device, &kind));
        if (kind)
            snprintf(list + length, sizeof list - length, "%s #%zu is %s",
                     shown++ ? "," : ", of which", i + 1, kind->name);
    }
    return FAIL(cx, V6FS_ENOTV6, "a tape of %zu file%s%s: name one as FILE#N; v6info lists them",
                tape->files.count, PLURAL(tape->files.count), list);
}

int refuse_medium(const struct medium *m)
{
    if (m->kind == kind_by_key("tape"))
        return ask_which_file(&m->store->tapes[0]);
    /* FILE@0 has already chosen the tp part of a distribution tape. */
    if (m->kind->family == FAMILY_OTHER ||
        (m->kind->family == FAMILY_TAPE && !(m->has_offset && m->kind->reader)))
        TRY(point_to_file_systems(&m->stack, 0, m->kind->reader ? m->kind->name : NULL));
    return refuse_kind(m->store->cx, m->kind);
}
