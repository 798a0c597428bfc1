#include "phy/noise_floor.h"

enum { MEMORY = 128, PATIENCE = 50 };
/* A quarter of a 16-bit converter's own noise, so that digital silence divides safely. */
#define LEAST_NOISE 4e-11F
/* The link's own signal reaches the empty tones through the filters' tails. */
#define SPILL 0.01F

xy_cf xy_mean_of(const xy_cf *samples, size_t count)
{
    xy_cf sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += samples[i];
    return sum / (float)count;
}

static xy_noise_floor measure(size_t chains, const xy_grid *grid, xy_ofdm *ofdm, const xy_view *in,
                              int64_t at, size_t count)
{
    xy_noise_floor now = {.chains = chains};
    xy_tuning tuning = {0};
    for (size_t chain = 0; chain < chains; chain++)
        tuning.dc[chain] = now.dc[chain] = xy_mean_of(xy_view_at(in, chain, at), count);
    xy_ofdm_tune(ofdm, &tuning);
    const size_t windows = (count - grid->cyclic_prefix) / grid->fft;
    for (size_t window = 0; window < windows; window++) {
        float tones[2 * XY_MAX_ANTENNAS * XY_MAX_LANES];
        float empty;
        xy_ofdm_demodulate(ofdm, in, at + (int64_t)(window * grid->fft), 1, tones, &empty);
        now.empty += empty / (float)windows;
        for (size_t chain = 0; chain < chains; chain++) {
            for (size_t lane = 0; lane < grid->tones; lane++) {
                const float power =
                    (xy_power(xy_lane_get(tones, grid->lanes, chain, lane)) + LEAST_NOISE) /
                    (float)windows;
                now.noise[chain] += power / (float)grid->tones;
                now.tones[lane] += power / (float)chains;
            }
        }
    }
    for (size_t chain = 0; chain < chains; chain++)
        now.mean += now.noise[chain] / (float)chains;
    return now;
}

void xy_noise_floor_update(xy_noise_floor *floor, const xy_grid *grid, xy_ofdm *ofdm,
                           const xy_view *in, int64_t at, size_t count)
{
    const xy_noise_floor now = measure(floor->chains, grid, ofdm, in, at, count);
    const bool louder = now.mean > 1.5F * floor->mean, quieter = now.mean < 0.6F * floor->mean;
    if (floor->readings && louder && ++floor->doubts < PATIENCE)
        return;
    floor->doubts = 0;
    floor->readings = louder || quieter ? 1 : xy_min(floor->readings + 1, MEMORY);
    const float weight = 1 / (float)floor->readings;
    for (size_t chain = 0; chain < floor->chains; chain++) {
        floor->dc[chain] += weight * (now.dc[chain] - floor->dc[chain]);
        floor->noise[chain] += weight * (now.noise[chain] - floor->noise[chain]);
    }
    for (size_t lane = 0; lane < grid->tones; lane++)
        floor->tones[lane] += weight * (now.tones[lane] - floor->tones[lane]);
    floor->mean += weight * (now.mean - floor->mean);
    floor->empty += weight * (now.empty - floor->empty);
}

void xy_noise_floor_weights(const xy_noise_floor *floor, const xy_grid *grid, float *weights)
{
    float by_tone[XY_MAX_LANES] = {0};
    for (size_t lane = 0; lane < grid->tones; lane++) {
        const size_t reach = lane > 0 && lane + 1 < grid->tones;
        const float *near = floor->tones + lane;
        by_tone[lane] = sqrtf(3 * floor->mean / (*(near - reach) + *near + near[reach]));
    }
    for (size_t chain = 0; chain < floor->chains; chain++) {
        const float by_chain = 1 / sqrtf(floor->noise[chain]);
        for (size_t lane = 0; lane < grid->lanes; lane++)
            weights[chain * grid->lanes + lane] = by_chain * by_tone[lane];
    }
}

void xy_noise_floor_whiten(const xy_noise_floor *floor, const xy_grid *grid, float *entries,
                           size_t columns)
{
    float weights[XY_MAX_ANTENNAS * XY_MAX_LANES];
    xy_noise_floor_weights(floor, grid, weights);
    for (size_t chain = 0; chain < floor->chains; chain++)
        for (size_t row = 0; row < 2 * columns; row++, entries += grid->lanes)
            for (size_t lane = 0; lane < grid->lanes; lane++)
                entries[lane] *= weights[chain * grid->lanes + lane];
}

bool xy_noise_floor_disturbed(const xy_noise_floor *floor, float empty, float power)
{
    return empty > 2.2F * floor->empty + SPILL * power;
}

bool xy_unusual(float *usual, float level, float factor)
{
    if (*usual == 0 || level * factor < *usual)
        *usual = level;
    const bool unusual = level > factor * *usual;
    *usual *= level > *usual ? 1.01F : 0.97F;
    return unusual;
}
