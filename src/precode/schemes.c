/* The table of schemes, and the rules on shapes that hold for all of them. */
#include <string.h>

#include "base/maths.h"
#include "base/text.h"
#include "precode/scheme.h"

static const xy_scheme *const schemes[] = {
    &xy_scheme_svd,    &xy_scheme_x_code,     &xy_scheme_x_precoder,
    &xy_scheme_y_code, &xy_scheme_y_precoder, &xy_scheme_ci,
    &xy_scheme_ee,     &xy_scheme_arith_mber, &xy_scheme_svd_loaded,
};

const char *xy_scheme_name(size_t index)
{
    return index < XY_COUNT(schemes) ? schemes[index]->name : NULL;
}

static bool check_shape(const xy_shape *shape, xy_error *error)
{
    if (shape->nr < 1 || shape->nt < 1 || shape->nt > XY_MAX_ANTENNAS)
        return xy_refuse(error, "nt = %zu and nr = %zu: each end has 1 to %d antennas.", shape->nt,
                         shape->nr, XY_MAX_ANTENNAS);
    if (shape->nr > shape->nt)
        return xy_refuse(error,
                         "nr = %zu is more than nt = %zu, and precoding needs nr <= nt. "
                         "Use fewer receive antennas, or swap the two ends.",
                         shape->nr, shape->nt);
    if (shape->streams < 1 || shape->streams > shape->nr)
        return xy_refuse(error, "%zu streams do not fit %zu receive antennas. Use 1 to %zu.",
                         shape->streams, shape->nr, shape->nr);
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

const xy_scheme *xy_scheme_find(const char *name, const xy_shape *shape, xy_error *error)
{
    char known[256] = "";
    for (size_t i = 0; i < XY_COUNT(schemes); i++) {
        const xy_scheme *scheme = schemes[i];
        if (strcmp(name, scheme->name) == 0)
            return check_shape(shape, error) && scheme->family->check(scheme, shape, error) ? scheme
                                                                                            : NULL;
        xy_append(known, sizeof known, "%s%s", i ? ", " : "", scheme->name);
    }
    xy_error_set(error, XY_BAD_INPUT, "there is no scheme \"%s\". The schemes are %s.", name,
                 known);
    return NULL;
}

bool xy_scheme_check(const char *scheme, const xy_shape *shape, xy_error *error)
{
    return xy_scheme_find(scheme, shape, error) != NULL;
}
