#include "results/analyse/noisy_theory.h"

#include <string.h>

#include "lib/base/maths.h"

#define MOST_UNEVENNESS 3
#define LEAST_NOISE 0.2
/* The step in noise over which a stream's share is measured. */
#define NUDGE 1.1

/* The usual symbols become two classes: the Gauss quadrature of a gamma distribution with their
 * unevenness. */
void xy_noisy_theory_start(xy_noisy_theory *noisy, xy_theory *theory, const xy_error_parts *parts)
{
    const double loud = xy_clamp(parts->readings[XY_READ_LOUD_SYMBOLS], 0, 1),
                 shape =
                     pow(xy_clamp(parts->readings[XY_READ_UNEVENNESS], 0.01, MOST_UNEVENNESS), -2),
                 root = sqrt(shape + 1);
    *noisy = (xy_noisy_theory){
        theory, .classes = {{(1 - loud) * (1 + 1 / root) / 2, (shape + 1 - root) / shape, 0},
                            {(1 - loud) * (1 - 1 / root) / 2, (shape + 1 + root) / shape, 0},
                            {loud, 1, 1 / fmax(loud, 1e-9)}}};
}

static void errors_under(const xy_noisy_theory *noisy, const double *noise, xy_pair_errors *pairs)
{
    double snr[XY_MOST_GAINS];
    memcpy(snr, noisy->snr, xy_theory_gain_count(noisy->theory) * sizeof *snr);
    for (size_t k = 0; k < xy_theory_shape(noisy->theory)->streams; k++)
        snr[k] = xy_clamp(noisy->snr[k] / noise[k], 1e-12, 1e20);
    xy_theory_errors(noisy->theory, snr, pairs);
}

void xy_noisy_theory_set_tone(xy_noisy_theory *noisy, const float *snr, double scale)
{
    const xy_shape *shape = xy_theory_shape(noisy->theory);
    double noise[3][XY_MAX_ANTENNAS] = {0};
    xy_pair_errors with[3][XY_MAX_PAIRS];
    for (size_t i = 0; i < xy_theory_gain_count(noisy->theory); i++)
        noisy->snr[i] = snr[i];
    for (size_t k = 0; k < shape->streams; k++) {
        noisy->snr[k] = snr[k] * scale;
        noise[0][k] = 1;
        noise[1][k] = k < xy_pairs_of(shape) ? 1 : NUDGE;
        noise[2][k] = NUDGE;
    }
    for (size_t i = 0; i < 3; i++)
        errors_under(noisy, noise[i], with[i]);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        const double share = log(with[2][pair].wrong_bits / with[1][pair].wrong_bits) /
                             log(with[2][pair].wrong_bits / with[0][pair].wrong_bits);
        noisy->strong_share[pair] = isfinite(share) ? xy_clamp(share, 0, 1) : 0;
    }
}

double xy_wrong_bits_at_loss(const xy_noisy_theory *noisy, double loss_db)
{
    const xy_shape *shape = xy_theory_shape(noisy->theory);
    double noise[XY_MAX_ANTENNAS] = {0}, wrong = 0;
    xy_pair_errors pairs[XY_MAX_PAIRS];
    for (size_t k = 0; k < shape->streams; k++)
        noise[k] = xy_from_db(loss_db);
    errors_under(noisy, noise, pairs);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        wrong += pairs[pair].wrong_bits;
    return wrong;
}

/* Theory with each stream's own noise is that of a decoder that knows them. Ours weighs the streams
 * by the `known` part alone, and suffers the mean of the rest along the distance that matters. Both
 * undercount, so the larger is taken. Near a jump, unequal noise has theory pick another codebook
 * or loading than TX did, so no pair counts more than with the worst noise on every stream. */
static double wrong_bits_under(const xy_noisy_theory *noisy, const double *noise,
                               const double *known)
{
    const xy_shape *shape = xy_theory_shape(noisy->theory);
    double along[XY_MAX_ANTENNAS] = {0}, wrong = 0;
    for (size_t k = 0; k < shape->streams; k++) {
        const size_t pair = xy_pair_of_stream(shape, k);
        const size_t weak = shape->streams - 1 - pair;
        const double own = noisy->strong_share[pair] / known[pair],
                     its = (1 - noisy->strong_share[pair]) / known[weak];
        along[k] =
            (own * noise[pair] / known[pair] + its * noise[weak] / known[weak]) / pow(own + its, 2);
    }
    xy_pair_errors apart[XY_MAX_PAIRS], together[XY_MAX_PAIRS], at_most[XY_MAX_PAIRS];
    double worst[XY_MAX_ANTENNAS] = {0};
    for (size_t i = 0; i < shape->streams * shape->streams; i++)
        worst[i / shape->streams] = fmax(worst[i / shape->streams], noise[i % shape->streams]);
    errors_under(noisy, worst, at_most);
    errors_under(noisy, noise, apart);
    errors_under(noisy, along, together);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        wrong +=
            fmax(fmin(apart[pair].wrong_bits, at_most[pair].wrong_bits), together[pair].wrong_bits);
    return wrong;
}

double xy_wrong_bits_with(const xy_noisy_theory *noisy, const xy_stream_errors *errors)
{
    double wrong = 0, known[XY_MAX_ANTENNAS] = {0};
    for (size_t k = 0; k < xy_theory_shape(noisy->theory)->streams; k++)
        known[k] = fmax(1 + errors->steady[k], LEAST_NOISE);
    for (const xy_symbol_class *some = noisy->classes;
         some < noisy->classes + XY_COUNT(noisy->classes); some++) {
        if (some->share == 0)
            continue;
        double noise[XY_MAX_ANTENNAS] = {0};
        for (size_t k = 0; k < xy_theory_shape(noisy->theory)->streams; k++)
            noise[k] = fmax(1 + errors->steady[k] +
                                (errors->varying[k] > 0 ? some->varying : 1) * errors->varying[k] +
                                some->in_loud * errors->in_loud[k],
                            LEAST_NOISE) /
                       errors->gain;
        wrong += some->share * wrong_bits_under(noisy, noise, known);
    }
    return wrong;
}
