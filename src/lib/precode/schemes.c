/* The table of schemes, and the rules on shapes that hold for all of them. */

#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/scheme.h"
#include "lib/precode/scheme_spec.h"

extern const xy_scheme xy_scheme_svd, xy_scheme_ci, xy_scheme_ee, xy_scheme_arith_mber,
    xy_scheme_e_dmin, xy_scheme_svd_loaded, xy_scheme_y_exact, xy_scheme_adaptive, xy_scheme_zf,
    xy_scheme_mmse, xy_scheme_ml, xy_scheme_alamouti, xy_scheme_gmd, xy_scheme_svd_bicm,
    xy_scheme_thp, xy_scheme_max_dmin, xy_scheme_max_dmin_real;

static const xy_scheme *const schemes[] = {
    &xy_scheme_svd,           &xy_scheme_x_code, &xy_scheme_x_precoder, &xy_scheme_y_code,
    &xy_scheme_y_precoder,    &xy_scheme_ci,     &xy_scheme_ee,         &xy_scheme_arith_mber,
    &xy_scheme_svd_loaded,    &xy_scheme_thp,    &xy_scheme_e_dmin,     &xy_scheme_y_exact,
    &xy_scheme_adaptive,      &xy_scheme_zf,     &xy_scheme_mmse,       &xy_scheme_ml,
    &xy_scheme_alamouti,      &xy_scheme_gmd,    &xy_scheme_svd_bicm,   &xy_scheme_max_dmin,
    &xy_scheme_max_dmin_real,
};

static const xy_scheme *scheme_at(size_t index)
{
    return index < XY_COUNT(schemes) ? schemes[index]
                                     : xy_registered_scheme(index - XY_COUNT(schemes));
}

const char *xy_scheme_name(size_t index)
{
    return scheme_at(index) ? scheme_at(index)->name : NULL;
}

static bool check_shape(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    if (xy_rank_of(shape) < 1 || xy_max(shape->nr, shape->nt) > XY_MAX_ANTENNAS)
        return xy_refuse(error, "nt = %zu and nr = %zu: each end has 1 to %d antennas.", shape->nt,
                         shape->nr, XY_MAX_ANTENNAS);
    if (xy_span_of(scheme) == 1 && (shape->streams < 1 || shape->streams > xy_rank_of(shape)))
        return xy_refuse(error, "%zu streams do not fit %zu antennas to %zu. Use 1 to %zu.",
                         shape->streams, shape->nt, shape->nr, xy_rank_of(shape));
    return true;
}

bool xy_check_bits_per_stream(const xy_scheme *scheme, const xy_shape *shape, size_t multiple,
                              xy_error *error)
{
    const size_t unit = multiple * shape->streams, most = XY_MAX_CODEBOOK_BITS * shape->streams;
    if (shape->bits >= unit && shape->bits <= most && shape->bits % unit == 0)
        return true;
    return xy_refuse(error,
                     "%s cannot put %zu bits on %zu streams. Set bits to a multiple of %zu, "
                     "from %zu to %zu.",
                     scheme->name, shape->bits, shape->streams, unit, unit, most);
}

bool xy_check_pairs(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    return shape->streams % 2 == 0 ||
           xy_refuse(error, "%s pairs the streams, so it needs an even number, not %zu.",
                     scheme->name, shape->streams);
}

bool xy_check_moving_bits(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    const size_t most = XY_MAX_CODEBOOK_BITS * shape->streams;
    return (shape->bits % 2 == 0 && shape->bits >= 2 && shape->bits <= most) ||
           xy_refuse(
               error,
               "%s cannot put %zu bits on %zu streams. Set bits to an even number, from 2 to %zu.",
               scheme->name, shape->bits, shape->streams, most);
}

static const xy_scheme *scheme_named(const char *name, xy_error *error)
{
    char known[900] = "";
    for (size_t i = 0; scheme_at(i); i++) {
        if (xy_spells(name, strlen(name), scheme_at(i)->name))
            return scheme_at(i);
        xy_append(known, sizeof known, "%s%s", i ? ", " : "", scheme_at(i)->name);
    }
    xy_error_set(error, XY_BAD_INPUT, "there is no scheme \"%s\". The schemes are %s.", name,
                 known);
    return NULL;
}

/* Whatever follows the name; NULL if there is no such scheme. */
static const xy_scheme *scheme_of(const char *name)
{
    xy_error unused;
    return scheme_named(xy_scheme_spec_of(name).base, &unused);
}

