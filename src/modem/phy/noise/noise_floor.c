#include "modem/phy/noise/noise_floor.h"

#include "lib/base/wide.h"
#include "modem/phy/noise/noise_model.h"

enum { MEMORY = 128, PATIENCE = 50, FIT_EVERY = 8, RECENT = 4 };
/* In variances of a guard's mean. Noise alone passes it once in 1e8 guards. */
#define DC_JUMP 20
/* A quarter of a 16-bit converter's own noise, so that digital silence divides safely. */
#define LEAST_NOISE 4e-11F
/* The link's own signal reaches the empty tones through the filters' tails. */
#define SPILL 0.01F

xy_cf xy_mean_of(const xy_cf *samples, size_t count)
{
    const float *parts = (const float *)samples;
    float pairs[4] = {0};
    for (size_t at = 0; at + 4 <= 2 * count; at += 4)
        for (size_t i = 0; i < 4; i++)
            pairs[i] += parts[at + i];
    const xy_cf sum =
        xy_complex(pairs[0] + pairs[2], pairs[1] + pairs[3]) + (count % 2 ? samples[count - 1] : 0);
    return sum / (float)count;
}

/* DC is averaged like the noise, but follows a jump at once. */
static xy_cf next_dc(const xy_noise_floor *floor, size_t chain, const xy_cf *samples, size_t count,
                     size_t *readings)
{
    const xy_cf now = xy_mean_of(samples, count);
    const size_t even = count - count % 2;
    const float power = xy_energy_of((const float *)samples, 2 * even) / (float)even;
    const float variance = fmaxf(power - xy_power(now), floor->noise[chain]) / (float)count;
    *readings = xy_power(now - floor->dc[chain]) < DC_JUMP * variance
                    ? xy_min(floor->dc_readings[chain] + 1, MEMORY)
                    : 1;
    return floor->dc[chain] + (now - floor->dc[chain]) / (float)*readings;
}

XY_WIDE static void add_window(xy_noise_moments *sums, size_t chains, size_t lanes,
                               const float *restrict tones, float weight)
{
    float powers[XY_MAX_LANES] = {0}, *restrict entry = sums->covariance;
    for (size_t row = 0; row < chains; row++) {
        for (size_t column = 0; column <= row; column++, entry += 2 * lanes)
            for (size_t lane = 0; lane < lanes; lane++) {
                const xy_cf product = xy_mul_conj(xy_lane_get(tones, lanes, row, lane),
                                                  xy_lane_get(tones, lanes, column, lane));
                entry[lane] += weight * (crealf(product) + (row == column ? LEAST_NOISE : 0));
                entry[lanes + lane] += weight * cimagf(product);
            }
        for (size_t lane = 0; lane < lanes; lane++)
            powers[lane] += xy_power(xy_lane_get(tones, lanes, row, lane));
    }
    for (size_t lane = 0; lane < lanes; lane++)
        sums->squares[lane] += weight * powers[lane] * powers[lane];
    sums->mean += weight * xy_sum_of(powers, lanes);
}

static size_t covariance_floats(const xy_noise_floor *floor, const xy_grid *grid)
{
    return xy_floats(grid, xy_triangle_at(floor->chains, 0));
}

static void measure(xy_noise_floor *floor, const xy_grid *grid, xy_ofdm *ofdm, const xy_view *in,
                    int64_t at, size_t windows)
{
    xy_noise_moments *now = &floor->latest;
    float tones[2 * XY_MAX_ANTENNAS * XY_MAX_LANES];
    memset(tones, 0, xy_floats(grid, floor->chains) * sizeof *tones);
    memset(now, 0,
           offsetof(xy_noise_moments, covariance) + covariance_floats(floor, grid) * sizeof(float));
    for (size_t window = 0; window < windows; window++) {
        float empty;
        xy_ofdm_demodulate(ofdm, in, at + (int64_t)(window * grid->fft), 1, tones, &empty);
        now->empty += empty / (float)windows;
        add_window(now, floor->chains, grid->lanes, tones, 1 / (float)windows);
    }
    now->mean = now->mean / (float)(floor->chains * grid->tones) + LEAST_NOISE;
}

static void blend(float *restrict mean, const float *restrict now, size_t count, float weight)
{
    for (size_t i = 0; i < count; i++)
        mean[i] += weight * (now[i] - mean[i]);
}

/* A jump of the DC makes a guard loud too, but nine tenths of that lie on the tones beside it. */
static bool is_loud_far_from_dc(const xy_noise_floor *floor, const xy_grid *grid)
{
    const size_t middle = grid->tones / 2, near = 4;
    float excess[2] = {0};
    for (size_t lane = 0; lane < grid->tones; lane++)
        excess[lane + near >= middle && lane < middle + near] +=
            sqrtf(floor->latest.squares[lane]) - sqrtf(floor->moments.squares[lane]);
    return excess[0] > excess[1];
}

