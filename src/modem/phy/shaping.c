#include "modem/phy/shaping.h"

#include "lib/base/algebra/matrix.h"
#include "lib/precode/codec.h"

/* It keeps a dead subchannel's gain finite. */
#define MOST_GAIN 1e4

static size_t rank_of(const xy_layout *layout)
{
    return xy_min(layout->air.nr, layout->air.nt);
}

void xy_shaper_make(xy_shaper *shaper, const xy_layout *layout)
{
    *shaper = (xy_shaper){.layout = layout};
    xy_spacing_table_make(&shaper->spacings, layout->air.nr, layout->air.nt, layout->air.streams);
}

void xy_shaper_aim(xy_shaper *shaper, const xy_target *target, xy_svd *svd)
{
    const xy_air_params *air = &shaper->layout->air;
    const size_t lanes = shaper->layout->grid.lanes,
                 used = target->cond > 0 ? air->streams : rank_of(shaper->layout);
    const double wanted = xy_from_db(target->snr_db) * (double)(air->nt * air->nr);
    double profile[XY_MAX_ANTENNAS] = {0};
    float *values = xy_svd_edit_values(svd);
    for (size_t lane = 0; lane < shaper->layout->grid.tones; lane++) {
        double gains[XY_MAX_ANTENNAS] = {0}, native[XY_MAX_ANTENNAS] = {0}, received = 1e-30,
               sent = 1e-30;
        for (size_t k = 0; k < used; k++)
            native[k] = fmax(values[k * lanes + lane], 1e-6);
        if (target->cond > 0 && (lane == 0 || target->profile == XY_SPACING_NATIVE))
            xy_spaced_values(&shaper->spacings, target->profile, fmax(target->cond, 1), native, 1,
                             profile);
        for (size_t k = 0; k < used; k++) {
            const double own = values[k * lanes + lane];
            gains[k] = target->cond > 0 ? profile[k] / native[k] : 1;
            received += gains[k] * own * gains[k] * own;
            sent += gains[k] * gains[k] / (double)used;
        }
        const double scale = sqrt(target->holds_snr ? wanted / received : 1 / sent);
        for (size_t k = 0; k < rank_of(shaper->layout); k++)
            values[k * lanes + lane] *= shaper->gains[k][lane] =
                (float)xy_clamp(scale * gains[k], 0, MOST_GAIN);
    }
}

void xy_shaper_turn_precoder(const xy_shaper *shaper, const xy_svd *svd, uint64_t seed,
                             float *precoder)
{
    const size_t nt = shaper->layout->air.nt, lanes = shaper->layout->grid.lanes;
    xy_rng rng = {seed};
    for (size_t lane = 0; lane < shaper->layout->grid.tones; lane++) {
        xy_matrix drawn;
        xy_matrix_draw_basis(&rng, nt, nt, &drawn);
        for (size_t entry = 0; entry < nt * nt; entry++) {
            xy_cf sum = 0;
            for (size_t k = 0; k < nt; k++)
                sum += xy_mul_conj(xy_lane_get(xy_svd_v(svd), lanes, entry / nt * nt + k, lane),
                                   (xy_cf)drawn.at[k][entry % nt]);
            xy_lane_set(precoder, lanes, entry, lane, sum);
        }
    }
}

void xy_shaper_turn_svd(const xy_shaper *shaper, uint64_t seed, xy_svd *svd)
{
    const size_t nt = shaper->layout->air.nt, lanes = shaper->layout->grid.lanes;
    xy_rng rng = {seed};
    for (size_t lane = 0; lane < shaper->layout->grid.tones; lane++) {
        xy_matrix drawn;
        xy_matrix_draw_basis(&rng, nt, nt, &drawn);
        for (size_t entry = 0; entry < nt * nt; entry++)
            xy_lane_set(xy_svd_edit_v(svd), lanes, entry, lane,
                        (xy_cf)drawn.at[entry % nt][entry / nt]);
    }
}

/* V^H times the precoder: how much of each stream goes onto each subchannel. */
static void project(const xy_layout *layout, const xy_svd *svd, const float *precoder,
                    size_t streams, size_t lane, xy_cf onto[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS])
{
    const size_t rank = rank_of(layout), lanes = layout->grid.lanes;
    const float *v = xy_svd_v(svd);
    for (size_t k = 0; k < rank; k++)
        for (size_t stream = 0; stream < streams; stream++) {
            onto[k][stream] = 0;
            for (size_t t = 0; t < layout->air.nt; t++)
                onto[k][stream] +=
                    xy_mul_conj(xy_lane_get(precoder, lanes, t * streams + stream, lane),
                                xy_lane_get(v, lanes, t * rank + k, lane));
        }
}

