/* Decompression. libarchive does not verify gzip's CRC, so zlib reads that format. */
#include "archive/module.h"

#include <errno.h>
#include <unistd.h>
#include <zlib.h>

static int copy_gzip(v6fs *fs, gzFile file, v6fs_writer *write, void *sink)
{
    uint8_t buffer[CHUNK];
    int status;
    int n;

    gzbuffer(file, CHUNK / 2);
    while ((n = gzread(file, buffer, sizeof buffer)) > 0)
        TRY(write(sink, buffer, (size_t)n));
    gzerror(file, &status);
    if (status == Z_ERRNO || status == Z_MEM_ERROR)
        return v6fs_fail(fs, V6FS_EHOST, NULL, strerror(errno));
    if (status == Z_BUF_ERROR)
        return v6fs_fail(fs, V6FS_EINPUT, NULL, "truncated: the gzip data ends too soon");
    return status ? v6fs_fail(fs, V6FS_EINPUT, NULL, "corrupt gzip data, or a wrong CRC") : 0;
}

static int expand_gzip(v6fs *fs, int fd, v6fs_writer *write, void *sink)
{
    int own = dup(fd);
    gzFile file = own < 0 ? NULL : gzdopen(own, "rb");
    int error =
        file ? copy_gzip(fs, file, write, sink) : v6fs_fail(fs, V6FS_EHOST, NULL, strerror(errno));

    if (file)
        gzclose(file);
    else if (own >= 0)
        close(own);
    return error;
}

static int copy_raw(v6fs *fs, struct archive *archive, int fd, v6fs_writer *write, void *sink)
{
    static const char subject[] = "truncated or corrupt compressed data";
    struct archive_entry *entry;
    uint8_t buffer[CHUNK];
    la_ssize_t n;
    int status;

    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_compress(archive);
    archive_read_support_filter_lz4(archive);
    archive_read_support_filter_lzip(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    status = archive_read_open_fd(archive, fd, CHUNK);
    if (status == ARCHIVE_OK)
        status = archive_read_next_header(archive, &entry);
    if (status != ARCHIVE_OK)
        return status == ARCHIVE_EOF ? 0 : archive_failure(fs, V6FS_EINPUT, subject, archive);
    while ((n = archive_read_data(archive, buffer, sizeof buffer)) > 0)
        TRY(write(sink, buffer, (size_t)n));
    return n ? archive_failure(fs, V6FS_EINPUT, subject, archive) : 0;
}

int expand_file(v6fs *fs, int fd, v6fs_writer *write, void *sink)
{
    struct archive *archive;
    char magic[2];
    int error;

    if (pread(fd, magic, 2, 0) == 2 && memcmp(magic, "\x1F\x8B", 2) == 0)
        return expand_gzip(fs, fd, write, sink);
    archive = archive_read_new();
    error = archive ? copy_raw(fs, archive, fd, write, sink)
                    : archive_failure(fs, V6FS_ENOMEM, NULL, NULL);
    archive_read_free(archive);
    return error;
}
