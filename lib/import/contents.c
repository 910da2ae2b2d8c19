/*
 * The contents of a tree's files. They are copied to the spool only if they cannot be had again
 * when the tree is written.
 */
#include "import/tree.h"

#include "base/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* The next `size` bytes of the item's contents are in the tree's buffer. */
static int take(v6fs_tree *tree, const struct item *item, struct text *text, size_t size)
{
    if (text)
        return text_add(text, (const char *)tree->buffer, size) ? 0 : FAIL_MEMORY(tree->cx);
    tree->taken += all_zero(tree->buffer, size) ? 0 : size;
    if (tree->taken > SPOOL_MAX)
        return FAIL(tree->cx, V6FS_ELIMIT, "more than 512 MiB of contents; an image holds 32 MiB");
    if (item->kept == IN_ENTRY)
        return 0;
    tree->spool.size = item->at + item->size; /* past any holes */
    return spool_append(&tree->spool, tree->buffer, size);
}

static bool is_hole(const struct v6fs_entry *entry, uint64_t offset)
{
    return entry->holes && offset < entry->st.size &&
           has_bit(entry->holes, (uint32_t)(offset / BLOCK));
}

static uint64_t largest_file(const v6fs_tree *tree)
{
    return is_for_diff(tree) ? SPOOL_MAX : V6FS_SIZE_MAX;
}

/*
 * Reads the entry into `text`, or for NULL to where the item is kept, and sets its size and sum.
 * Stops once the file is known to be too large, which the vetting will tell.
 */
static int read_through(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry,
                        struct text *text)
{
    uint64_t limit = MIN(entry->st.size, 2 * largest_file(tree));
    size_t wanted = 0;
    size_t n = 0;
    struct hash hash;

    hash_start(&hash);
    for (item->size = 0; n == wanted && item->size < limit;) {
        if (is_hole(entry, item->size)) {
            item->size = MIN(item->size + BLOCK, limit);
            continue;
        }
        for (wanted = BLOCK; wanted < TREE_BUFFER && !is_hole(entry, item->size + wanted);)
            wanted += BLOCK;
        wanted = (size_t)MIN(wanted, limit - item->size);
        TRY(entry->read(entry->source, (uint32_t)item->size, tree->buffer, wanted, &n));
        TRY(take(tree, item, text, n));
        TRY(progress(tree->cx, "reading", tree->taken, 0));
        hash_add(&hash, tree->buffer, n);
        item->size += n;
    }
    item->sum = hash_value(&hash);
    if (entry->st.size != V6FS_SIZE_UNKNOWN && item->size < limit)
        return FAIL(tree->cx, V6FS_EINPUT, "truncated: it ends after %llu of its %llu byte%s",
                    (unsigned long long)item->size, (unsigned long long)entry->st.size,
                    PLURAL(entry->st.size));
    return 0;
}

int keep_holes(v6fs_tree *tree, struct item *item, const uint8_t *holes)
{
    size_t size = (blocks_in(item->size) + 7) / 8;
    uint8_t *copy = arena_take(&tree->memory, size);

    if (!copy)
        return FAIL_MEMORY(tree->cx);
    item->holes = memcpy(copy, holes, size);
    return 0;
}

static int keep_in_spool(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry)
{
    int error;

    if (!tree->spool.cx)
        TRY(spool_open(&tree->spool, tree->cx));
    item->kept = IN_SPOOL;
    item->at = tree->spool.size;
    error = read_through(tree, item, entry, NULL);
    tree->spool.size = item->at + item->size;
    return error;
}

/* For contents that stay as their source has them. */
static int keep_unchanged(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry)
{
    if (item->host)
        return 0;
    if (item->source && entry->position && entry->st.size != V6FS_SIZE_UNKNOWN && !entry->holes) {
        item->kept = IN_ARCHIVE;
        item->at = entry->position;
        return 0;
    }
    /* A comparison reads its files in an order of its own. */
    if (!item->source || is_for_diff(tree))
        return keep_in_spool(tree, item, entry);
    item->kept = IN_ENTRY;
    item->at = item->source->entries;
    /* They are read now as well, so that damage is found before anything is written. */
    return read_through(tree, item, entry, NULL);
}

static int read_text(void *text, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    *done = size;
    return read_memory(((struct text *)text)->at, offset, buffer, size);
}

/* Text that its source can give again is not kept: it is converted anew when it is written. */
static int keep_converted(v6fs_tree *tree, struct item *item, const struct v6fs_entry *converted)
{
    uint64_t raw_sum = item->sum;

    if (is_for_diff(tree) || (!item->host && !item->source)) {
        item->host = NULL;
        return keep_in_spool(tree, item, converted);
    }
    item->raw_size = (uint32_t)item->size;
    TRY(keep_unchanged(tree, item, converted));
    item->size = converted->st.size;
    item->sum = raw_sum;
    return 0;
}

