/* One key's value, from text and to text. */
#include <ctype.h>
#include <iconv.h>
#include <string.h>

#include "files/keys/quantity.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

xy_numeral xy_numeral_of(double value)
{
    xy_numeral numeral;
    const double size = fabs(value);
    const int exponent = size >= 1e9 ? 9 : size >= 1e6 ? 6 : 0;
    xy_format(numeral.text, sizeof numeral.text, exponent ? "%.15ge%d" : "%.15g",
              value / pow(10, exponent), exponent);
    if (xy_read_number(numeral.text, NULL) != value || size >= 1e15)
        xy_format(numeral.text, sizeof numeral.text, "%.17g", value);
    return numeral;
}

static bool parse_number(const xy_key *key, const char *text, double *number, xy_error *error)
{
    if (!xy_quantity_parse(key, text, number, error))
        return false;
    if (key->type == XY_KEY_COUNT && *number != rint(*number))
        return xy_refuse(error, "give a whole number.");
    if (*number < key->low || *number > key->high)
        return xy_refuse(error, "give a value from %s to %s. (%s)", xy_numeral_of(key->low).text,
                         xy_numeral_of(key->high).text, key->help);
    return true;
}

bool xy_next_item(const char **list, char *item, size_t size)
{
    const char *start = *list + strspn(*list, " "), *comma = strchr(start, ',');
    size_t length = comma ? (size_t)(comma - start) : strlen(start);
    while (length && start[length - 1] == ' ')
        length--;
    *list = comma ? comma + 1 : NULL;
    return xy_format(item, size, "%.*s", (int)length, start) && length;
}

static bool parse_choice(const xy_key *key, const char *text, int *choice, xy_error *error)
{
    const char *rest = key->choices;
    char name[XY_NAME_SIZE];
    for (int i = 0; rest && xy_next_item(&rest, name, sizeof name); i++) {
        if (xy_spells(text, strlen(text), name)) {
            *choice = i;
            return true;
        }
    }
    return xy_refuse(error, "give one of: %s.", key->choices);
}

static bool parse_list(const xy_key *key, const char *text, void *value, xy_error *error)
{
    xy_names names = {0};
    xy_numbers numbers = {0};
    char bare[XY_TEXT_SIZE];
    if (*text == '[' && text[strlen(text) - 1] == ']' &&
        xy_format(bare, sizeof bare, "%.*s", (int)strlen(text) - 2, text + 1))
        text = bare;
    for (const char *rest = *text ? text : NULL; rest; names.count++) {
        if (names.count == XY_LIST_SIZE)
            return xy_refuse(error, "give at most %d values.", XY_LIST_SIZE);
        if (!xy_next_item(&rest, names.at[names.count], XY_NAME_SIZE))
            return xy_refuse(error, "each value of the list needs 1 to %d characters.",
                             XY_NAME_SIZE - 1);
        for (char *at = names.at[names.count]; key->any_spelling && *at; at++)
            *at = xy_plain_letter(*at);
        const bool is_auto = key->takes_auto && !strcasecmp(names.at[names.count], XY_AUTO);
        if (is_auto && (rest || names.count))
            return xy_refuse(error, "\"" XY_AUTO "\" is for all chains together. Give it alone.");
        if (is_auto)
            numbers.at[numbers.count++] = NAN;
        else if (key->type == XY_KEY_NUMBERS &&
                 !parse_number(key, names.at[names.count], &numbers.at[numbers.count++], error))
            return false;
    }
    if (!names.count && *key->preset)
        return xy_refuse(error, "give at least one value.");
    if (key->type == XY_KEY_NUMBERS)
        *(xy_numbers *)value = numbers;
    else
        *(xy_names *)value = names;
    return true;
}

/* Older editors save this, and the store and the page must hold UTF-8. */
static bool take_western_text(const char *text, char *value, xy_error *error)
{
    iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
    size_t left = strlen(text) + 1, room = XY_TEXT_SIZE;
    const bool opened = (intptr_t)converter != -1;
    const bool ok = opened && iconv(converter, (char **)&text, &left, &value, &room) != (size_t)-1;
    if (opened)
        iconv_close(converter);
    return ok || xy_refuse(error, "this text is not UTF-8. Save it as UTF-8.");
}

bool xy_value_parse(const xy_key *key, const char *text, void *value, xy_error *error)
{
    for (const char *at = text; *at; at++)
        if (iscntrl((unsigned char)*at))
            return xy_refuse(error, "keep it on one line, without control characters.");
    double number;
    switch (key->type) {
    case XY_KEY_COUNT:
        if (!parse_number(key, text, &number, error))
            return false;
        *(size_t *)value = (size_t)number;
        return true;
    case XY_KEY_REAL:
        return parse_number(key, text, value, error);
    case XY_KEY_FLAG:
        *(bool *)value = !strcasecmp(text, "true");
        return *(bool *)value || !strcasecmp(text, "false") ||
               xy_refuse(error, "give true or false.");
    case XY_KEY_CHOICE:
        return parse_choice(key, text, value, error);
    case XY_KEY_TEXT:
    case XY_KEY_PATH:
    case XY_KEY_PATHS:
        if (key->type == XY_KEY_TEXT && !xy_is_plain_text(text))
            return take_western_text(text, value, error);
        return xy_format(value, XY_TEXT_SIZE, "%s", text) ||
               xy_refuse(error, "keep it under %d bytes.", XY_TEXT_SIZE);
    default:
        return parse_list(key, text, value, error);
    }
}

void xy_value_format(const xy_key *key, const void *value, char *text, size_t size)
{
    const xy_numbers *numbers = value;
    const xy_names *names = value;
    const char *choices = key->choices;
    *text = '\0';
    switch (key->type) {
    case XY_KEY_COUNT:
        xy_format(text, size, "%zu", *(const size_t *)value);
        break;
    case XY_KEY_REAL:
        xy_format(text, size, "%s", xy_numeral_of(*(const double *)value).text);
        break;
    case XY_KEY_FLAG:
        xy_format(text, size, "%s", *(const bool *)value ? "true" : "false");
        break;
    case XY_KEY_CHOICE:
        for (int i = 0; choices && i <= *(const int *)value; i++)
            xy_next_item(&choices, text, size);
        break;
    case XY_KEY_TEXT:
    case XY_KEY_PATH:
    case XY_KEY_PATHS:
        xy_format(text, size, "%s", (const char *)value);
        break;
    case XY_KEY_NUMBERS:
        for (size_t i = 0; i < numbers->count; i++)
            xy_append(text, size, "%s%s", i ? "," : "",
                      xy_is_auto(numbers) ? XY_AUTO : xy_numeral_of(numbers->at[i]).text);
        break;
    case XY_KEY_NAMES:
        for (size_t i = 0; i < names->count; i++)
            xy_append(text, size, "%s%s", i ? "," : "", names->at[i]);
        break;
    }
}
