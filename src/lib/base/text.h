/* Building text in a fixed buffer. */
#ifndef XY_LIB_BASE_TEXT_H
#define XY_LIB_BASE_TEXT_H

#include <string.h>

#include "lib/base/error.h"

/* Add to the string in `text`. False if it had to be cut short. */
bool xy_append(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

/* Replace the string in `text`. False if it had to be cut short. */
bool xy_format(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

/* strtod, which like the two above keeps to the C locale in a program that has set another. */
double xy_read_number(const char *text, const char **end);

static inline bool xy_starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

static inline const char *xy_skip_byte_order_mark(const char *text)
{
    return text + (xy_starts_with(text, "\xef\xbb\xbf") ? 3 : 0);
}

/* Names match in any case, and with - for _. This gives a letter's one form: lower case, and -. */
static inline char xy_plain_letter(char letter)
{
    return (char)(letter == '_'                    ? '-'
                  : letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a'
                                                   : letter);
}

/* Whether the first `length` letters of `typed` are the whole of `name`, in that sense. */
bool xy_spells(const char *typed, size_t length, const char *name);

/* The letters to add, drop or change, in that sense too. */
enum { XY_LONGEST_KNOWN_NAME = 128 };
size_t xy_edit_distance(const char *typed, const char *known);

/* Well-formed UTF-8, without control characters. */
bool xy_is_plain_text(const char *text);

/* Whether a list with commas between its items has this one. */
bool xy_list_has(const char *list, const char *item);

/* Lines of key=value. Each call takes one, and moves `*lines` on; false at the end. */
typedef struct xy_line {
    char key[64], value[1024];
} xy_line;
bool xy_lines_next(const char **lines, xy_line *line);

/* Copy one key's value. False if no line has that key. */
bool xy_lines_find(const char *lines, const char *key, char *value, size_t size);

/* It may be empty. */
typedef struct xy_sentence {
    char text[600];
} xy_sentence;
#define XY_WRITE(to, ...) xy_append((to)->text, sizeof(to)->text, __VA_ARGS__)

#endif
