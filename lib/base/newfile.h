/* Host files that appear whole or not at all. Functions return 0 or an errno value. */
#ifndef BASE_NEWFILE_H
#define BASE_NEWFILE_H

#include <stdbool.h>
#include <stddef.h>

struct newfile {
    int fd;
    char *path;      /* the name that it will take; NULL once it has, or if there is no file */
    char *temporary; /* its name until then, where the host cannot keep it nameless */
    bool replaces;
};

/* If `path` exists, the new file follows its symbolic links and takes its mode and owner. */
int newfile_open(struct newfile *file, const char *path);
/* Gives it its name. The descriptor stays open, and is the caller's to close in any case. */
int newfile_rename(struct newfile *file, bool sync);
/* The same, but a file that is bind-mounted there is overwritten, which is not atomic. */
int newfile_publish(struct newfile *file, bool sync);
/* Removes it, unless it was published. */
void newfile_discard(struct newfile *file);
/* The same, and closes it. */
void newfile_close(struct newfile *file);

/* A name for a file that is not whole yet. Each `try` gives another. */
void temporary_name(char *name, size_t size, unsigned try);

/* A nameless file in `dir`, or in /tmp if that is NULL or of no use. */
int scratch_open(const char *dir, int *fd);

#endif