/* Another signal reaches the chains from one source, and so is alike on them. A gain that has
 * stepped raises each chain's own noise. Over n readings, noise alone is alike by 1 / n. */
static bool is_alike_on_chains(const xy_noise_floor *floor, const xy_grid *grid, size_t windows)
{
    enum { TOGETHER = 4 };
    const float *covariance = floor->latest.covariance;
    float alike = 0, powers = 1e-30F;
    for (size_t row = 1; row < floor->chains; row++)
        for (size_t first = 0; first < grid->tones; first += TOGETHER) {
            const size_t entries[] = {xy_triangle_at(row, row - 1), xy_triangle_at(row, row),
                                      xy_triangle_at(row - 1, row - 1)};
            xy_cf sums[3] = {0};
            for (size_t i = 0; i < (size_t)3 * TOGETHER; i++)
                sums[i % 3] += xy_lane_get(covariance, grid->lanes, entries[i % 3], first + i / 3);
            alike += xy_power(sums[0] / floor->mean);
            powers += crealf(sums[1] / floor->mean) * crealf(sums[2] / floor->mean);
        }
    return floor->chains == 1 || alike / powers > 2.5F / (float)(windows * TOGETHER);
}

void xy_noise_floor_update(xy_noise_floor *floor, const xy_grid *grid, xy_ofdm *ofdm,
                           const xy_view *in, int64_t at, size_t count, double cfo_cycles)
{
    xy_tuning tuning = {.cfo_cycles = floor->cfo_cycles = cfo_cycles};
    size_t dc_readings[XY_MAX_ANTENNAS] = {0};
    for (size_t chain = 0; chain < floor->chains; chain++)
        tuning.dc[chain] =
            next_dc(floor, chain, xy_view_at(in, chain, at), count, &dc_readings[chain]);
    xy_ofdm_tune(ofdm, &tuning);
    const size_t windows = (count - grid->cyclic_prefix) / grid->fft;
    measure(floor, grid, ofdm, in, at, windows);
    const xy_noise_moments *now = &floor->latest;
    const bool louder = now->mean > 1.5F * floor->mean, quieter = now->mean < 0.6F * floor->mean;
    const bool is_outlier = floor->readings && louder && ++floor->outliers < PATIENCE;
    floor->guards++;
    floor->loudness =
        is_outlier && is_loud_far_from_dc(floor, grid) && is_alike_on_chains(floor, grid, windows)
            ? now->mean / floor->mean
            : 0;
    for (size_t lane = 0; lane < grid->tones; lane++)
        floor->recent[lane] +=
            (sqrtf(now->squares[lane]) / (float)floor->chains - floor->recent[lane]) / RECENT;
    if (is_outlier)
        return;
    floor->outliers = 0;
    memcpy(floor->dc, tuning.dc, floor->chains * sizeof *floor->dc);
    memcpy(floor->dc_readings, dc_readings, sizeof dc_readings);
    floor->readings = louder || quieter ? 1 : xy_min(floor->readings + 1, MEMORY);
    floor->windows = (double)(windows * floor->readings);
    const float weight = 1 / (float)floor->readings;
    blend(floor->moments.covariance, now->covariance, covariance_floats(floor, grid), weight);
    blend(floor->moments.squares, now->squares, grid->lanes, weight);
    floor->mean += weight * (now->mean - floor->mean);
    floor->empty += weight * (now->empty - floor->empty);
    if (floor->readings <= FIT_EVERY || floor->guards % FIT_EVERY == 0)
        xy_noise_model_fit(floor, grid);
}

/* A gain that has stepped makes the burst as much louder as the guard. */
void xy_noise_floor_judge_guard(xy_noise_floor *floor, float burst_power)
{
    const float quiet = fminf(floor->quiet_bursts[0], floor->quiet_bursts[1]);
    floor->has_stepped =
        floor->loudness > 0 && (floor->has_stepped || burst_power > quiet * sqrtf(floor->loudness));
    const bool other = floor->loudness > 0 && !floor->has_stepped;
    /* A step may also come between a guard and its burst. */
    if (!floor->outliers) {
        floor->quiet_bursts[1] = floor->quiet_bursts[0];
        floor->quiet_bursts[0] = burst_power;
    }
    floor->loud_share +=
        ((float)other - floor->loud_share) / (float)xy_min(++floor->judged, XY_LOUD_MEMORY);
    /* Left to decay, it would become a subnormal number, which is slow. */
    floor->loud_share = floor->loud_share > 1e-6F ? floor->loud_share : 0;
}

void xy_noise_floor_copy(const xy_noise_floor *floor, const xy_grid *grid, xy_noise_floor *copy)
{
    memcpy(copy, floor,
           offsetof(xy_noise_floor, whitening.entries) +
               covariance_floats(floor, grid) * sizeof(float));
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
