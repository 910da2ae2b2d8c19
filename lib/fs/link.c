/*
 * Links: making and removing the names of files (memo, section I, figure 3, and section IV).
 *
 * A file has no name of its own. Any number of entries may name its inode, whose link count says
 * how many do. Every directory has two by convention: . names the directory itself, and .. its
 * parent. Both count as links. These functions keep the counts right, and set the mtime of each
 * directory that they change.
 */
#include "fs/directory.h"

/* Fails if the inode cannot take `more` links. */
int check_links(struct volume *vol, const struct inode *ip, uint32_t more)
{
    if (!more || ip->nlink + more <= NLINK_MAX)
        return 0;
    return FAIL(vol->cx, V6FS_EMLINK, "%s",
                is_directory(ip) ? "a directory holds at most 125 subdirectories"
                                 : "a file has at most 127 links");
}

/* Enters a new name in a directory. */
static int enter(struct directory *dir, const char *name, uint32_t inumber)
{
    TRY(dir_check(dir));
    if (dir_find(dir, name) != NO_SLOT)
        return FAIL(dir->vol->cx, V6FS_EEXIST, "exists already");
    dir->inode.mtime = now(dir->vol->cx);
    return wdir(dir, name, inumber);
}

/* Gives a new directory its first two entries. */
static int write_dots(struct volume *vol, struct inode *ip, uint32_t parent)
{
    struct direct dots[] = {make_direct(ip->number, "."), make_direct(parent, "..")};
    uint8_t bytes[2 * DIRECT_SIZE];

    encode_direct(bytes, &dots[0]);
    encode_direct(bytes + DIRECT_SIZE, &dots[1]);
    TRY(writei(vol, ip, 0, bytes, sizeof bytes));
    return iupdat(vol, ip);
}

/* Makes a file: gives `ip` an inumber and its first name. A directory gets . and .. too. */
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

/* Gives a file another name. */
int add_link(struct directory *dir, const char *name, struct inode *ip)
{
    TRY(check_links(dir->vol, ip, 1));
    TRY(enter(dir, name, ip->number));
    ip->nlink++;
    return iupdat(dir->vol, ip);
}

/* Refuses to act on a link count that is known to be wrong. */
static int wrong_count(struct volume *vol, const struct inode *ip)
{
    return FAIL(vol->cx, V6FS_EDAMAGED, "the link count of inode %u is wrong; run %s first",
                ip->number, term(vol->cx, "v6fs_check(V6FS_REPAIR_ALL)"));
}

/* Takes one from the link count, unless that would end a file that still has a name. */
static int drop_link(struct volume *vol, struct inode *ip)
{
    if (ip->nlink <= 1 && (has_bit(vol->suspect, ip->number) || !ip->nlink))
        return wrong_count(vol, ip);
    ip->nlink--;
    return iupdat(vol, ip);
}

/* Takes away the two links that an empty directory's own entries make. */
static int undo_dots(struct directory *parent, struct directory *dir, struct inode *ip)
{
    TRY(dir_load(dir, parent->vol, ip));
    TRY(dir_check(dir));
    if (!dir_is_empty(dir))
        return FAIL(dir->vol->cx, V6FS_ENOTEMPTY, "the directory is not empty");
    if (ip->nlink != 2 || parent->inode.nlink < 2 || dir_lookup(dir, "..") != parent->inode.number)
        return wrong_count(dir->vol, ip);
    parent->inode.nlink--;
    ip->nlink--;
    return itrunc(dir->vol, ip, 0);
}

/*
 * Removes an entry, and leaves in *ip the inode that it named; a directory must be empty. If that
 * was the last link, the caller frees the file with idelete() once nobody has it open.
 */
int remove_link(struct directory *dir, size_t slot, struct inode *ip)
{
    uint32_t inumber = dir->slots.at[slot].inumber;

    *ip = (struct inode){0};
    TRY(dir_check(dir));
    if (in_ilist(dir->vol, inumber))
        TRY(iget(dir->vol, inumber, ip));
    if (is_directory(ip)) {
        struct directory child = {0};
        int error = undo_dots(dir, &child, ip);

        dir_release(&child);
        TRY(error);
    }
    dir->inode.mtime = now(dir->vol->cx);
    TRY(dir_remove(dir, slot));
    return is_allocated(ip) ? drop_link(dir->vol, ip) : 0;
}
