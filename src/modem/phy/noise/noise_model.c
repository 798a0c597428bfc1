#include "modem/phy/noise/noise_model.h"

/* A tone is narrowband once its noise, in the worst direction, is this much over the usual. */
#define NARROWBAND_EXCESS 0.5
/* The variance of a steady tone's power is 0 of a Gaussian's, and that of bursts is well over 1. */
#define GAUSSIAN_WITHIN 0.35
#define LEAST_COHERENCE 0.02

static xy_cf covariance_at(const xy_noise_floor *floor, const xy_grid *grid, size_t row,
                           size_t column, size_t lane)
{
    return xy_lane_get(floor->moments.covariance, grid->lanes, xy_triangle_at(row, column), lane);
}

static xy_matrix covariance_on(const xy_noise_floor *floor, const xy_grid *grid, size_t lane)
{
    xy_matrix own;
    for (size_t row = 0; row < floor->chains; row++)
        for (size_t column = 0; column <= row; column++) {
            own.at[row][column] = covariance_at(floor, grid, row, column, lane);
            own.at[column][row] = conj(own.at[row][column]);
        }
    return own;
}

static double power_on(const xy_noise_floor *floor, const xy_grid *grid, size_t lane)
{
    double sum = 0;
    for (size_t chain = 0; chain < floor->chains; chain++)
        sum += crealf(covariance_at(floor, grid, chain, chain, lane));
    return sum;
}

/* Each tone's level, with the chains counting alike. */
static void find_levels(const xy_noise_floor *floor, const xy_grid *grid, float *levels)
{
    memset(levels, 0, grid->tones * sizeof *levels);
    for (size_t chain = 0; chain < floor->chains; chain++) {
        const float *own =
            floor->moments.covariance + xy_floats(grid, xy_triangle_at(chain, chain));
        const float scale = (float)grid->tones / xy_sum_of(own, grid->tones) / (float)floor->chains;
        for (size_t lane = 0; lane < grid->tones; lane++)
            levels[lane] += scale * own[lane];
    }
}

/* A median follows a filter's slope, and ignores a peak. It changes slowly, so that neighbours
 * share one. */
static void find_narrowband(xy_noise_floor *floor, const xy_grid *grid, const float *levels,
                            float *medians)
{
    const size_t reach = grid->tones / 5, group = xy_max(grid->tones / 14, 1);
    const double factor =
        1 + fmax(NARROWBAND_EXCESS / (double)floor->chains, 6 / sqrt(floor->windows));
    floor->has_narrowband = false;
    for (size_t lane = 0; lane < grid->tones; lane++) {
        if (lane % group == 0) {
            const size_t first = lane - xy_min(lane, reach),
                         count = xy_min(lane + group + reach, grid->tones) - first;
            float near[XY_MAX_LANES];
            memcpy(near, levels + first, count * sizeof *near);
            medians[lane] = xy_median_of(near, count);
        }
        medians[lane] = medians[lane - lane % group];
        floor->kinds[lane] = levels[lane] > factor * medians[lane];
        floor->has_narrowband |= floor->kinds[lane];
    }
}

/* Returns whether the chains share any of it. */
static bool fit_broadband(xy_noise_floor *floor, const xy_grid *grid)
{
    double tones = 0;
    for (size_t lane = 0; lane < grid->tones; lane++)
        tones += !floor->kinds[lane];
    const double least = fmax(LEAST_COHERENCE * LEAST_COHERENCE, 20 / (tones * floor->windows));
    bool shared = false;
    for (size_t row = 0; row < floor->chains; row++) {
        xy_cd *entries = floor->broadband.at[row];
        for (size_t column = 0; column <= row; column++) {
            entries[column] = 0;
            for (size_t lane = 0; lane < grid->tones; lane++)
                entries[column] +=
                    floor->kinds[lane] ? 0 : covariance_at(floor, grid, row, column, lane);
            entries[column] /= tones;
        }
        floor->noise[row] = (float)creal(entries[row]);
        for (size_t column = 0; column < row; column++)
            shared |= xy_power((xy_cf)(entries[column] / floor->noise[row])) * floor->noise[row] >
                      least * floor->noise[column];
    }
    for (size_t row = 0; row < floor->chains; row++)
        for (size_t column = 0; column < row; column++)
            floor->broadband.at[column][row] = conj(floor->broadband.at[row][column] *= shared);
    return shared;
}

