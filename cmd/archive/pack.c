/* Archives as a sink for entries. */
#include "archive/module.h"

#include <errno.h>
#include <unistd.h>

static const struct format {
    const char *name;
    int container, filter;
} formats[] = {
    {"tar", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_NONE},
    {"tar.gz", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_GZIP},
    {"tgz", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_GZIP},
    {"tar.xz", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_XZ},
    {"txz", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_XZ},
    {"tar.bz2", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_BZIP2},
    {"tbz2", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_BZIP2},
    {"tar.zst", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_ZSTD},
    {"pax", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, ARCHIVE_FILTER_NONE},
    {"gnutar", ARCHIVE_FORMAT_TAR_GNUTAR, ARCHIVE_FILTER_NONE},
    {"ustar", ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_NONE},
    {"cpio", ARCHIVE_FORMAT_CPIO_POSIX, ARCHIVE_FILTER_NONE},
    {"cpio.gz", ARCHIVE_FORMAT_CPIO_POSIX, ARCHIVE_FILTER_GZIP},
    {"cpio.xz", ARCHIVE_FORMAT_CPIO_POSIX, ARCHIVE_FILTER_XZ},
    {"newc", ARCHIVE_FORMAT_CPIO_SVR4_NOCRC, ARCHIVE_FILTER_NONE},
    {"zip", ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE},
};

static const struct format *find_format(const char *name)
{
    size_t length = strlen(name);

    for (size_t i = 0; i < COUNT(formats); i++) {
        size_t start = length - MIN(length, strlen(formats[i].name));

        if (strcmp(name + start, formats[i].name) == 0 && (!start || name[start - 1] == '.'))
            return &formats[i];
    }
    return NULL;
}

const char *format_of(const char *name)
{
    const struct format *format = find_format(name);

    return format ? format->name : NULL;
}

struct packer {
    v6fs *fs;
    struct archive *archive;
    struct archive_entry *header;
    int family;
    int fd;
    bool failed;
    v6fs_visitor *refused;
    void *arg;
    uint8_t buffer[CHUNK];
};

/* Writes nothing after a failure, or a pipe's reader would see a well-ended archive. */
static la_ssize_t write_out(struct archive *archive, void *arg, const void *bytes, size_t size)
{
    const struct packer *p = arg;
    ssize_t n = p->failed ? -1 : write(p->fd, bytes, size);

    if (n < 0)
        archive_set_error(archive, errno, "cannot write");
    return n;
}

/* libarchive wants the stretches that are not holes, and a last one that ends at the size. */
static void add_holes(struct archive_entry *header, const struct v6fs_entry *entry)
{
    la_int64_t size = (la_int64_t)entry->st.size;
    la_int64_t start = 0;

    for (la_int64_t at = 0; at < size; at += V6FS_BLOCK_SIZE) {
        if (!has_bit(entry->holes, (uint32_t)(at / V6FS_BLOCK_SIZE)))
            continue;
        if (at > start)
            archive_entry_sparse_add_entry(header, start, at - start);
        start = MIN(at + V6FS_BLOCK_SIZE, size);
    }
    archive_entry_sparse_add_entry(header, start, size - start);
}

static void describe(struct archive_entry *header, const struct v6fs_entry *entry)
{
    static const unsigned types[] = {AE_IFREG, AE_IFDIR, AE_IFCHR, AE_IFBLK};
    const struct v6fs_stat *st = &entry->st;

    archive_entry_clear(header);
    archive_entry_copy_pathname(header, entry->path[1] ? entry->path + 1 : ".");
    archive_entry_set_filetype(header, types[st->type]);
    archive_entry_set_perm(header, (mode_t)st->mode);
    archive_entry_set_uid(header, st->uid);
    archive_entry_set_gid(header, st->gid);
    archive_entry_set_atime(header, (time_t)st->atime, 0);
    archive_entry_set_mtime(header, (time_t)st->mtime, 0);
    archive_entry_set_rdevmajor(header, (dev_t)st->major);
    archive_entry_set_rdevminor(header, (dev_t)st->minor);
    archive_entry_set_size(header, st->type == V6FS_FILE ? (la_int64_t)st->size : 0);
}

