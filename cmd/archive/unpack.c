#include "archive/unpack.h"

#include "base/array.h"

#include <locale.h>
#include <stdlib.h>

struct unpacker {
    v6fs *fs;
    struct archive *archive;
    bool padded; /* the entry may end in a hole, for which libarchive gives no data */
    const void *piece;
    size_t piece_size;
    la_int64_t piece_offset;
    bool at_end;
    uint32_t sum; /* of the entry's bytes so far */
    struct part *part;
    struct text path; /* of the entry, if libarchive's will not do */
    uint8_t holes[(V6FS_SIZE_MAX / V6FS_BLOCK_SIZE + 1) / 8];
};

static int family_of(struct archive *archive)
{
    return archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK;
}

static bool is_tar(struct archive *archive)
{
    return family_of(archive) == ARCHIVE_FORMAT_TAR;
}

/* Where the entry's first header is in the part, and how much of the part has been read. */
static uint64_t header_start(const struct unpacker *u)
{
    return (uint64_t)archive_read_header_position(u->archive);
}

static uint64_t position(const struct unpacker *u)
{
    return (uint64_t)archive_filter_bytes(u->archive, 0);
}

static bool is_summed(struct archive *archive)
{
    return archive_format(archive) == ARCHIVE_FORMAT_CPIO_SVR4_CRC;
}

/* libarchive does not look at the sum in the header of cpio's "crc" format. */
static bool sum_is_right(const struct unpacker *u)
{
    enum {
        CHECK_FIELD = 102
    };
    char digits[9] = "";

    return !part_read(u->part, header_start(u) + CHECK_FIELD, digits, 8) &&
           strtoul(digits, NULL, 16) == u->sum;
}

static uint64_t piece_end(const struct unpacker *u)
{
    return (uint64_t)u->piece_offset + u->piece_size;
}

/* A wrong CRC in a zip file is only a warning to libarchive. */
static int next_piece(struct unpacker *u)
{
    uint64_t end = piece_end(u);
    int status = archive_read_data_block(u->archive, &u->piece, &u->piece_size, &u->piece_offset);

    u->at_end = status == ARCHIVE_EOF;
    if (u->at_end) {
        u->piece_offset = (la_int64_t)end;
        u->piece_size = 0;
    }
    if (status >= 0 && is_summed(u->archive))
        for (size_t i = 0; i < u->piece_size; i++)
            u->sum += ((const uint8_t *)u->piece)[i];
    return status < 0 ? archive_failure(u->fs, V6FS_EINPUT, NULL, u->archive) : 0;
}

/* An entry's `read`. libarchive gives the data in pieces, each at its own offset. */
static int read_entry(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    struct unpacker *u = source;
    uint64_t end = (uint64_t)offset + size;

    memset(buffer, 0, size);
    for (;;) {
        uint64_t from = MAX((uint64_t)u->piece_offset, offset);
        uint64_t to = MIN(piece_end(u), end);

        if (from < to)
            memcpy((uint8_t *)buffer + (from - offset),
                   (const uint8_t *)u->piece + (from - (uint64_t)u->piece_offset),
                   (size_t)(to - from));
        if (to == end || u->at_end) {
            *done = u->padded ? size : (size_t)(MAX(to, offset) - offset);
            return 0;
        }
        TRY(next_piece(u));
    }
}

/* The entry's map of holes, by blocks; NULL if it has none, or is too large for V6. */
static const uint8_t *find_holes(struct unpacker *u, struct archive_entry *from, uint64_t size)
{
    la_int64_t offset;
    la_int64_t length;

    if (size > V6FS_SIZE_MAX || !archive_entry_sparse_reset(from))
        return NULL;
    memset(u->holes, 0xFF, sizeof u->holes);
    while (archive_entry_sparse_next(from, &offset, &length) == ARCHIVE_OK)
        for (uint64_t at = (uint64_t)offset; at < MIN((uint64_t)offset + (uint64_t)length, size);
             at += V6FS_BLOCK_SIZE - at % V6FS_BLOCK_SIZE)
            clear_bit(u->holes, (uint32_t)(at / V6FS_BLOCK_SIZE));
    return u->holes;
}

static enum v6fs_type type_of(struct archive_entry *from)
{
    switch (archive_entry_filetype(from)) {
    case AE_IFDIR:
        return V6FS_DIRECTORY;
    case AE_IFCHR:
        return V6FS_CHARACTER;
    case AE_IFBLK:
        return V6FS_BLOCK;
    case AE_IFLNK:
        return V6FS_SYMLINK;
    case AE_IFIFO:
        return V6FS_FIFO;
    case AE_IFSOCK:
        return V6FS_SOCKET;
    default: /* a hard link in a tar has no type */
        return V6FS_FILE;
    }
}