xy_power_use xy_shaper_apply(const xy_shaper *shaper, const xy_svd *svd, const xy_codec *codec,
                             size_t streams, double most_db, float *precoder)
{
    const xy_layout *layout = shaper->layout;
    const size_t rank = rank_of(layout), lanes = layout->grid.lanes,
                 entries = layout->air.nt * streams;
    const float *v = xy_svd_v(svd), *symbol_power = xy_codec_symbol_power(codec);
    double pilots = 0, payload = 0;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        xy_cf onto[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
        project(layout, svd, precoder, streams, lane, onto);
        for (size_t entry = 0; entry < entries; entry++) {
            const size_t t = entry / streams, stream = entry % streams;
            xy_cf sum = 0;
            for (size_t k = 0; k < rank; k++)
                sum += shaper->gains[k][lane] *
                       xy_mul(xy_lane_get(v, lanes, t * rank + k, lane), onto[k][stream]);
            xy_lane_set(precoder, lanes, entry, lane, sum);
            pilots += xy_power(sum) / (double)streams;
            payload += xy_power(sum) * symbol_power[stream * lanes + lane];
        }
    }
    const double tones = (double)layout->grid.tones;
    const double shortfall_db = fmax(xy_to_db(fmax(pilots, payload) / tones) - most_db, 0);
    const float scale = (float)xy_amplitude_from_db(-shortfall_db);
    for (size_t i = 0; shortfall_db > 0 && i < xy_floats(&layout->grid, entries); i++)
        precoder[i] *= scale;
    return (xy_power_use){xy_to_db(payload / tones) - shortfall_db, shortfall_db};
}

double xy_shaper_expected_snr(const xy_shaper *shaper, const xy_svd *svd, const xy_codec *codec,
                              size_t streams, const float *precoder)
{
    const xy_layout *layout = shaper->layout;
    const size_t rank = rank_of(layout), lanes = layout->grid.lanes;
    double received = 0;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        xy_cf onto[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
        project(layout, svd, precoder, streams, lane, onto);
        for (size_t stream = 0; stream < streams; stream++)
            for (size_t k = 0; k < rank; k++)
                received += xy_power(xy_svd_values(svd)[k * lanes + lane] * onto[k][stream]) *
                            xy_codec_symbol_power(codec)[stream * lanes + lane];
    }
    return received / (double)(layout->air.nr * layout->grid.tones);
}

void xy_shaper_ideal_effective(const xy_shaper *shaper, const xy_svd *svd, size_t streams,
                               const float *precoder, float *effective)
{
    const xy_layout *layout = shaper->layout;
    const size_t lanes = layout->grid.lanes;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        xy_cf onto[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
        project(layout, svd, precoder, streams, lane, onto);
        for (size_t k = 0; k < layout->air.nr; k++)
            for (size_t stream = 0; stream < streams; stream++)
                xy_lane_set(effective, lanes, k * streams + stream, lane,
                            k < rank_of(layout)
                                ? xy_svd_values(svd)[k * lanes + lane] * onto[k][stream]
                                : 0);
    }
}

/* Sums over the tones, for each stream. */
typedef struct comparison {
    double expected[XY_MAX_ANTENNAS], heard, apart[XY_MAX_ANTENNAS], mixed;
} comparison;

xy_shape_reading xy_shaper_measure(const xy_shaper *shaper, const xy_svd *svd, size_t streams,
                                   const float *precoder, const float *effective, double error)
{
    const xy_layout *layout = shaper->layout;
    const size_t nr = layout->air.nr, lanes = layout->grid.lanes;
    comparison sums = {0};
    double expected = 0;
    for (size_t tone = 0; tone < layout->data_tones; tone++) {
        const size_t lane = layout->data_lanes[tone];
        xy_cf onto[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
        xy_matrix columns, lower;
        project(layout, svd, precoder, streams, lane, onto);
        for (size_t stream = 0; stream < streams; stream++)
            for (size_t k = 0; k < nr; k++) {
                const double power =
                    k < rank_of(layout)
                        ? xy_power(xy_svd_values(svd)[k * lanes + lane] * onto[k][stream])
                        : 0;
                expected += power;
                *(k == stream ? &sums.expected[k] : &sums.mixed) += power;
                const xy_cf entry = xy_lane_get(effective, lanes, k * streams + stream, lane);
                sums.heard += xy_power(entry) - error;
                columns.at[stream][k] = entry;
            }
        /* Only the part of a stream's column that is orthogonal to the stronger ones counts. */
        xy_matrix_lq(&columns, streams, nr, &lower);
        for (size_t k = 0; k < streams; k++)
            sums.apart[k] += pow(creal(lower.at[k][k]), 2) - error * ((double)nr - (double)k);
    }
    const size_t last = layout->air.streams - 1;
    const bool readable = streams > last && sums.mixed < 1e-4 * expected &&
                          sums.expected[last] > error * (double)layout->data_tones;
    return (xy_shape_reading){
        xy_clamp(sums.heard / expected, 1e-10, 1e10),
        readable ? sqrt(sums.apart[0] / sums.expected[0] * sums.expected[last] / sums.apart[last])
                 : NAN};
}
