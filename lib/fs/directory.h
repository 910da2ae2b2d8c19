/* Directories and links, within one file system. */
#ifndef FS_DIRECTORY_H
#define FS_DIRECTORY_H

#include "fs/file.h"

/* A directory in memory. A zeroed one may be loaded, and loaded again; dir_release() ends it. */
struct directory {
    struct volume *vol;
    struct inode inode;
    ARRAY(struct direct) slots;
    const char *damage; /* NULL, or why the slots may not be all that it holds */
};

enum {
    NO_SLOT = DIRECTS_MAX + 1
};

/* directory.c */
int dir_load(struct directory *dir, struct volume *vol, const struct inode *ip);
void dir_release(struct directory *dir);
/* NO_SLOT if no entry has the name. */
size_t dir_find(const struct directory *dir, const char *name);
/* The first slot from `from` on that a new entry would take; it may be the one past the end. */
size_t dir_vacancy(const struct directory *dir, size_t from);
bool dir_is_empty(const struct directory *dir);
/* Writes one slot, and stores the inode. Its times are the caller's. */
int dir_set(struct directory *dir, size_t slot, struct direct entry);
int dir_remove(struct directory *dir, size_t slot);
/* Fails if the directory is too damaged to change. */
int dir_check(const struct directory *dir);
/* Makes an entry in the first free slot. */
int wdir(struct directory *dir, const char *name, uint32_t inumber);
/* A name that carries the inumber, and that `dir`, if given, does not have yet. */
struct direct unused_name(const struct directory *dir, uint32_t inumber);
/* Whether `name` can be a component of a path. */
bool is_usable_name(const char *name);

/* link.c. These keep the link counts, and set the mtime of directories that they change. */

/* Gives a new inode its number and its name; a directory gets . and .. too. */
int maknode(struct directory *dir, const char *name, struct inode *ip);
int add_link(struct directory *dir, const char *name, struct inode *ip);
/* Removes the entry, and its file with its last link. A directory must be empty. */
int remove_link(struct directory *dir, size_t slot);
/* Takes one from the link count, and frees the file if nothing holds it now. */
int drop_link(struct volume *vol, struct inode *ip);
/* Fails if the inode can take no `more` links. */
int check_links(struct volume *vol, const struct inode *ip, uint32_t more);

#endif
