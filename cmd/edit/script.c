/* Scripts: a verb a line, with the shell's quotes, backslashes and comments. */
#include "edit/edit.h"

typedef ARRAY(char *) word_list;

/* Rewrites the word at *line without its quoting, and moves past it. NULL, or what is wrong. */
static const char *unquote(char **line)
{
    char *from = *line;
    char *to = from;
    char quote = '\0';

    for (; *from && (quote || (*from != ' ' && *from != '\t')); from++) {
        if (*from == quote)
            quote = '\0';
        else if (!quote && (*from == '\'' || *from == '"'))
            quote = *from;
        else if (!quote && strchr(";&|<>", *from))
            return "a line has one verb: quote ; & | < and > in a name";
        else if (!quote && *from == '\\' && !from[1])
            return "a line cannot be continued with a backslash";
        else if (*from == '\\' && from[1] &&
                 (!quote || (quote == '"' && strchr("\"\\$`", from[1]))))
            *to++ = *++from;
        else
            *to++ = *from;
    }
    *line = *from ? from + 1 : from;
    *to = '\0';
    return quote ? "a quote is not closed" : NULL;
}

static int run_line(v6fs *fs, char *line, word_list *words)
{
    struct call call;

    words->count = 0;
    while (*(line += strspn(line, " \t")) && *line != '#') {
        const char *why;

        if (!PUSH(*words, line))
            out_of_memory();
        why = unquote(&line);
        if (why)
            return failure(fs, V6FS_EINPUT, "%s", why);
    }
    if (!words->count)
        return 0;
    TRY(parse_call(&call, fs, words->at, (int)words->count));
    return run_call(&call);
}

int run_script(v6fs *fs, struct lines *lines, const char *name)
{
    word_list words = {0};
    int error = 0;

    for (char *line; !error && (line = lines_next(lines));)
        error = cli_progress("editing", lines->next, lines->text.count + 1)
                    ? V6FS_EINTR
                    : run_line(fs, line, &words);
    free(words.at);
    if (error)
        return failure(fs, V6FS_EINPUT, "%s: line %u: %s", name, lines->number, v6fs_message(fs));
    return 0;
}
