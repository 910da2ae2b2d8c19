/*
 * The host's files. Everything that is not POSIX is here, in disk.c and in newfile.c. What only
 * Linux has has a fallback, which -DV6_POSIX_ONLY builds instead. Functions return 0 or an errno
 * value.
 */
#ifndef BASE_HOST_H
#define BASE_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* Memory that starts on a page, which the host copies faster. NULL if there is none. */
void *page_alloc(size_t size);

/* Reads until `size` bytes or the end of the file. */
int read_at(int fd, uint64_t offset, void *buffer, size_t size, size_t *done);
/* The same, with zeros for whatever lies past the end. */
int read_padded(int fd, uint64_t offset, void *buffer, size_t size);
/* The same from a pipe, or wherever the descriptor stands. A signal ends it with EINTR. */
int read_on(int fd, void *buffer, size_t size, size_t *done);
/* Writes where the descriptor stands. A signal ends it with EINTR; `done` says how far it got. */
int write_on(int fd, const void *bytes, size_t size, size_t *done);
/* Writes all of it, whatever signals come. */
int write_at(int fd, uint64_t offset, const void *bytes, size_t size);

/* Opens `path`, or a copy of standard input for "-". -1 and errno on failure. */
int open_input(const char *path);
/* The descriptor that an output's name stands for, such as - and /dev/stdout; -1 if none. */
int named_descriptor(const char *path);
/* Opens such a name, a device or a pipe, to be written where it stands. -1 and errno on failure. */
int open_output(const char *path);
/* What to call an input in a message. */
const char *input_name(const char *path);
/* The first `size` bytes of a file or a pipe, at most. */
int read_small_file(const char *path, void *buffer, size_t size, size_t *done);

int sync_file(int fd);
/* Makes a change to the name `path` durable. */
int sync_parent(const char *path);
/* The directory that holds `path`, in new memory. */
char *parent_of(const char *path);
/* Why a new file of this name could not be made, as far as that is known without trying; or 0. */
int may_create(const char *path);
bool same_file(const struct stat *a, const struct stat *b);
/* Whether both exist, and are one file. */
bool same_path(const char *a, const char *b);
/* Whether a file has kept its size and the time of its last write. */
bool is_unmodified(const struct stat *before, const struct stat *after);

/* Whether an errno value says that the host does not allow a change there. */
bool is_denial(int error);

/* EAGAIN if the lock is held and `wait` is false; EINTR if a signal came first. */
int lock_file(int fd, bool exclusive, bool wait);
void unlock_file(int fd);

/* Whether the file has holes at all. */
bool is_sparse(int fd, const struct stat *st);
/* The first offset, from `offset` on, that may hold data; `size` if none does. */
uint64_t next_data(int fd, uint64_t offset, uint64_t size);
/* A hint that a new file's first `size` bytes will be written, which makes that a tenth faster. */
void reserve_space(int fd, uint64_t size);
/* Asks that reads leave the atime alone, if the host allows: each is then a tenth quicker. */
void spare_atime(int fd);

void device_numbers(dev_t device, uint32_t *major_number, uint32_t *minor_number);
int make_device(int dir, const char *name, mode_t mode, uint32_t major_number,
                uint32_t minor_number);

#endif
