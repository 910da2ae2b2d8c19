/* Names, modes and times as text. */
#ifndef COMMON_PRINT_H
#define COMMON_PRINT_H

#include "v6fs.h"

#include <stdio.h>

enum {
    MODE_TEXT = 11,
    TIME_TEXT = 24
};

/* A backslash is doubled, and a byte that is not visible UTF-8 becomes \ooo. */
void print_escaped(FILE *out, const char *text);
/* To standard output: escaped on a terminal, and as it is anywhere else. */
void print_name(const char *text);
/* To standard output: the escaped text as a JSON string, or null. */
void print_json(const char *text);
/* A comma and a member, which is null for 0. */
void print_json_number(const char *name, uint32_t number);
/* The members of a JSON object that describe a file. */
void print_json_stat(const struct v6fs_stat *st);

const char *mode_text(char text[MODE_TEXT], const struct v6fs_stat *st);
/* In UTC: 1975-08-15 02:04:56 */
const char *time_text(char text[TIME_TEXT], int64_t time);
const char *type_name(enum v6fs_type type);
const char *json_bool(int value);

#endif