static int write_contents(struct packer *p, const struct v6fs_entry *entry)
{
    size_t n;

    for (uint32_t at = 0; at < entry->st.size; at += (uint32_t)n) {
        TRY(entry->read(entry->source, at, p->buffer, sizeof p->buffer, &n));
        if (archive_write_data(p->archive, p->buffer, n) < 0)
            return archive_failure(p->fs, V6FS_EHOST, "cannot write the archive", p->archive);
    }
    return 0;
}

/* tar names a link's first path; cpio matches inumbers; zip can only hold a copy. */
static int pack_entry(void *arg, const struct v6fs_entry *entry)
{
    struct packer *p = arg;
    bool by_name = entry->link && p->family == ARCHIVE_FORMAT_TAR;
    int status;

    describe(p->header, entry);
    /* An entry of exactly this name ends a cpio archive. */
    if (p->family == ARCHIVE_FORMAT_CPIO && strcmp(entry->path, "/TRAILER!!!") == 0)
        archive_entry_copy_pathname(p->header, "./TRAILER!!!");
    if (by_name) {
        archive_entry_copy_hardlink(p->header, entry->link + 1);
        archive_entry_set_size(p->header, 0);
    } else if (entry->holes) {
        add_holes(p->header, entry);
    }
    if (p->family == ARCHIVE_FORMAT_CPIO) {
        archive_entry_set_ino64(p->header, entry->st.ino);
        archive_entry_set_nlink(p->header, entry->st.nlink);
    }
    /* In the C locale, a name that is not ASCII is a warning, and goes in as its bytes. */
    status = archive_write_header(p->archive, p->header);
    if (status == ARCHIVE_FAILED) {
        archive_failure(p->fs, V6FS_ELIMIT, entry->path, p->archive);
        return p->refused(p->arg, entry);
    }
    if (status < ARCHIVE_WARN)
        return archive_failure(p->fs, V6FS_EHOST, "cannot write the archive", p->archive);
    return entry->st.type == V6FS_FILE && !by_name ? write_contents(p, entry) : 0;
}

static int pack_all(struct packer *p, const struct v6fs_selection *selection,
                    const struct format *format)
{
    int walked;

    if (archive_write_set_format(p->archive, format->container) < ARCHIVE_WARN ||
        archive_write_add_filter(p->archive, format->filter) < ARCHIVE_WARN ||
        (format->filter == ARCHIVE_FILTER_GZIP &&
         archive_write_set_options(p->archive, "gzip:!timestamp")) ||
        archive_write_set_bytes_in_last_block(p->archive, 1) ||
        archive_write_open(p->archive, p, NULL, write_out, NULL))
        return archive_failure(p->fs, V6FS_EINVAL, format->name, p->archive);
    walked = v6fs_walk(p->fs, selection, pack_entry, p);
    p->failed = walked && walked != V6FS_EPARTIAL;
    if (!p->failed && archive_write_close(p->archive))
        return archive_failure(p->fs, V6FS_EHOST, "cannot write the archive", p->archive);
    return walked;
}

int pack_archive(v6fs *fs, const struct v6fs_selection *selection, const char *format, int fd,
                 v6fs_visitor *refused, void *arg)
{
    const struct format *chosen = find_format(format);
    struct packer p = {.fs = fs, .fd = fd, .refused = refused, .arg = arg};
    int error;

    if (!chosen)
        return v6fs_fail(fs, V6FS_EINVAL, format, "there is no such format");
    ignore_time_zone();
    p.family = chosen->container & ARCHIVE_FORMAT_BASE_MASK;
    p.archive = archive_write_new();
    p.header = archive_entry_new();
    error = p.archive && p.header ? pack_all(&p, selection, chosen)
                                  : archive_failure(fs, V6FS_ENOMEM, NULL, NULL);
    archive_entry_free(p.header);
    archive_write_free(p.archive);
    return error;
}
