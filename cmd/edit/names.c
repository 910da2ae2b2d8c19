/* The verbs that make, remove and move names. */
#include "edit/edit.h"

static char *copy_of(const char *text)
{
    char *copy = strdup(text);

    if (!copy)
        out_of_memory();
    return copy;
}

static bool is_directory(v6fs *fs, const char *path)
{
    struct v6fs_stat st;

    return v6fs_stat_path(fs, path, &st) == 0 && st.type == V6FS_DIRECTORY;
}

static int create(const struct call *call, const char *path, struct v6fs_stat *st)
{
    if (call->option['m']) {
        st->mode = st->type == V6FS_DIRECTORY ? 0777 : 0666;
        TRY(change_mode(call->fs, call->option['m'], st));
    }
    return v6fs_create(call->fs, path, st, NULL);
}

static int make_parents(v6fs *fs, char *path)
{
    const struct v6fs_stat st = {.type = V6FS_DIRECTORY, .mode = 0755};

    for (char *slash = strchr(path + 1, '/'); slash && slash[strspn(slash, "/")];
         slash = strchr(slash + 1, '/')) {
        if (cli_progress("making directories", 0, 0))
            return failure(fs, V6FS_EINTR, "interrupted");
        *slash = '\0';
        if (!is_directory(fs, path))
            TRY(v6fs_create(fs, path, &st, NULL));
        *slash = '/';
    }
    return 0;
}

static int make_directory(const struct call *call, const char *path)
{
    if (call->option['p']) {
        char *copy = copy_of(path);
        int error = make_parents(call->fs, copy);

        free(copy);
        if (error || is_directory(call->fs, path))
            return error;
    }
    return create(call, path, &(struct v6fs_stat){.type = V6FS_DIRECTORY, .mode = 0755});
}

int do_mkdir(const struct call *call)
{
    return each_path(call, 0, make_directory);
}

/* Octal if it starts with 0. */
static bool parse_device_number(const char *word, uint32_t *number)
{
    uint64_t value;
    bool parsed = parse_number(word, *word == '0' ? 8 : 10, UINT32_MAX, &value);

    *number = (uint32_t)value;
    return parsed;
}

int do_mknod(const struct call *call)
{
    const char *type = call->operands[1];
    struct v6fs_stat st = {.type = *type == 'b' ? V6FS_BLOCK : V6FS_CHARACTER, .mode = 0644};

    if (strcmp(type, "b") != 0 && strcmp(type, "c") != 0)
        return failure(call->fs, WRONG_CALL, "the type is b or c, not %s", type);
    if (!parse_device_number(call->operands[2], &st.major) ||
        !parse_device_number(call->operands[3], &st.minor))
        return failure(call->fs, WRONG_CALL, "MAJOR and MINOR are numbers");
    return create(call, call->operands[0], &st);
}

static int remove_path(const struct call *call, const char *path)
{
    int error = call->option['r'] || call->option['R'] ? v6fs_remove_tree(call->fs, path)
                                                       : v6fs_unlink(call->fs, path);

    return error == V6FS_ENOENT && call->option['f'] ? 0 : error;
}

int do_rm(const struct call *call)
{
    return each_path(call, 0, remove_path);
}

/* Cuts slashes off the end, and gives the last component. */
static char *last_name(char *path)
{
    size_t end = strlen(path);

    while (end && path[end - 1] == '/')
        path[--end] = '\0';
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static int remove_directory(const struct call *call, const char *path)
{
    char *parent = copy_of(path);
    int error;

    do {
        error = v6fs_rmdir(call->fs, parent);
        *last_name(parent) = '\0';
    } while (!error && call->option['p'] && parent[strspn(parent, "/")]);
    free(parent);
    return error;
}

int do_rmdir(const struct call *call)
{
    return each_path(call, 0, remove_directory);
}

typedef int transfer(const struct call *call, const char *from, const char *to);

/* The last operand is a directory for the others to go into, or else the one other's new name. */
static int each_transfer(const struct call *call, transfer *act)
{
    const char *dest = call->operands[call->count - 1];
    struct text to = {0};
    struct v6fs_stat st = {0};
    int error = v6fs_stat_path(call->fs, dest, &st);

    /* If the host cannot tell what it is, that is not the same as its being no directory. */
    if (error == V6FS_EHOST || error == V6FS_ENOMEM)
        return error;
    if (call->option['T'] || !*dest || st.type != V6FS_DIRECTORY)
        return call->count > 2 ? v6fs_fail(call->fs, V6FS_ENOTDIR, dest, "not a directory")
                               : act(call, call->operands[0], dest);
    for (int i = 0; !error && i < call->count - 1; i++) {
        char *from = copy_of(call->operands[i]);

        text_cut(&to, 0);
        if (!text_add(&to, dest, strlen(dest)) || !text_join(&to, last_name(from)))
            out_of_memory();
        error = act(call, call->operands[i], to.at);
        free(from);
    }
    free(to.at);
    return error;
}

/* Whether `to` exists. It is an error if it is the very file `from`. */
static int find_target(v6fs *fs, const char *from, const char *to, bool *exists)
{
    v6fs_ino source;
    v6fs_ino target;

    TRY(v6fs_lookup(fs, from, &source));
    *exists = v6fs_lookup(fs, to, &target) == 0;
    return *exists && source == target
               ? failure(fs, V6FS_EEXIST, "%s and %s are the same file", from, to)
               : 0;
}

static int move(const struct call *call, const char *from, const char *to)
{
    bool exists;

    TRY(find_target(call->fs, from, to, &exists));
    return exists && call->option['n'] ? 0 : v6fs_rename(call->fs, from, to);
}

int do_mv(const struct call *call)
{
    return each_transfer(call, move);
}

static int make_link(const struct call *call, const char *from, const char *to)
{
    bool exists;

    TRY(find_target(call->fs, from, to, &exists));
    if (exists && call->option['f'])
        TRY(v6fs_unlink(call->fs, to));
    return v6fs_link(call->fs, from, to);
}

int do_ln(const struct call *call)
{
    if (call->option['s'])
        return failure(call->fs, V6FS_EINVAL, "V6 has no symbolic links");
    return each_transfer(call, make_link);
}
