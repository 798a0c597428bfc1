/* A complex 2x2 precoder, from two square QAM symbols to a pair's strong and weak subchannel. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_MIXER_H
#define XY_LIB_PRECODE_CODEBOOKS_MIXER_H

#include "lib/base/maths.h"

typedef struct xy_mixer {
    float at[2][2][2]; /* [subchannel][symbol][real, imaginary] */
} xy_mixer;

/* One of a list, whose last has INFINITY for its limit. */
typedef struct xy_ranged_mixer {
    double up_to_beta;
    xy_mixer mixer;
    double squared_distance; /* the least, of symbols of unit power; 0 if it is not known */
} xy_ranged_mixer;

static inline xy_cf xy_mixer_at(const xy_mixer *mixer, size_t subchannel, size_t symbol)
{
    return xy_complex(mixer->at[subchannel][symbol][0], mixer->at[subchannel][symbol][1]);
}

static inline float xy_mixer_power(const xy_mixer *mixer, size_t subchannel)
{
    return xy_power(xy_mixer_at(mixer, subchannel, 0)) +
           xy_power(xy_mixer_at(mixer, subchannel, 1));
}

/* With its weak row times `factor`, and then at a total power of 1. */
static inline xy_mixer xy_mixer_tilted(const xy_mixer *mixer, double factor)
{
    const double scale =
        1 / sqrt(xy_mixer_power(mixer, 0) + factor * factor * xy_mixer_power(mixer, 1));
    xy_mixer tilted;
    for (size_t i = 0; i < 8; i++)
        tilted.at[i / 4][i / 2 % 2][i % 2] =
            (float)(mixer->at[i / 4][i / 2 % 2][i % 2] * (i < 4 ? scale : scale * factor));
    return tilted;
}

/* The QR of the two symbols' received columns. R is the first column's length times
 * [1, shift; 0, height]. */
typedef struct xy_mixed_columns {
    xy_cf first[2], shift, height_phase;
    float squared_length, height;
    bool swapped; /* the second symbol's column is taken first, since it is much the longer */
} xy_mixed_columns;

static inline xy_cf xy_pick_complex(bool choice, xy_cf yes, xy_cf no)
{
    return xy_complex(choice ? crealf(yes) : crealf(no), choice ? cimagf(yes) : cimagf(no));
}

/* `a` and `b` are the strong row, and `c` and `d` the weak one as it is received. The swap keeps
 * the shift and the height under 1.3. */
static inline xy_mixed_columns xy_mixed_columns_of(xy_cf a, xy_cf b, xy_cf c, xy_cf d)
{
    const bool swapped = xy_power(b) + xy_power(d) > 1.5F * (xy_power(a) + xy_power(c));
    const xy_cf top = xy_pick_complex(swapped, b, a), bottom = xy_pick_complex(swapped, d, c),
                next_top = xy_pick_complex(swapped, a, b),
                next_bottom = xy_pick_complex(swapped, c, d),
                area = xy_mul(top, next_bottom) - xy_mul(bottom, next_top);
    const float squared_length = xy_power(top) + xy_power(bottom) + 1e-20F,
                inverse = 1 / squared_length, size = sqrtf(xy_power(area));
    return (xy_mixed_columns){{top, bottom},
                              (xy_mul_conj(next_top, top) + xy_mul_conj(next_bottom, bottom)) *
                                  inverse,
                              area * (1 / (size + 1e-30F)),
                              squared_length,
                              size * inverse,
                              swapped};
}

#endif