static void smooth_levels(xy_noise_floor *floor, const xy_grid *grid, const float *levels,
                          const float *medians)
{
    float total = 0, tones = 0;
    for (size_t lane = 0; lane < grid->tones; lane++) {
        total += floor->kinds[lane] ? 0 : levels[lane];
        tones += floor->kinds[lane] ? 0.0F : 1.0F;
    }
    for (size_t lane = 0; lane < grid->tones; lane++) {
        const size_t reach = lane > 0 && lane + 1 < grid->tones;
        float sum = 0;
        for (size_t i = 0; i < 3; i++) {
            const size_t near = lane + i * reach - reach;
            sum += floor->kinds[near] ? medians[near] : levels[near];
        }
        floor->usual[lane] = sum / 3 * tones / total;
    }
}

/* Whether W own W^H is further from the identity than so few windows explain. */
static bool differs(const xy_noise_floor *floor, const xy_matrix *whitening, const xy_matrix *own)
{
    const size_t chains = floor->chains;
    double distance = 0;
    for (size_t row = 0; row < chains; row++) {
        xy_cf left[XY_MAX_ANTENNAS] = {0};
        for (size_t column = 0; column <= row; column++)
            for (size_t k = 0; k <= row; k++)
                left[column] += xy_mul((xy_cf)whitening->at[row][k], (xy_cf)own->at[k][column]);
        for (size_t column = 0; column <= row; column++) {
            xy_cf entry = row == column ? -1 : 0;
            for (size_t k = 0; k <= column; k++)
                entry += xy_mul_conj(left[k], (xy_cf)whitening->at[column][k]);
            distance += (row == column ? 1 : 2) * (double)xy_power(entry);
        }
    }
    return floor->windows >= (double)(8 * chains) &&
           distance * floor->windows > (double)(chains * chains + 8 * chains + 12);
}

static bool is_gaussian(const xy_noise_floor *floor, const xy_grid *grid, size_t lane)
{
    double expected = 0;
    for (size_t row = 0; row < floor->chains; row++)
        for (size_t column = 0; column <= row; column++)
            expected += (row == column ? 1 : 2) *
                        (double)xy_power(covariance_at(floor, grid, row, column, lane));
    const double variance = floor->moments.squares[lane] - pow(power_on(floor, grid, lane), 2);
    return fabs(variance / expected - 1) < fmax(GAUSSIAN_WITHIN, 10 / sqrt(floor->windows));
}

bool xy_next_narrowband(const xy_noise_floor *floor, const xy_grid *grid, xy_narrowband *found)
{
    size_t lane = found->end_lane;
    while (lane < grid->tones && !floor->kinds[lane])
        lane++;
    *found = (xy_narrowband){.first_lane = lane};
    double broadband = 0, excess[XY_MAX_LANES];
    for (size_t chain = 0; chain < floor->chains; chain++)
        broadband += floor->noise[chain];
    size_t peak = lane;
    for (; lane < grid->tones && floor->kinds[lane]; lane++) {
        excess[lane] = fmax(power_on(floor, grid, lane) - broadband * floor->usual[lane], 1e-20);
        found->power += excess[lane] / (double)(grid->fft * floor->chains);
        peak = excess[lane] > excess[peak] ? lane : peak;
    }
    found->end_lane = lane;
    if (found->first_lane == grid->tones)
        return false;
    /* A tone between two bins shares its amplitude by how near it is to each. */
    const double below = peak > found->first_lane ? sqrt(excess[peak - 1]) : 0,
                 above = peak + 1 < lane ? sqrt(excess[peak + 1]) : 0, next = fmax(below, above);
    found->offset_cycles =
        floor->cfo_cycles + (xy_tone_of_lane(grid, peak) +
                             copysign(next / (next + sqrt(excess[peak])), above - below)) /
                                (double)grid->fft;
    found->gaussian = is_gaussian(floor, grid, peak);
    return true;
}

