/* The names of users and groups, from an image's own /etc/passwd and /etc/group. */
#ifndef COMMON_ACCOUNTS_H
#define COMMON_ACCOUNTS_H

#include "common/cli.h"

struct accounts {
    char text[32 * 1024];
    struct {
        const char *name;
        uint32_t id;
    } rows[1024];
    size_t count;
};

/* A file that is absent or unreadable has no names. */
void accounts_load(struct accounts *accounts, v6fs *fs, const char *path);
/* NULL if the id has none. */
const char *account_name(const struct accounts *accounts, uint32_t id);
/* By name, or else as a number. */
bool account_id(const struct accounts *accounts, const char *name, uint32_t *id);

#endif
