#include "lib/base/text.h"

#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/base/maths.h"

/* The C library keeps one object for this locale, so it neither allocates nor fails. */
static locale_t plain_locale(void)
{
    return newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

XY_PRINTF(3, 0)
static bool write_text(char *text, size_t size, const char *format, va_list arguments)
{
    const locale_t before = uselocale(plain_locale());
    const int length = vsnprintf(text, size, format, arguments);
    uselocale(before);
    return length >= 0 && (size_t)length < size;
}

bool xy_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    const bool whole = write_text(text + used, size - used, format, arguments);
    va_end(arguments);
    return whole;
}

bool xy_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const bool whole = write_text(text, size, format, arguments);
    va_end(arguments);
    return whole;
}

double xy_read_number(const char *text, const char **end)
{
    return strtod_l(text, (char **)end, plain_locale());
}

bool xy_spells(const char *typed, size_t length, const char *name)
{
    size_t same = 0;
    while (same < length && name[same] &&
           xy_plain_letter(typed[same]) == xy_plain_letter(name[same]))
        same++;
    return same == length && !name[same];
}

bool xy_lines_next(const char **lines, xy_line *line)
{
    const char *at = *lines;
    const size_t length = strcspn(at, "\n"), key = strcspn(at, "=\n"), value = key + (key < length);
    xy_format(line->key, sizeof line->key, "%.*s", (int)key, at);
    xy_format(line->value, sizeof line->value, "%.*s", (int)(length - value), at + value);
    *lines += length + (at[length] != '\0');
    return *at != '\0';
}

bool xy_lines_find(const char *lines, const char *key, char *value, size_t size)
{
    for (xy_line line; xy_lines_next(&lines, &line);) {
        if (!strcmp(line.key, key)) {
            xy_format(value, size, "%s", line.value);
            return true;
        }
    }
    return false;
}

bool xy_is_plain_text(const char *text)
{
    static const unsigned least[] = {0x20, 0xa0, 0x800, 0x10000};
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const size_t more = *at < 0x80 ? 0 : *at < 0xe0 ? 1 : *at < 0xf0 ? 2 : 3;
        if ((more && (*at < 0xc0 || *at > 0xf4)) || *at == 0x7f)
            return false;
        unsigned code = *at++ & (more ? 0x3fU >> more : 0x7fU);
        for (size_t i = 0; i < more; i++) {
            if ((*at & 0xc0) != 0x80)
                return false;
            code = code << 6 | (*at++ & 0x3fU);
        }
        if (code < least[more] || code > 0x10ffff || code >> 11 == 0x1b)
            return false;
    }
    return true;
}

bool xy_list_has(const char *list, const char *item)
{
    for (size_t length; *list; list += length + (list[length] != '\0')) {
        length = strcspn(list, ",");
        if (length == strlen(item) && xy_starts_with(list, item))
            return true;
    }
    return false;
}

size_t xy_edit_distance(const char *typed, const char *known)
{
    size_t row[XY_LONGEST_KNOWN_NAME + 1] = {0};
    const size_t length = strnlen(known, XY_LONGEST_KNOWN_NAME);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; typed[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t swapped =
                diagonal + (xy_plain_letter(typed[i]) != xy_plain_letter(known[j - 1]));
            diagonal = row[j];
            row[j] = xy_min(swapped, xy_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}
