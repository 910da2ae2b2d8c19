/* The verbs that change what an inode holds: chmod, chown, touch and truncate. */
#include "edit/edit.h"

#include "common/accounts.h"
#include "common/parse.h"

#include <stdio.h>

typedef ARRAY(v6fs_ino) ino_list;

static int collect(void *arg, const struct v6fs_entry *entry)
{
    if (!PUSH(*(ino_list *)arg, entry->st.ino))
        out_of_memory();
    return 0;
}

/* The lookup comes first, since a walk would take the path for a pattern. */
static int list_files(const struct call *call, const char *path, ino_list *files)
{
    struct v6fs_selection selection = {
        .paths = &path, .count = 1, .flags = call->option['R'] ? V6FS_WALK_RECURSE : 0U};
    v6fs_ino ino;

    TRY(v6fs_lookup(call->fs, path, &ino));
    return v6fs_walk(call->fs, &selection, collect, files);
}

/* A symbolic mode depends on the file, so chmod's first operand is applied to each anew. */
static int set_attributes(const struct call *call, const char *path)
{
    ino_list files = {0};
    int error = list_files(call, path, &files);

    for (size_t i = 0; !error && i < files.count; i++) {
        struct v6fs_stat st = call->wanted;

        if (call->which == V6FS_SET_MODE && !(error = v6fs_getattr(call->fs, files.at[i], &st)))
            error = change_mode(call->fs, call->operands[0], &st);
        if (!error)
            error = v6fs_setattr(call->fs, files.at[i], &st, call->which);
    }
    free(files.at);
    return error;
}

int do_chmod(const struct call *call)
{
    struct call with = *call;

    with.which = V6FS_SET_MODE;
    return each_path(&with, 1, set_attributes);
}

static int find_account(v6fs *fs, const char *file, const char *name, uint32_t *id)
{
    static struct accounts accounts;

    accounts_load(&accounts, fs, file);
    return account_id(&accounts, name, id)
               ? 0
               : failure(fs, V6FS_ENOENT, "%s is no number, and not in the image's %s", name, file);
}

int do_chown(const struct call *call)
{
    struct call with = *call;
    char *user = call->operands[0];
    char *group = user + strcspn(user, ":");

    if (*group)
        *group++ = '\0';
    with.which = (*user ? V6FS_SET_UID : 0U) | (*group ? V6FS_SET_GID : 0U);
    if (!with.which)
        return failure(call->fs, WRONG_CALL, "give a user, a group or both");
    if (*user)
        TRY(find_account(call->fs, "/etc/passwd", user, &with.wanted.uid));
    if (*group)
        TRY(find_account(call->fs, "/etc/group", group, &with.wanted.gid));
    return each_path(&with, 1, set_attributes);
}

/* Makes the file if there is none, unless -c was given: then st->ino is 0. */
static int find_or_make(const struct call *call, const char *path, struct v6fs_stat *st)
{
    int error = v6fs_stat_path(call->fs, path, st);

    if (error != V6FS_ENOENT)
        return error;
    *st = (struct v6fs_stat){.mode = 0644};
    return call->option['c'] ? 0 : v6fs_create(call->fs, path, st, &st->ino);
}

static int touch_path(const struct call *call, const char *path)
{
    struct v6fs_stat st;

    TRY(find_or_make(call, path, &st));
    return st.ino ? v6fs_setattr(call->fs, st.ino, &call->wanted, call->which) : 0;
}

/* [CC]YYMMDDhhmm[.ss]. Without CC, the years run from 1969 to 2068, as POSIX has it. */
static bool parse_stamp(const char *stamp, uint32_t *time)
{
    size_t digits = strspn(stamp, "0123456789");
    const char *century = digits == 12 ? "" : strncmp(stamp, "69", 2) >= 0 ? "19" : "20";
    const char *rest = stamp + (digits == 12 ? 4 : 2);
    char date[32];

    if ((digits != 10 && digits != 12) ||
        (stamp[digits] && (stamp[digits] != '.' || strlen(stamp + digits) != 3)))
        return false;
    snprintf(date, sizeof date, "%s%.*s-%.2s-%.2s %.2s:%.2s:%.2s", century, (int)(rest - stamp),
             stamp, rest, rest + 2, rest + 4, rest + 6, stamp[digits] ? stamp + digits + 1 : "00");
    return parse_date(date, time);
}

int read_date(const struct call *call, const char *date, uint32_t *time)
{
    if (parse_date(date, time))
        return 0;
    return failure(call->fs, WRONG_CALL, "a date is like 1975-08-15T12:00:00 or @177300296, not %s",
                   date);
}

int do_touch(const struct call *call)
{
    struct call with = *call;
    uint32_t time = cli_now();

    if (call->option['d'])
        TRY(read_date(call, call->option['d'], &time));
    if (call->option['t'] && !parse_stamp(call->option['t'], &time))
        return failure(call->fs, WRONG_CALL, "a stamp is [CC]YYMMDDhhmm[.ss], not %s",
                       call->option['t']);
    with.wanted.atime = with.wanted.mtime = time;
    if (call->option['r'])
        TRY(v6fs_stat_path(call->fs, call->option['r'], &with.wanted));
    with.which = (call->option['a'] || !call->option['m'] ? V6FS_SET_ATIME : 0U) |
                 (call->option['m'] || !call->option['a'] ? V6FS_SET_MTIME : 0U);
    return each_path(&with, 0, touch_path);
}

static int truncate_path(const struct call *call, const char *path)
{
    const char *text = call->option['s'];
    struct v6fs_stat st;
    uint64_t size;
    bool scaled;
    int error;

    if (!parse_scaled(text + (*text == '+' || *text == '-'), &size, &scaled))
        return failure(call->fs, WRONG_CALL, "a size is like 100, +4K or -1M, not %s", text);
    TRY(find_or_make(call, path, &st));
    size = *text == '+' ? st.size + size : *text == '-' ? st.size - MIN(size, st.size) : size;
    error = st.ino ? v6fs_truncate(call->fs, st.ino, (uint32_t)MIN(size, UINT32_MAX)) : 0;
    return error ? v6fs_fail(call->fs, error, path, v6fs_message(call->fs)) : 0;
}

int do_truncate(const struct call *call)
{
    return each_path(call, 0, truncate_path);
}
