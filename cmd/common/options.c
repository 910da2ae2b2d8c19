#include "common/options.h"

#include <string.h>

void options_start(struct options *options, int argc, char **argv, bool in_order)
{
    *options = (struct options){.argc = argc, .argv = argv, .last = argv[argc - 1]};
    snprintf(options->letters, sizeof options->letters, "%s:", in_order ? "+" : "");
}

void options_add(struct options *options, const struct option_row *rows)
{
    for (; rows->key && options->count < OPTIONS_MAX; rows++) {
        char *end = options->letters + strlen(options->letters);

        options->rows[options->count] = rows;
        options->longs[options->count++] = (struct option){
            rows->name, rows->argument ? required_argument : no_argument, NULL, rows->key};
        if (rows->key < LONG_ONLY) {
            end[0] = (char)rows->key;
            end[1] = rows->argument ? ':' : '\0';
        }
    }
}

int options_next(struct options *options, const char **argument)
{
    int key = getopt_long(options->argc, options->argv, options->letters, options->longs, NULL);
    const char *word;

    *argument = optarg;
    /* Only the last word can lack one. Where optind is then differs between the C libraries. */
    if (key == ':')
        usage_error("%s needs an argument", options->last);
    word = options->argv[optind - 1];
    if (key == '?' && optopt && optopt < LONG_ONLY && strncmp(word, "--", 2) != 0)
        usage_error("there is no option -%c", optopt);
    if (key == '?')
        usage_error("there is no option %s", word);
    return key < 0 ? 0 : key;
}

char **options_rest(const struct options *options, int *count)
{
    *count = options->argc - optind;
    return options->argv + optind;
}

/* The operand takes the place of the command's name, and getopt_long starts afresh. */
void options_skip(struct options *options)
{
    options->argv = options_rest(options, &options->argc);
    optind = 0;
}

void print_help(const struct command *command, const struct options *options)
{
    print_usage(stdout, command);
    printf("\n%s\n\n", command->purpose);
    for (size_t i = 0; i < options->count; i++) {
        const struct option_row *row = options->rows[i];
        char letter[] = {'-', (char)row->key, ',', '\0'};
        char name[48];

        snprintf(name, sizeof name, "--%s %s", row->name, row->argument ? row->argument : "");
        if (row->help)
            printf("  %3s %-22s%s\n", row->key < LONG_ONLY ? letter : "", name, row->help);
    }
    puts("\nExample:");
    print_lines(stdout, "  ", "  ", command->example);
    printf("\nSee %s(1) and v6tools(7).\n", command->name);
}
