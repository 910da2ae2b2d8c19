/*
 * The nodes of a neighbour. Each gets a stand-in for a V6 inode, with just its number and type, so
 * that paths, mounts and the walk need not know one from the other. What does not fit an inode is
 * in the node's `foreign` part.
 */
#include "calls/handle.h"

int foreign_get(struct neighbour *n, uint32_t inumber, struct node *node)
{
    const struct v6fs_stat *st = &node->foreign.st;

    TRY(neighbour_get(n, inumber, &node->foreign));
    node->inode = st->type == V6FS_FREE ? (struct inode){0} : inode_from_stat(st);
    node->inode.number = (uint16_t)inumber;
    node->inode.size = (uint32_t)st->size;
    return 0;
}

int foreign_list(struct neighbour *n, const struct node *node, struct directory *dir)
{
    struct neighbour_entry entry;

    dir->vol = node->vol;
    dir->inode = node->inode;
    dir->slots.count = 0;
    dir->damage = NULL;
    for (uint32_t slot = 0;;) {
        int error = neighbour_next(n, &node->foreign, &slot, &entry);

        if (error == V6FS_EDAMAGED) {
            dir->damage = "part of the directory cannot be read";
            continue;
        }
        if (error || !entry.inumber)
            return error;
        entry.name[DIRSIZ] = '\0';
        if (!PUSH(dir->slots, make_direct(entry.inumber, entry.name)))
            return FAIL_MEMORY(n->cx);
    }
}

int foreign_step(struct neighbour *n, const struct node *dir, const char *name, uint32_t *inumber)
{
    TRY(neighbour_find(n, &dir->foreign, name, inumber));
    if (*inumber)
        return 0;
    return FAIL(n->cx, V6FS_ENOENT, "no such file or directory%s",
                mount_of(dir->vol)->losses.count ? ", unless it is among what is lost" : "");
}

int foreign_holes(struct neighbour *n, const struct node *node, uint8_t **holes)
{
    const struct neighbour_file *file = &node->foreign;
    uint32_t blocks = blocks_in(file->st.size);
    struct run run;

    *holes = NULL;
    for (uint64_t offset = 0; offset < file->st.size; offset += run.size) {
        TRY(neighbour_locate(n, file, offset, &run));
        if (run.state != RUN_HOLE)
            continue;
        *holes = *holes ? *holes : calloc(blocks / 8 + 1, 1);
        if (!*holes)
            return FAIL_MEMORY(n->cx);
        fill_bits(*holes, blocks_in(offset), MIN(blocks_in(offset + run.size), blocks), true);
    }
    return 0;
}

int foreign_blocks(struct neighbour *n, const struct node *node, v6fs_block_visitor *visit,
                   void *arg)
{
    const struct neighbour_file *file = &node->foreign;
    struct v6fs_block block = {.use =
                                   is_directory(&node->inode) ? V6FS_USE_DIRECTORY : V6FS_USE_DATA,
                               .ino = ino_of(node)};
    struct run run;

    for (uint64_t offset = 0; offset < file->st.size; offset += run.size) {
        TRY(neighbour_locate(n, file, offset, &run));
        for (uint64_t at = 0; run.state == RUN_DATA && at < MIN(run.size, file->st.size - offset);
             at += BLOCK) {
            block.number = (uint32_t)((run.at + at) / BLOCK);
            block.index = (uint32_t)((offset + at) / BLOCK);
            TRY(visit(arg, &block));
        }
    }
    return 0;
}
