#include "files/keys/quantity.h"

#include <string.h>
#include <strings.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"

typedef enum dimension {
    FREQUENCY,
    TIME,
    RATIO,
    LEVEL,
    BELOW_CARRIER,
    POWER,
    OFFSET,
    SIZE
} dimension;

typedef struct unit {
    const char *spellings; /* with a space after each */
    dimension kind;
    int exponent;
} unit;

static const unit units[] = {
    {"Hz S/s Sps ", FREQUENCY, 0},
    {"kHz kS/s kSps k ", FREQUENCY, 3},
    {"MHz MS/s MSps M ", FREQUENCY, 6},
    {"GHz GS/s GSps G ", FREQUENCY, 9},
    {"s sec seconds ", TIME, 0},
    {"ms ", TIME, -3},
    {"us \u00b5s \u03bcs ", TIME, -6},
    {"ns ", TIME, -9},
    {"dB ", RATIO, 0},
    {"dBFS ", LEVEL, 0},
    {"dBc ", BELOW_CARRIER, 0},
    {"dBm ", POWER, 0},
    {"ppm ", OFFSET, 0},
    {"MB ", SIZE, 6},
    {"GB ", SIZE, 9},
};

static const unit *unit_named(const char *name)
{
    for (const unit *known = units; known < units + XY_COUNT(units); known++)
        for (const char *at = known->spellings; *at; at = strchr(at, ' ') + 1)
            if (strcspn(at, " ") == strlen(name) && !strncasecmp(at, name, strlen(name)))
                return known;
    return NULL;
}

static const unit *unit_of(const xy_key *key)
{
    const char *ending = key->name ? strrchr(key->name, '_') : NULL;
    return key->unit ? unit_named(key->unit) : ending ? unit_named(ending + 1) : NULL;
}

/* In decimal, so that 2.45 GHz is exactly 2.45e9. */
static double shifted(double value, int places)
{
    char text[48];
    xy_format(text, sizeof text, "%.14e", value);
    char *exponent = strchr(text, 'e') + 1;
    xy_format(exponent, 8, "%d", (int)xy_read_number(exponent, NULL) + places);
    return xy_read_number(text, NULL);
}

bool xy_quantity_parse(const xy_key *key, const char *text, double *number, xy_error *error)
{
    static const char minus_sign[] = "\u2212", no_break_space[] = "\u00a0";
    const bool negative = xy_starts_with(text, minus_sign);
    const char *start = text + (negative ? strlen(minus_sign) : 0), *end;
    *number = (negative ? -1 : 1) * xy_read_number(start, &end);
    if (end == start || !isfinite(*number))
        return xy_refuse(error, "give a number, such as 20 or 2.45e9.");
    if (key->type == XY_KEY_COUNT && (*end == ',' || *end == ':'))
        return xy_refuse(error, "this takes one value. Give one whole number, in digits alone.");
    if (*end == ',')
        return xy_refuse(error, "a comma could mean decimals, thousands or a list. Give one value, "
                                "written as 2.45 or 2450.");
    if (*end == ':')
        return xy_refuse(error, "this takes no range. Give %s.",
                         key->type == XY_KEY_NUMBERS ? "a number, or a list with commas"
                                                     : "one value");
    end += strspn(end, " ");
    end += xy_starts_with(end, no_break_space) ? strlen(no_break_space) : 0;
    char name[XY_NAME_SIZE];
    xy_format(name, sizeof name, "%s", end);
    for (size_t length = strlen(name); length && name[length - 1] == ' ';)
        name[--length] = '\0';
    if (!*name)
        return true;
    const unit *own = unit_of(key), *given = unit_named(name);
    if (!own)
        return xy_refuse(error, "give a plain number, with no unit.");
    const bool loosely =
        given && given->kind == RATIO && (own->kind == LEVEL || own->kind == BELOW_CARRIER);
    const bool bits = given && given->kind == SIZE && !strcmp(name + 1, "b") && *name < 'a';
    if (!given || (given->kind != own->kind && !loosely) || bits)
        return xy_refuse(error, "\"%s\" is no unit of this key. Give it in %.*s.", name,
                         (int)strcspn(own->spellings, " "), own->spellings);
    if (given->kind == FREQUENCY && *name == 'm' && name[1] < 'a')
        return xy_refuse(error, "\"%s\" could mean milli or mega. Write MHz, or give it in Hz.",
                         name);
    *number = shifted(*number, given->exponent - own->exponent);
    return true;
}