bool xy_scheme_has(const char *name, xy_trait trait)
{
    const xy_scheme *scheme = scheme_of(name);
    return scheme && xy_has_trait(scheme, trait);
}

bool xy_scheme_is_fixed_point(const char *name)
{
    const xy_scheme *scheme = scheme_of(name);
    return scheme && !scheme->family->decode;
}

bool xy_scheme_needs_whole_channel(const char *name)
{
    const xy_scheme *scheme = scheme_of(name);
    return scheme && (scheme->descriptor ? scheme->stream_gains != NULL
                                         : xy_has_trait(scheme, XY_DEPENDS_ON_U) ||
                                               xy_has_trait(scheme, XY_DEPENDS_ON_V));
}

size_t xy_scheme_span(const char *name)
{
    const xy_scheme *scheme = scheme_of(name);
    return scheme ? xy_span_of(scheme) : 1;
}

const char *xy_scheme_magnifies_error(const char *name)
{
    const xy_scheme *scheme = scheme_of(name);
    return scheme ? scheme->magnifies_error : NULL;
}

xy_shape xy_scheme_shape(const char *scheme, const xy_shape *shape)
{
    const xy_scheme_spec spec = xy_scheme_spec_of(scheme);
    const size_t span = xy_scheme_span(scheme);
    xy_shape own = *shape;
    if (spec.bits)
        own.bits = spec.bits;
    if (spec.streams || span > 1)
        own.streams = spec.streams ? spec.streams : span;
    return own;
}

/* Digits with at most one point, whatever the locale. */
static const char *read_decimal(const char *text, double *value)
{
    double divisor = 0;
    size_t digits = 0;
    for (*value = 0; (*text >= '0' && *text <= '9') || (*text == '.' && divisor == 0); text++) {
        divisor = *text == '.' ? 1 : 10 * divisor;
        *value = *text == '.' ? *value : 10 * *value + (*text - '0');
        digits += *text != '.';
    }
    *value = digits ? *value / fmax(divisor, 1) : NAN;
    return text;
}

static bool read_own_code(const xy_scheme *scheme, const xy_shape *shape, const char *text,
                          xy_own_code *own, xy_error *error)
{
    if (!xy_has_trait(scheme, XY_TAKES_VALUES))
        return xy_refuse(error, "%s takes no values after an @. x-code and y-code do.",
                         scheme->name);
    const bool angles = scheme->pairs.kind == XY_CODEBOOK_X;
    bool ok = true;
    while (ok && *text == (own->count ? '/' : '@') && own->count < XY_MAX_PAIRS) {
        text = read_decimal(text + 1, &own->at[own->count]);
        ok = own->at[own->count++] <= (angles ? 45 : 0.9);
    }
    return (ok && !*text && (own->count == 1 || own->count == shape->streams / 2)) ||
           xy_refuse(error, "after %s@, give one %s, or one for each pair with a / between them.",
                     scheme->name, angles ? "angle from 0 to 45 degrees" : "share from 0 to 0.9");
}

const xy_scheme *xy_scheme_find(const char *name, const xy_shape *shape, xy_own_code *own,
                                xy_error *error)
{
    const xy_scheme_spec spec = xy_scheme_spec_of(name);
    const xy_scheme *scheme = scheme_named(spec.base, error);
    *own = (xy_own_code){0};
    if (!scheme || !check_shape(scheme, shape, error))
        return NULL;
    if (spec.is_malformed || (spec.bits && spec.bits != shape->bits) ||
        (spec.streams && spec.streams != shape->streams)) {
        xy_error_set(
            error, XY_BAD_INPUT,
            "%s: after the colon, give the streams, from 1 to %zu, or the bits, as in :4b.", name,
            xy_rank_of(shape));
        return NULL;
    }
    return scheme->family->check(scheme, shape, error) &&
                   (!*spec.values || read_own_code(scheme, shape, spec.values, own, error))
               ? scheme
               : NULL;
}

bool xy_scheme_check(const char *scheme, const xy_shape *shape, xy_error *error)
{
    xy_own_code own;
    return xy_scheme_find(scheme, shape, &own, error) != NULL;
}

xy_codebook xy_scheme_design(const xy_scheme *scheme, const xy_shape *shape, const xy_own_code *own,
                             size_t pair, double beta)
{
    xy_codebook codebook = scheme->pairs.design(shape, pair, beta);
    const double value = own->at[own->count > 1 ? pair : 0];
    if (own->count && codebook.kind == XY_CODEBOOK_X)
        codebook.angle = value * XY_PI / 180;
    else if (own->count)
        codebook.share = value;
    return codebook;
}
