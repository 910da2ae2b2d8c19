/* Making and removing names, with the link counts that go with them. */
#include "fs/directory.h"

int check_links(struct volume *vol, const struct inode *ip, uint32_t more)
{
    if (!more || ip->nlink + more <= NLINK_MAX)
        return 0;
    return FAIL(vol->cx, V6FS_EMLINK, "%s",
                is_directory(ip) ? "a directory holds at most 125 subdirectories"
                                 : "a file has at most 127 links");
}

static int enter(struct directory *dir, const char *name, uint32_t inumber)
{
    TRY(dir_check(dir));
    if (dir_find(dir, name) != NO_SLOT)
        return FAIL(dir->vol->cx, V6FS_EEXIST, "exists already");
    dir->inode.mtime = now(dir->vol->cx);
    return wdir(dir, name, inumber);
}

static int write_dots(struct volume *vol, struct inode *ip, uint32_t parent)
{
    struct direct dots[] = {make_direct(ip->number, "."), make_direct(parent, "..")};
    uint8_t bytes[2 * DIRECT_SIZE];

    encode_direct(bytes, &dots[0]);
    encode_direct(bytes + DIRECT_SIZE, &dots[1]);
    TRY(writei(vol, ip, 0, bytes, sizeof bytes));
    return iupdat(vol, ip);
}

int maknode(struct directory *dir, const char *name, struct inode *ip)
{
    ip->nlink = is_directory(ip) ? 2 : 1;
    TRY(ialloc(dir->vol, ip));
    if (!is_directory(ip))
        return enter(dir, name, ip->number);
    dir->inode.nlink++;
    TRY(enter(dir, name, ip->number));
    return write_dots(dir->vol, ip, dir->inode.number);
}

int add_link(struct directory *dir, const char *name, struct inode *ip)
{
    TRY(check_links(dir->vol, ip, 1));
    TRY(enter(dir, name, ip->number));
    ip->nlink++;
    return iupdat(dir->vol, ip);
}

static int wrong_count(struct volume *vol, const struct inode *ip)
{
    return FAIL(vol->cx, V6FS_EDAMAGED, "the link count of inode %u is wrong; run v6check -y first",
                ip->number);
}

int drop_link(struct volume *vol, struct inode *ip)
{
    if (ip->nlink <= 1 && (has_bit(vol->suspect, ip->number) || !ip->nlink))
        return wrong_count(vol, ip);
    if (--ip->nlink || (vol->opens && vol->opens[ip->number]))
        return iupdat(vol, ip);
    return idelete(vol, ip);
}

/* Takes away the links that an empty directory's own entries make. */
static int undo_dots(struct directory *parent, struct directory *dir, struct inode *ip)
{
    size_t dotdot;

    TRY(dir_load(dir, parent->vol, ip));
    TRY(dir_check(dir));
    if (!dir_is_empty(dir))
        return FAIL(dir->vol->cx, V6FS_ENOTEMPTY, "the directory is not empty");
    dotdot = dir_find(dir, "..");
    if (ip->nlink != 2 || parent->inode.nlink < 2 || dotdot == NO_SLOT ||
        dir->slots.at[dotdot].inumber != parent->inode.number)
        return wrong_count(dir->vol, ip);
    parent->inode.nlink--;
    ip->nlink--;
    return itrunc(dir->vol, ip, 0);
}

int remove_link(struct directory *dir, size_t slot)
{
    uint32_t inumber = dir->slots.at[slot].inumber;
    struct inode inode = {0};

    TRY(dir_check(dir));
    if (in_ilist(dir->vol, inumber))
        TRY(iget(dir->vol, inumber, &inode));
    if (is_directory(&inode)) {
        struct directory child = {0};
        int error = undo_dots(dir, &child, &inode);

        dir_release(&child);
        TRY(error);
    }
    dir->inode.mtime = now(dir->vol->cx);
    TRY(dir_remove(dir, slot));
    return is_allocated(&inode) ? drop_link(dir->vol, &inode) : 0;
}
