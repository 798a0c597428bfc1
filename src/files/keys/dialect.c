#include "files/keys/dialect.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/text.h"

/* libconfig's time grows with the square of a group's size. */
enum { MOST_VALUES = 4096, MOST_DEPTH = 16 };
#define NO_BREAK_SPACE "\u00a0"
#define MINUS_SIGN "\u2212"
#define DIGITS "0123456789"

static bool is_in_word(char letter)
{
    return isalnum((unsigned char)letter) || (letter && strchr("._+-", letter));
}

/* The length of the string, comment, name or number at `at`; 1 for anything else. */
static size_t token_length(const char *at)
{
    size_t length = 1;
    if (*at == '"') {
        while (at[length] && at[length] != '"')
            length += at[length] == '\\' && at[length + 1] ? 2 : 1;
        return length + (at[length] != '\0');
    }
    if (*at == '#' || xy_starts_with(at, "//"))
        return strcspn(at, "\n");
    if (xy_starts_with(at, "/*") && strstr(at + 2, "*/"))
        return (size_t)(strstr(at + 2, "*/") - at) + 2;
    if (xy_starts_with(at, NO_BREAK_SPACE))
        return strlen(NO_BREAK_SPACE);
    if (xy_starts_with(at, MINUS_SIGN))
        length = strlen(MINUS_SIGN);
    else if (!is_in_word(*at))
        return 1;
    while (is_in_word(at[length]))
        length++;
    return length;
}

static bool is_blank(const char *at)
{
    return isspace((unsigned char)*at) || *at == '#' || xy_starts_with(at, NO_BREAK_SPACE) ||
           xy_starts_with(at, "//") || (xy_starts_with(at, "/*") && token_length(at) > 1);
}

static const char *skip_blanks(const char *at)
{
    while (*at && is_blank(at))
        at += token_length(at);
    return at;
}

static bool is_number(const char *at)
{
    at += xy_starts_with(at, MINUS_SIGN) ? strlen(MINUS_SIGN) : strspn(at, "+-.");
    return isdigit((unsigned char)*at);
}

/* Of a number with its unit, such as 2.45 GHz; 0 if it is one that libconfig reads itself. */
static size_t quantity_length(const char *at, size_t length)
{
    const char *end;
    xy_read_number(at, &end);
    if (end + strspn(end, "L") < at + length)
        end = at + length;
    else
        end = NULL;
    const char *unit = at + length + strspn(at + length, " " NO_BREAK_SPACE), *after = unit;
    while (isalpha((unsigned char)*after) || (unsigned char)*after > 127 ||
           (*after == '/' && isalpha((unsigned char)after[1])))
        after++;
    /* A semicolon may be left out, so the word may be the next key. */
    const bool has_unit = after > unit && !is_in_word(*after) &&
                          (!*skip_blanks(after) || !strchr("=:", *skip_blanks(after)));
    return has_unit ? (size_t)(after - at) : end ? length : 0;
}

static bool is_bare_word(const char *at)
{
    const size_t length = token_length(at);
    return isalpha((unsigned char)*at) && !xy_spells(at, length, "true") &&
           !xy_spells(at, length, "false");
}

/* As link.nt = 2, as INI's [link], or as YAML's link: over nt: 2. */
static bool is_foreign_section(const char *token, size_t length, size_t depth)
{
    const char *next = skip_blanks(token + length);
    if (isalpha((unsigned char)*token))
        return memchr(token, '.', length) != NULL;
    if (!strchr("[=:", *token) || !is_bare_word(next))
        return false;
    const char after = *skip_blanks(next + token_length(next));
    return *token == '[' ? !depth : after == '=' || after == ':';
}

static bool is_foreign_flag(const char *at)
{
    const size_t length = token_length(at);
    return xy_spells(at, length, "yes") || xy_spells(at, length, "no") ||
           xy_spells(at, length, "on") || xy_spells(at, length, "off");
}

