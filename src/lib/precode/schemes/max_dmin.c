/* The precoders that give a pair's two QAM symbols the largest minimum distance, with the power
 * between the pairs that makes those distances equal. `make tables` searches for them.
 *
 * The best received shape stays the same over a range of beta, so a few shapes make a design. */
#include "lib/precode/scheme.h"

#include "lib/precode/tables/max_dmin.inc"

const xy_scheme xy_scheme_max_dmin = {
    .name = "max-dmin",
    .family = &xy_mixed_family,
    .traits = XY_BASELINE,
    .mixers = {{complex_4, complex_16, complex_64}, .are_received = true},
};

const xy_scheme xy_scheme_max_dmin_real = {
    .name = "max-dmin-real",
    .family = &xy_mixed_family,
    .traits = XY_BASELINE,
    .mixers = {{real_4, real_16, real_64}, .are_received = true},
};

/* The closed form for 4-QAM. Its rows are (1, w) and (sqrt 2 - 1) (-1, w), both over sqrt 2, where
 * w is an eighth of a turn. Then comes (sqrt(3 + sqrt 3), sqrt(3 - sqrt 3) w^(1/3)) over sqrt 6. */
static const xy_ranged_mixer closed_form[] = {
    {3.214,
     {{{{0.70710678F, 0}, {0.5F, 0.5F}}, {{-0.29289322F, 0}, {0.20710678F, 0.20710678F}}}},
     1.17157288},
    {INFINITY, {{{{0.88807383F, 0}, {0.44403692F, 0.11897933F}}}}, 0.42264973},
};

/* The paper's baseline, which keeps that design for larger QAM. */
const xy_scheme xy_scheme_e_dmin = {
    .name = "e-dmin",
    .family = &xy_mixed_family,
    .traits = XY_BASELINE,
    .mixers = {{closed_form, closed_form, closed_form, closed_form}, .are_received = true},
};
