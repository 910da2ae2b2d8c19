/* From words to a verb with its options and operands. */
#include "edit/edit.h"

struct verb {
    const char *name;
    const char *letters; /* as for getopt */
    int least, most;     /* operands; 0 for no limit */
    verb_action *act;
    const char *usage;
};

static const struct verb verbs[] = {
    {"mkdir", "pm:", 1, 0, do_mkdir, "[-p] [-m MODE] PATH..."},
    {"rm", "rRf", 1, 0, do_rm, "[-r] [-f] PATH..."},
    {"rmdir", "p", 1, 0, do_rmdir, "[-p] PATH..."},
    {"mv", "fnT", 2, 0, do_mv, "[-n] [-T] PATH... DEST"},
    {"ln", "fsT", 2, 0, do_ln, "[-f] [-T] PATH... DEST"},
    {"mknod", "m:", 4, 4, do_mknod, "[-m MODE] PATH b|c MAJOR MINOR"},
    {"chmod", "R", 2, 0, do_chmod, "[-R] MODE PATH..."},
    {"chown", "R", 2, 0, do_chown, "[-R] [USER][:GROUP] PATH..."},
    {"touch", "acmd:t:r:", 1, 0, do_touch, "[-acm] [-d DATE|-t STAMP|-r PATH] PATH..."},
    {"truncate", "cs:", 1, 0, do_truncate, "[-c] -s [+|-]SIZE PATH..."},
    {"boot", "i", 1, 1, do_boot, "[-i] FILE"},
    {"clock", "", 1, 1, do_clock, "DATE"},
    {"clri", "", 1, 0, do_clri, "INUMBER..."},
};

static const struct long_form {
    const char *name;
    const char *letter; /* as for getopt: the r of --reference is not that of rm -r */
} long_forms[] = {
    {"parents", "p"},    {"mode", "m:"}, {"recursive", "R"},           {"force", "f"},
    {"no-clobber", "n"}, {"date", "d:"}, {"reference", "r:"},          {"no-create", "c"},
    {"size", "s:"},      {"image", "i"}, {"no-target-directory", "T"},
};

static int wrong_call(const struct call *call, const char *word, const char *problem)
{
    return failure(call->fs, WRONG_CALL, "%s%s; the form is: %s %s", word, problem,
                   call->verb->name, call->verb->usage);
}

/* `joined` is what follows the option in its word, or NULL; *next is the word after that. */
static int set_option(struct call *call, char letter, const char *joined, char ***next, char **end)
{
    const char *known = letter && letter != ':' ? strchr(call->verb->letters, letter) : NULL;
    const char *word = (*next)[-1];

    if (!known)
        return wrong_call(call, word, ": there is no such option");
    if (known[1] == ':' && !joined && *next == end)
        return wrong_call(call, word, " needs an argument");
    call->option[(uint8_t)letter] = known[1] != ':' ? "" : joined ? joined : *(*next)++;
    return 0;
}

static int take_long(struct call *call, const char *name, char ***next, char **end)
{
    size_t length = strcspn(name, "=");
    char letter = '\0';

    for (const struct long_form *form = long_forms; form < long_forms + COUNT(long_forms); form++)
        if (strlen(form->name) == length && strncmp(form->name, name, length) == 0 &&
            strstr(call->verb->letters, form->letter))
            letter = form->letter[0];
    return set_option(call, letter, name[length] ? name + length + 1 : NULL, next, end);
}

static int take_letters(struct call *call, const char *letters, char ***next, char **end)
{
    for (; *letters; letters++) {
        TRY(set_option(call, *letters, letters[1] ? letters + 1 : NULL, next, end));
        if (strchr(call->verb->letters, *letters)[1] == ':')
            break;
    }
    return 0;
}

/* As in chmod -w file. */
static bool is_mode(const struct call *call, const char *word)
{
    return call->verb->act == do_chmod && !call->count && strchr("rwxXst", word[1]);
}

static int take_words(struct call *call, char **next, char **end)
{
    bool options = true;

    while (next < end) {
        char *word = *next++;

        if (!options || word[0] != '-' || !word[1] || is_mode(call, word))
            call->operands[call->count++] = word;
        else if (strcmp(word, "--") == 0)
            options = false;
        else
            TRY(word[1] == '-' ? take_long(call, word + 2, &next, end)
                               : take_letters(call, word + 1, &next, end));
    }
    return 0;
}

int parse_call(struct call *call, v6fs *fs, char **words, int count)
{
    *call = (struct call){.fs = fs, .operands = words + 1};
    for (size_t i = 0; i < COUNT(verbs); i++)
        if (strcmp(verbs[i].name, words[0]) == 0)
            call->verb = &verbs[i];
    if (!call->verb) {
        failure(fs, WRONG_CALL, "there is no verb %s", words[0]);
        return WRONG_CALL;
    }
    TRY(take_words(call, words + 1, words + count));
    if (call->count < call->verb->least || (call->verb->act == do_truncate && !call->option['s']))
        return wrong_call(call, "", "an argument is missing");
    if (call->verb->most && call->count > call->verb->most)
        return wrong_call(call, "", "too many arguments");
    return call->verb->act == do_boot ? read_boot(call) : 0;
}

int run_call(const struct call *call)
{
    int error = call->verb->act(call);

    return error ? v6fs_fail(call->fs, error, call->verb->name, v6fs_message(call->fs)) : 0;
}

/* The library would take an empty path for the root; from a script it is an unset variable. */
int each_path(const struct call *call, int first, path_action *act)
{
    for (int i = first; i < call->count; i++)
        TRY(*call->operands[i] ? act(call, call->operands[i])
                               : failure(call->fs, V6FS_ENOENT, "a path is empty"));
    return 0;
}