static int keep_text(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry,
                     struct text *text)
{
    struct v6fs_entry loaded = {.position = entry->position, .read = read_text, .source = text};

    TRY(read_through(tree, item, entry, text));
    /* A stream that was not read to its end stays too large, whatever its start would shrink to. */
    if (!item->size ||
        (entry->st.size == V6FS_SIZE_UNKNOWN && item->size == 2 * largest_file(tree)))
        return 0;
    TRY(convert_text(tree->cx, text, entry->path));
    loaded.st.size = text->count;
    if (text->count == item->size && hash_of(text->at, text->count) == item->sum)
        return keep_unchanged(tree, item, &loaded);
    return keep_converted(tree, item, &loaded);
}

int keep_contents(v6fs_tree *tree, struct item *item, const struct v6fs_entry *entry)
{
    bool has_size = entry->st.size != V6FS_SIZE_UNKNOWN;
    bool is_text = tree->options.flags & V6FS_TREE_TEXT && !entry->holes;
    struct text text = {0};
    int error;

    item->source = tree->listing;
    item->holes = NULL;
    item->raw_size = 0;
    item->size = entry->st.size;
    if (has_size && entry->st.size > largest_file(tree) * (is_text ? 2 : 1))
        return 0;
    error = is_text ? keep_text(tree, item, entry, &text) : keep_unchanged(tree, item, entry);
    free(text.at);
    return !error && entry->holes && has_size ? keep_holes(tree, item, entry->holes) : error;
}

int read_kept(const v6fs_tree *tree, const struct item *item, uint64_t offset, void *buffer,
              size_t size)
{
    if (item->kept == IN_ARCHIVE)
        return read_archive(item->source, item->at + offset, buffer, size);
    return spool_read(&tree->spool, item->at + offset, buffer, size);
}

int check_permission(const v6fs_tree *tree, const struct item *item)
{
    if (item->private && item->host && faccessat(AT_FDCWD, item->host, R_OK, AT_EACCESS))
        return FAIL_HOST(tree->cx, errno, item->host);
    return 0;
}

struct item_reader {
    v6fs_tree *tree;
    const struct item *item;
    int fd;
};

static int changed(const struct item_reader *r)
{
    return FAIL(r->tree->cx, V6FS_EINPUT, "%s: changed while it was read", r->item->host);
}

static int read_item(void *source, uint32_t offset, void *buffer, size_t size)
{
    const struct item_reader *r = source;
    struct context *cx = r->tree->cx;
    size_t done;

    if (!r->item->host)
        return read_kept(r->tree, r->item, offset, buffer, size);
    TRY(host(cx, read_at(r->fd, offset, buffer, size, &done), r->item->host));
    return done == size ? 0 : changed(r);
}

int tell_writing(v6fs_tree *tree, const struct item *item)
{
    TRY(progress(tree->cx, "writing", MIN(tree->done, tree->total), tree->total));
    tree->done += blocks_in(item->size);
    return 0;
}

static int convert_again(v6fs_tree *tree, const struct item *item, const struct contents *raw,
                         struct text *text)
{
    if (!RESERVE(*text, raw->size + 1))
        return FAIL_MEMORY(tree->cx);
    TRY(raw->read(raw->source, 0, text->at, raw->size));
    text->count = raw->size;
    TRY(convert_text(tree->cx, text, NULL));
    if (text->count != item->size)
        return FAIL(tree->cx, V6FS_EINPUT, "%s: changed while it was read",
                    item->host ? item->host : item->source->name);
    return 0;
}

int place_raw(v6fs_tree *tree, const struct item *item, struct inode *ip, placer *how,
              const struct contents *raw)
{
    struct text text = {0};
    int error;

    if (!item->raw_size)
        return how(item->vol, ip, raw);
    error = convert_again(tree, item, raw, &text);
    if (!error)
        error = how(item->vol, ip,
                    &(struct contents){(uint32_t)item->size, NULL, read_memory, text.at});
    free(text.at);
    return error;
}

int place_item(v6fs_tree *tree, const struct item *item, struct inode *ip, placer *how)
{
    struct item_reader reader = {tree, item, -1};
    struct contents raw = {size_in_source(item), item->holes, read_item, &reader};
    int error;

    if (!item->host)
        return place_raw(tree, item, ip, how, &raw);
    /* O_NONBLOCK, in case a FIFO has taken its name since. */
    reader.fd = open(item->host, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (reader.fd < 0)
        return FAIL_HOST(tree->cx, errno, item->host);
    if (lseek(reader.fd, 0, SEEK_END) == (off_t)raw.size)
        error = place_raw(tree, item, ip, how, &raw);
    else
        error = changed(&reader);
    close(reader.fd);
    return error;
}