static uint32_t narrow(uint64_t number)
{
    return (uint32_t)MIN(number, UINT32_MAX);
}

static struct v6fs_stat stat_of(struct archive_entry *from)
{
    struct v6fs_stat st = {.type = type_of(from),
                           .mode = archive_entry_perm(from) & 07777,
                           .uid = narrow((uint64_t)archive_entry_uid(from)),
                           .gid = narrow((uint64_t)archive_entry_gid(from)),
                           .size = archive_entry_size_is_set(from)
                                       ? (uint64_t)archive_entry_size(from)
                                       : V6FS_SIZE_UNKNOWN,
                           .mtime = archive_entry_mtime(from)};

    st.atime = archive_entry_atime_is_set(from) ? archive_entry_atime(from) : st.mtime;
    if (st.type == V6FS_CHARACTER || st.type == V6FS_BLOCK) {
        st.major = narrow((uint64_t)archive_entry_rdevmajor(from));
        st.minor = narrow((uint64_t)archive_entry_rdevminor(from));
    }
    return st;
}

/*
 * A later volume of a tar starts with the rest of a file, which libarchive takes for the whole. The
 * first entry's headers tell: one has the type M or, in the pax format, a GNU.volume.offset.
 */
static int check_first_volume(const struct unpacker *u)
{
    enum {
        TYPE_FIELD = 156
    };
    static const char keyword[] = " GNU.volume.offset=";
    char headers[16 * V6FS_BLOCK_SIZE];
    size_t size = (size_t)MIN(position(u), sizeof headers);
    bool later = false;

    if (!is_tar(u->archive) || header_start(u) || size < V6FS_BLOCK_SIZE)
        return 0;
    TRY(part_read(u->part, 0, headers, size));
    later = size == position(u) && headers[size - V6FS_BLOCK_SIZE + TYPE_FIELD] == 'M';
    for (size_t at = 0; !later && at + strlen(keyword) <= size; at++)
        later = memcmp(headers + at, keyword, strlen(keyword)) == 0;
    if (!later)
        return 0;
    return v6fs_fail(u->fs, V6FS_EINPUT, NULL,
                     "a later volume of a multi-volume tar; unpack them all with tar -M");
}

/* libarchive turns the backslashes of a DOS zip into slashes, but only in a name that is UTF-8. */
static int divide_dos_path(struct unpacker *u, struct v6fs_entry *entry)
{
    if (family_of(u->archive) != ARCHIVE_FORMAT_ZIP || strchr(entry->path, '/') ||
        !strchr(entry->path, '\\'))
        return 0;
    text_cut(&u->path, 0);
    if (!text_add(&u->path, entry->path, strlen(entry->path)))
        return archive_failure(u->fs, V6FS_ENOMEM, NULL, NULL);
    for (char *p = u->path.at; (p = strchr(p, '\\'));)
        *p = '/';
    entry->path = u->path.at;
    if (ends_with(entry->path, "/") && entry->st.type == V6FS_FILE && !entry->st.size) {
        entry->st.type = V6FS_DIRECTORY;
        entry->st.mode |= 0111;
    }
    return 0;
}

/* What the format has no place for. Some zip files do have owners, but nothing tells which. */
static unsigned lacks(struct archive *archive)
{
    int format = family_of(archive);

    if (format == ARCHIVE_FORMAT_ZIP || format == ARCHIVE_FORMAT_7ZIP)
        return V6FS_ENTRY_NO_OWNER | V6FS_ENTRY_NO_LINKS;
    return archive_format(archive) == ARCHIVE_FORMAT_ISO9660 ? V6FS_ENTRY_NO_OWNER : 0;
}

/* Tells where in the file the contents are, if they lie there whole and have no sum to verify. */
static int locate(struct unpacker *u, struct archive_entry *from, struct v6fs_entry *entry)
{
    uint64_t start = u->part->start + position(u);

    if (!(is_tar(u->archive) || family_of(u->archive) == ARCHIVE_FORMAT_CPIO) ||
        is_summed(u->archive) || u->part->is_copy || archive_entry_sparse_count(from))
        return 0;
    /* A file that is all one hole has no map to say so. It has no first piece either. */
    if (next_piece(u))
        return archive_failure(u->fs, V6FS_EINPUT, entry->path, u->archive);
    entry->position = u->piece_size && !u->piece_offset ? start : 0;
    return 0;
}

