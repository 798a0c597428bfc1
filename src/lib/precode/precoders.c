/* The parts that schemes build their precoders from. */
#include "lib/precode/scheme.h"

void xy_precode_with_v(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    const size_t entry = 2 * codec->lanes, streams = codec->shape.streams;
    for (size_t t = 0; t < codec->shape.nt; t++)
        memcpy(precoder + t * streams * entry,
               xy_svd_v(svd) + t * xy_rank_of(&codec->shape) * entry,
               streams * entry * sizeof *precoder);
}

void xy_precode_with_identity(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    (void)svd;
    const size_t streams = codec->shape.streams;
    for (size_t entry = 0; entry < codec->shape.nt * streams; entry++)
        for (size_t lane = 0; lane < codec->lanes; lane++)
            xy_lane_set(precoder, codec->lanes, entry, lane, entry / streams == entry % streams);
}

XY_WIDE void xy_precode_with_pairs(const xy_codec *codec, const xy_svd *svd,
                                   const float *amplitudes, float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    xy_precode_with_v(codec, svd, precoder);
    for (size_t row = 0; row < 2 * codec->shape.nt * streams; row++) {
        const float *scale =
            amplitudes + xy_pair_of_stream(&codec->shape, row / 2 % streams) * lanes;
        for (size_t lane = 0; lane < lanes; lane++)
            precoder[row * lanes + lane] *= scale[lane];
    }
}

XY_WIDE void xy_precode_with_mix(const xy_codec *codec, const xy_svd *svd, size_t first,
                                 const xy_matrices *mix, size_t columns, float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes,
                 rank = xy_rank_of(&codec->shape);
    const float *v = xy_svd_v(svd) + first;
    precoder += first;
    for (size_t t = 0; t < codec->shape.nt; t++)
        for (size_t stream = 0, at = t * streams; stream < streams; stream++, at++) {
            XY_EACH_LANE (i)
                xy_lane_set(precoder, lanes, at, i, 0);
            for (size_t k = 0; k < columns; k++)
                XY_EACH_LANE (i)
                    xy_lane_set(precoder, lanes, at, i,
                                xy_lane_get(precoder, lanes, at, i) +
                                    xy_mul_conj(xy_lane_get(v, lanes, t * rank + k, i),
                                                xy_element(mix, stream, k, i)));
        }
}

XY_WIDE void xy_precode_with_powers(const xy_codec *codec, const xy_svd *svd, size_t first,
                                    const xy_loading *loading, float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes,
                 rank = xy_rank_of(&codec->shape);
    const float *v = xy_svd_v(svd) + first;
    for (size_t k = 0; k < streams; k++) {
        float amplitude[XY_LANE_GROUP];
        XY_EACH_LANE (i)
            amplitude[i] = sqrtf((float)(loading->power[k][i] * (double)streams));
        for (size_t t = 0; t < codec->shape.nt; t++)
            XY_EACH_LANE (i)
                xy_lane_set(precoder + first, lanes, t * streams + k, i,
                            amplitude[i] * xy_lane_get(v, lanes, t * rank + k, i));
    }
}

XY_WIDE_PART double tamed(double snr)
{
    const double above = snr > 1e-20 ? snr : 1e-20;
    return above < 1e20 ? above : 1e20;
}

void xy_snr_on_lane(const xy_codec *codec, const xy_svd *svd, size_t lane, double *snr)
{
    for (size_t stream = 0; stream < codec->shape.streams; stream++) {
        const double value = xy_svd_values(svd)[stream * codec->lanes + lane];
        snr[stream] = tamed(value * value / codec->noise);
    }
}

XY_WIDE void xy_snr_on_group(const xy_codec *codec, const xy_svd *svd, size_t first,
                             xy_loading *loading)
{
    const float *values = xy_svd_values(svd) + first;
    const double per_noise = 1 / (double)codec->noise;
    for (size_t k = 0; k < codec->shape.streams; k++, values += codec->lanes)
        XY_EACH_LANE (i)
            loading->snr[k][i] = tamed((double)values[i] * values[i] * per_noise);
}

void xy_snr_on_every_lane(const double *snr, size_t streams, xy_loading *loading)
{
    for (size_t k = 0; k < streams; k++)
        XY_EACH_LANE (i)
            loading->snr[k][i] = tamed(snr[k]);
}
