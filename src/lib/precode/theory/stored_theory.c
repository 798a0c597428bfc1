#include "lib/precode/theory/stored_theory.h"

/* These are part of the store's format. */
static const double losses_db[] = {-12, -4, -1, 0, 1, 2, 4, 7, 11, 17, 30};
enum { LOSSES = XY_COUNT(losses_db) };

size_t xy_stored_gain_count(const xy_shape *shape)
{
    return shape->streams + xy_pairs_of(shape) * LOSSES;
}

static double streams_of_pair(const xy_shape *shape, size_t pair)
{
    return 2 * pair + 1 == shape->streams ? 1 : 2;
}

static size_t count_for(const xy_scheme *scheme, const xy_shape *shape)
{
    return !scheme->descriptor          ? xy_gain_count_of(scheme, shape)
           : scheme->descriptor->theory ? xy_stored_gain_count(shape)
                                        : 0;
}

size_t xy_scheme_stored_gain_count(const char *name, const xy_shape *link)
{
    const xy_shape shape = xy_scheme_shape(name, link);
    xy_own_code own;
    xy_error unused;
    const xy_scheme *scheme = xy_scheme_find(name, &shape, &own, &unused);
    return scheme ? count_for(scheme, &shape) : 0;
}

size_t xy_codec_stored_gain_count(const xy_codec *codec)
{
    return count_for(codec->scheme, &codec->shape);
}

static void tabulate(const xy_codec *codec, const double *snr, double *gains)
{
    const xy_shape *shape = &codec->shape;
    for (size_t i = 0; i < xy_stored_gain_count(shape); i++)
        gains[i] = i < shape->streams;
    for (size_t loss = 0; loss < LOSSES; loss++) {
        double lowered[XY_MAX_ANTENNAS], ber[XY_MAX_ANTENNAS] = {0};
        for (size_t k = 0; k < shape->streams; k++)
            lowered[k] = snr[k] * xy_from_db(-losses_db[loss]);
        codec->scheme->descriptor->theory(shape, lowered, ber);
        for (size_t k = 0; k < shape->streams; k++) {
            const size_t pair = xy_pair_of_stream(shape, k);
            gains[shape->streams + pair * LOSSES + loss] += ber[k] / streams_of_pair(shape, pair);
        }
    }
}

void xy_codec_stored_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    const xy_scheme *scheme = codec->scheme;
    double snr[XY_MAX_ANTENNAS];
    if (!xy_codec_stored_gain_count(codec))
        return;
    if (scheme->stream_gains)
        scheme->stream_gains(codec, svd, lane, scheme->descriptor ? snr : gains);
    else
        xy_snr_on_lane(codec, svd, lane, snr);
    if (scheme->descriptor)
        tabulate(codec, snr, gains);
}

static void theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        const double *ber = gains + shape->streams + pair * LOSSES,
                     loss_db = -xy_to_db(gains[pair] * gains[shape->streams - 1 - pair]) / 2,
                     bits = streams_of_pair(shape, pair) * (double)xy_bits_per_stream(shape);
        size_t above = 1;
        while (above + 1 < LOSSES && losses_db[above] < loss_db)
            above++;
        const double part = xy_clamp(
            (loss_db - losses_db[above - 1]) / (losses_db[above] - losses_db[above - 1]), 0, 1);
        pairs[pair] = (xy_pair_errors){
            bits,
            bits * xy_ber_from_straight((1 - part) * xy_ber_straighten(ber[above - 1]) +
                                        part * xy_ber_straighten(ber[above])),
            NAN};
    }
}

const xy_scheme xy_scheme_stored = {.name = "a plug-in",
                                    .family = &(const xy_family){.theory = theory}};