void xy_noise_model_fit(xy_noise_floor *floor, const xy_grid *grid)
{
    const size_t chains = floor->chains;
    float levels[XY_MAX_LANES], medians[XY_MAX_LANES];
    find_levels(floor, grid, levels);
    find_narrowband(floor, grid, levels, medians);
    floor->white = !fit_broadband(floor, grid) && !floor->has_narrowband;
    smooth_levels(floor, grid, levels, medians);
    xy_matrix common, whitening;
    xy_matrix_whitening(&floor->broadband, chains, &common);
    floor->whitening.mixes = false;
    for (size_t lane = 0; lane < grid->tones; lane++) {
        const xy_matrix own = covariance_on(floor, grid, lane);
        const double scale = 1 / sqrtf(floor->usual[lane]);
        for (size_t row = 0; row < chains; row++)
            for (size_t column = 0; column <= row; column++)
                whitening.at[row][column] = scale * common.at[row][column];
        if (differs(floor, &whitening, &own))
            xy_matrix_whitening(&own, chains, &whitening);
        xy_whitening_set(&floor->whitening, grid, chains, lane, &whitening);
        floor->white &=
            fabsf(floor->usual[lane] - 1) < 0.03 + 5 / sqrt(floor->windows * (double)chains);
    }
    for (xy_narrowband found = {0}; xy_next_narrowband(floor, grid, &found);)
        memset(floor->kinds + found.first_lane,
               found.gaussian ? XY_NOISE_NARROWBAND : XY_NOISE_NOT_GAUSSIAN,
               found.end_lane - found.first_lane);
}

/* The broadband covariance, over this tone's own. */
void xy_noise_model_shrink(const xy_noise_floor *floor, const xy_grid *grid, size_t lane,
                           xy_cf *error)
{
    xy_cf back[XY_MAX_ANTENNAS] = {0};
    for (size_t row = 0; row < floor->chains; row++) {
        xy_cf white = 0;
        for (size_t k = 0; k <= row; k++)
            white += xy_mul(xy_whitening_at(&floor->whitening, grid, row, k, lane), error[k]);
        for (size_t k = 0; k <= row; k++)
            back[k] += xy_mul_conj(white, xy_whitening_at(&floor->whitening, grid, row, k, lane));
    }
    for (size_t row = 0; row < floor->chains; row++) {
        error[row] = 0;
        for (size_t k = 0; k < floor->chains; k++)
            error[row] += floor->usual[lane] * xy_mul((xy_cf)floor->broadband.at[row][k], back[k]);
    }
}

double xy_common_noise(const xy_noise_floor *floor, const xy_grid *grid, size_t pair[2])
{
    /* A spur between two tones leaks this much onto the broadband ones, and they all share it. */
    double leak = 0, most = 0;
    for (xy_narrowband found = {0}; xy_next_narrowband(floor, grid, &found);)
        leak += (found.gaussian ? 12 : 6) * found.power / (double)grid->fft;
    for (size_t row = 0; row < floor->chains; row++)
        for (size_t column = 0; column < row; column++) {
            const double shared = cabs(floor->broadband.at[row][column]),
                         share = shared / sqrt((double)floor->noise[row] * floor->noise[column]);
            if (shared > leak && share > most) {
                most = share;
                pair[0] = column;
                pair[1] = row;
            }
        }
    return most;
}