/* What libconfig would take wrongly, or refuse without saying why. */
static const char *fault_in(const char *token, size_t length, size_t lists, size_t depth)
{
    if (*token == '@')
        return "@include is not supported. Keep the settings in one file, or add them with -s.";
    if (*token == '.' && !isdigit((unsigned char)token[1]))
        return "a stray full stop. Sections are written as link = { nt = 2; };";
    if (is_foreign_section(token, length, depth))
        return "a key takes one value, and a section takes braces, as in link = { nt = 2; };";
    if (strchr("=:", *token) && is_foreign_flag(skip_blanks(token + 1)))
        return "give true or false, or put text in double quotes.";
    if (xy_starts_with(token, "/*") && length == 1)
        return "this comment has no end. Close it with */.";
    if (*token == '"' && (length == 1 || token[length - 1] != '"' || memchr(token, '\n', length)))
        return "this text has no closing quote on its line.";
    if (*token == '\'' || xy_starts_with(token, "\u201c") || xy_starts_with(token, "\u2018") ||
        xy_starts_with(token, "\u201e") ||
        (strchr(lists ? "[(," : "=:[(", *token) && is_bare_word(skip_blanks(token + 1))))
        return "text takes straight double quotes, as in csi = \"feedback\";";
    if (*token == '"' && lists && *skip_blanks(token + length) == '"')
        return "these two values would be joined into one. Put a comma between them.";
    if (!lists && is_number(token) && token[length] == ',' &&
        isdigit((unsigned char)token[length + 1]))
        return "this comma could mean decimals, thousands or a list. Write 2.5, 2500 or [2, 5].";
    return NULL;
}

/* libconfig wraps integers of over 32 bits. */
static char *put_number(const char *text, size_t *length, char *out)
{
    const size_t quantity = quantity_length(text, *length), sign = strspn(text, "+-");
    if (quantity) {
        *length = quantity;
        return stpcpy(mempcpy(stpcpy(out, "\""), text, quantity), "\"");
    }
    out = mempcpy(out, text, *length);
    if (*length >= 10 && sign + strspn(text + sign, DIGITS) == *length)
        return stpcpy(out, ".0");
    const bool long_hex = *length >= 10 && !strncasecmp(text, "0x", 2) && text[*length - 1] != 'L';
    return stpcpy(out, long_hex ? "L" : "");
}

/* It also refuses [1, 0.2], and a comma that ends a list. */
static char *put_token(const char *text, size_t *length, char *out)
{
    if (is_number(text))
        return put_number(text, length, out);
    if (*text == '[' || *text == ']')
        return stpcpy(out, *text == '[' ? "(" : ")");
    const char next = *(*text == ',' ? skip_blanks(text + 1) : "");
    if (next == ']' || next == ')' || xy_starts_with(text, NO_BREAK_SPACE))
        return stpcpy(out, " ");
    return mempcpy(out, text, *length);
}

static bool translate(const char *path, const char *text, char *out, xy_error *error)
{
    size_t line = 1, lists = 0, depth = 0, values = 0;
    for (size_t length; *text; text += length) {
        length = token_length(text);
        const char *fault = fault_in(text, length, lists, depth);
        if (fault)
            return xy_refuse(error, "%s:%zu: %s", path, line, fault);
        lists += (size_t)(!!strchr("[(", *text) - (lists && strchr("])", *text)));
        depth += (size_t)(!!strchr("[({", *text) - (depth && strchr("])}", *text)));
        values += strchr("=:,\"", *text) != NULL;
        if (depth > MOST_DEPTH || values > MOST_VALUES)
            return xy_refuse(error, "%s:%zu: over %d values or %d brackets deep. Check the path.",
                             path, line, MOST_VALUES, MOST_DEPTH);
        out = put_token(text, &length, out);
        for (size_t i = 0; i < length; i++)
            line += text[i] == '\n';
    }
    /* Or a last comment would be an error. */
    stpcpy(out, "\n");
    return true;
}

char *xy_dialect_translate(const char *path, char *text, size_t size, xy_error *error)
{
    if (strlen(text) != size) {
        xy_error_set(error, XY_BAD_INPUT, "%s: not plain text; UTF-16, perhaps. Save it as UTF-8.",
                     path);
        return NULL;
    }
    /* With bare carriage returns, the first comment would swallow the whole file. */
    for (char *at = text; (at = strchr(at, '\r')); at++)
        *at = at[1] == '\n' ? ' ' : '\n';
    char *out = xy_new(2 * size + 4, error);
    if (out && translate(path, xy_skip_byte_order_mark(text), out, error))
        return out;
    free(out);
    return NULL;
}
