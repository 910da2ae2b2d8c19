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
int dir_get(struct directory *dir, struct volume *vol, uint32_t inumber);
void dir_release(struct directory *dir);
size_t dir_find(const struct directory *dir, const char *name);
uint16_t dir_lookup(const struct directory *dir, const char *name);
size_t dir_vacancy(const struct directory *dir, size_t from);
bool dir_is_empty(const struct directory *dir);
int dir_check(const struct directory *dir);
int dir_set(struct directory *dir, size_t slot, struct direct entry);
int dir_remove(struct directory *dir, size_t slot);
int wdir(struct directory *dir, const char *name, uint32_t inumber);
bool is_usable_name(const char *name);

/* link.c */
int check_links(struct volume *vol, const struct inode *ip, uint32_t more);
int maknode(struct directory *dir, const char *name, struct inode *ip);
int add_link(struct directory *dir, const char *name, struct inode *ip);
int remove_link(struct directory *dir, size_t slot, struct inode *ip);

#endif
