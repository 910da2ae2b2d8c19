#include "common/reel_names.h"

#include "common/print.h"
#include "common/progress.h"

#include <sys/stat.h>
#include <unistd.h>

void reel_names_add(struct reel_names *names, const char *name)
{
    if (!PUSH(names->given, name))
        out_of_memory();
}

int reel_names_protect(const struct reel_names *names, v6fs *fs)
{
    for (size_t i = 0; i < names->given.count; i++)
        TRY(v6fs_protect(fs, names->given.at[i]));
    return 0;
}

void reel_names_free(struct reel_names *names)
{
    free(names->given.at);
    free(names->made);
}

int ask(const char *subject, const char *question)
{
    int answer;

    progress_clear();
    print_escaped(stderr, subject);
    fputs(question, stderr);
    fflush(stderr);
    answer = getchar();
    for (int c = answer; c != '\n' && c != EOF;)
        c = getchar();
    return answer;
}

/* The name `last` with its last character raised by `steps`; NULL if there is no such reel. */
static const char *raised(struct reel_names *names, const char *last, size_t steps)
{
    size_t end = strlen(last);

    free(names->made);
    names->made = strdup(last);
    if (!names->made)
        out_of_memory();
    if (!end || (uint8_t)last[end - 1] + steps > '~')
        return NULL;
    names->made[end - 1] = (char)((uint8_t)last[end - 1] + steps);
    return names->reading && access(names->made, F_OK) ? NULL : names->made;
}

const char *reel_name(void *arg, unsigned index)
{
    struct reel_names *names = arg;
    size_t count = names->given.count;
    const char *last = count ? names->given.at[count - 1] : NULL;
    struct stat st;

    names->used = index + 1;
    if (index < count)
        return names->given.at[index];
    if (!last)
        return index ? NULL : "-";
    if (names->counts_on)
        return raised(names, last, index + 1 - count);
    if (stat(last, &st) || !S_ISCHR(st.st_mode) || !isatty(STDIN_FILENO))
        return NULL;
    return ask(last, ": mount the next reel, then press return ") == EOF ? NULL : last;
}