/* Shows one entry to the visitor, and then verifies its checksum. */
static int offer(struct unpacker *u, struct archive_entry *from, v6fs_visitor *visit, void *arg)
{
    struct v6fs_entry entry = {
        .path = archive_entry_pathname(from), .st = stat_of(from), .read = read_entry, .source = u};

    if (!entry.path)
        return archive_failure(u->fs, V6FS_EINPUT, "an entry's name cannot be read", u->archive);
    TRY(check_first_volume(u));
    TRY(divide_dos_path(u, &entry));
    if (entry.st.type != V6FS_DIRECTORY)
        entry.link = entry.st.type == V6FS_SYMLINK ? archive_entry_symlink(from)
                                                   : archive_entry_hardlink(from);
    entry.flags = lacks(u->archive);
    entry.holes = find_holes(u, from, entry.st.size);
    u->padded = is_tar(u->archive) && entry.st.size != V6FS_SIZE_UNKNOWN;
    u->piece_size = 0;
    u->piece_offset = 0;
    u->at_end = false;
    u->sum = 0;
    TRY(locate(u, from, &entry));
    TRY(visit(arg, &entry));
    /* A checksum is verified only when the end is reached. */
    while (!entry.position && piece_end(u) && piece_end(u) <= V6FS_SIZE_MAX && !u->at_end)
        if (next_piece(u))
            return archive_failure(u->fs, V6FS_EINPUT, entry.path, u->archive);
    if (is_summed(u->archive) && u->at_end && !sum_is_right(u))
        return v6fs_fail(u->fs, V6FS_EINPUT, entry.path, "wrong checksum");
    return 0;
}

/* Any other warning about a header may mean that libarchive has skipped a file. */
static bool is_about_a_name(struct archive *archive)
{
    const char *warning = archive_error_string(archive);

    return warning && strstr(warning, "be converted");
}

static int unpack_all(struct unpacker *u, v6fs_visitor *visit, void *arg)
{
    struct archive_entry *entry;
    int status;

    /* By name: "all" includes mtree, which takes almost any text and can read host files. */
    archive_read_support_format_tar(u->archive);
    archive_read_support_format_cpio(u->archive);
    archive_read_support_format_zip_seekable(u->archive);
    archive_read_support_format_7zip(u->archive);
    archive_read_support_format_iso9660(u->archive);
    if (part_open(u->part, u->archive) != ARCHIVE_OK)
        return v6fs_fail(u->fs, V6FS_EINPUT, NULL,
                         "not a tar, cpio or zip archive, or a truncated one");
    while ((status = archive_read_next_header(u->archive, &entry)) == ARCHIVE_OK ||
           (status == ARCHIVE_WARN && is_about_a_name(u->archive)))
        TRY(offer(u, entry, visit, arg));
    if (status != ARCHIVE_EOF)
        return archive_failure(u->fs, V6FS_EINPUT, "truncated or damaged archive", u->archive);
    /* To libarchive, a tar that is cut between two entries has simply ended. */
    if (is_tar(u->archive) && position(u) == header_start(u))
        return v6fs_fail(u->fs, V6FS_EINPUT, NULL, "truncated: the tar archive has no end mark");
    return 0;
}

/*
 * Whatever the user's locale, a name is to come out as its bytes. A tar's do in the C locale, where
 * UTF-8 would normalise them; a zip's can be read in no other.
 */
static void choose_locale(const struct part *part)
{
    char magic[5];

    if (!part_read(part, 257, magic, sizeof magic) && memcmp(magic, "ustar", sizeof magic) == 0)
        setlocale(LC_CTYPE, "C");
    else if (!setlocale(LC_CTYPE, "C.UTF-8"))
        setlocale(LC_CTYPE, "en_US.UTF-8");
}

int unpack_part(struct part *part, v6fs_visitor *visit, void *arg, uint64_t *length)
{
    struct unpacker u = {.fs = part->fs, .part = part, .archive = archive_read_new()};
    int error;

    if (!u.archive)
        return archive_failure(u.fs, V6FS_ENOMEM, NULL, NULL);
    choose_locale(part);
    error = unpack_all(&u, visit, arg);
    /* The other formats are not read in order, so the position says nothing of their ends. */
    if (!error && (is_tar(u.archive) || family_of(u.archive) == ARCHIVE_FORMAT_CPIO))
        *length = position(&u);
    else
        *length = part_size(part);
    archive_read_free(u.archive);
    free(u.path.at);
    return error;
}
