/*
 * An archive is a list of paths, with no directories to look them up in. Its reader goes through
 * that list once, and the catalogue makes a tree of it in memory. The contents stay where they are.
 *
 * Whatever the paths are, each member gets a name of its own below the root: .. never leads out,
 * and a name that is taken gains ~2, ~3 and so on. Both are warnings.
 */
#ifndef NEIGHBOUR_CATALOGUE_H
#define NEIGHBOUR_CATALOGUE_H

#include "neighbour/reader.h"

/* For readers */

/* A member with its contents at byte `at`. If the device ends before they do, it is a fault. */
int catalogue_add(struct neighbour *n, const char *path, const struct v6fs_stat *st, uint64_t at);
/* One more name for the member that was added as `existing`. */
int catalogue_link(struct neighbour *n, const char *path, const char *existing);

/* For neighbour.c */

int catalogue_start(struct neighbour *n);
int catalogue_finish(struct neighbour *n);
void catalogue_free(struct catalogue *c);
void catalogue_get(const struct neighbour *n, uint32_t inumber, struct neighbour_file *file);
uint64_t catalogue_place(const struct neighbour *n, uint32_t inumber);
void catalogue_next(const struct neighbour *n, uint32_t dir, uint32_t *slot,
                    struct neighbour_entry *entry);
uint32_t catalogue_find(const struct neighbour *n, uint32_t dir, const char *name);

#endif
