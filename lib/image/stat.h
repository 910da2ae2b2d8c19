/* Between an inode and the public struct v6fs_stat. */
#ifndef IMAGE_STAT_H
#define IMAGE_STAT_H

#include "fs/format.h"

void inode_to_stat(const struct inode *ip, struct v6fs_stat *st);
/* The permissions, owner and times. The values must fit. */
void inode_take_attributes(struct inode *ip, const struct v6fs_stat *st);
/* An inode with no links and no blocks. */
struct inode inode_from_stat(const struct v6fs_stat *st);

#endif
