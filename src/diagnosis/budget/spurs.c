#include "diagnosis/budget/spurs.h"

enum { MEMORY = 4, REACH = 6 };
/* Against the noise: a peak costs its tone 1.8 dB, and a skirt 0.4. */
#define LEAST_PEAK 0.5F
#define LEAST_SKIRT 0.1F
/* Against the tone's signal. The link's own floor is highest at the edges of the band. */
#define LEAST_LEVEL 1e-4F

/* Each tone's mean over the rows from `first` on. */
static void mean_powers(const xy_field *field, size_t first, float *means)
{
    float powers[XY_MOST_PORTS * XY_MAX_LANES];
    xy_field_power(field, NULL, powers);
    for (size_t i = first * field->lanes; i < field->rows * field->lanes; i++)
        means[i % field->lanes] += powers[i] / (float)(field->rows - first);
}

static float median_around(const float *values, size_t count, size_t middle)
{
    float some[2 * REACH + 1];
    const size_t first = xy_min(middle - xy_min(middle, REACH), count - XY_COUNT(some));
    memcpy(some, values + first, sizeof some);
    return xy_median_of(some, XY_COUNT(some));
}

/* What each tone's error has beyond the noise and beyond twice what its neighbours have. A radio's
 * distortion follows the signal, so it may have more where that is stronger. */
static void measure_tones(const xy_error_vector *vector, float *beyond)
{
    const size_t tones = vector->layout->grid.tones;
    const float kept = 1 - 2 * (float)vector->sent.rows / (float)vector->error.symbols,
                deviation = 1 / sqrtf(kept * (float)(vector->error.symbols * vector->error.rows));
    float error[XY_MAX_LANES] = {0}, signal[XY_MAX_LANES] = {0};
    mean_powers(&vector->error, 0, error);
    mean_powers(&vector->signal, vector->layout->air.nt, signal);
    for (size_t lane = 0; lane < tones; lane++) {
        const float usual = fmaxf(median_around(error, tones, lane) / kept - 1, 0) *
                            fmaxf(signal[lane] / (median_around(signal, tones, lane) + 1e-20F), 1);
        beyond[lane] = error[lane] / kept - 1 - 2 * usual - LEAST_LEVEL * signal[lane] -
                       4 * deviation * (1 + usual);
    }
}

/* A spur's phase turns by as much from each symbol to the next. Error that follows the data does
 * not. */
static bool is_steady_tone(const xy_field *error, size_t lane)
{
    xy_cf turned = 0;
    float power = 0;
    for (size_t i = error->rows; i < error->symbols * error->rows; i++) {
        const xy_cf now = xy_lane_get(error->at, error->lanes, i, lane);
        turned += xy_mul_conj(now, xy_lane_get(error->at, error->lanes, i - error->rows, lane));
        power += xy_power(now);
    }
    /* The weakest peak that counts is a third of its tone's power; noise alone gives 1 / sqrt(n).
     */
    return cabsf(turned) > power * fmaxf(0.25F, 3 / sqrtf((float)(error->symbols * error->rows)));
}

/* The strongest peak that neither the guards nor RX's DC account for, or `tones` if there is none.
 */
static size_t find_peak(const xy_error_vector *vector, const float *beyond)
{
    const size_t tones = vector->layout->grid.tones;
    const xy_noise_floor *floor = vector->known->floor;
    const float dc = vector->parts->readings[XY_READ_DC] * (float)vector->energy /
                     (float)(vector->error.symbols * vector->error.rows);
    size_t peak = tones;
    for (size_t lane = 0; lane < tones; lane++)
        if (beyond[lane] > LEAST_PEAK + dc && floor->kinds[lane] == XY_NOISE_BROADBAND &&
            floor->recent[lane] < floor->mean * (1.3F + beyond[lane] / 4) &&
            (peak == tones || beyond[lane] > beyond[peak]) && is_steady_tone(&vector->error, lane))
            peak = lane;
    return peak;
}

void xy_vote_on_spurs(xy_spur_votes *votes, const xy_error_vector *vector)
{
    if (vector->known->is_spoilt)
        return;
    const xy_grid *grid = &vector->layout->grid;
    float beyond[XY_MAX_LANES] = {0}, power = 0, moment = 0;
    measure_tones(vector, beyond);
    const size_t peak = find_peak(vector, beyond);
    for (size_t lane = peak - xy_min(peak, 1);
         peak < grid->tones && lane < xy_min(peak + 2, grid->tones); lane++) {
        power += fmaxf(beyond[lane], 0);
        moment += fmaxf(beyond[lane], 0) * (float)xy_tone_of_lane(grid, lane);
    }
    /* A tone between two of ours leaks up to 1 / (pi d)^2 of itself onto those d away. */
    const float reach = fminf(0.5F + sqrtf(power / LEAST_SKIRT) / (float)XY_PI, REACH);
    const bool foreseen = peak < grid->tones && xy_has_spur(votes, peak);
    for (size_t lane = 0; lane < grid->tones; lane++)
        votes->share[lane] +=
            ((float)(power > 0 && fabsf((float)lane - (float)peak) <= reach) - votes->share[lane]) /
            MEMORY;
    if (!foreseen)
        return;
    vector->parts->readings[XY_READ_SPUR] =
        power * (float)(vector->error.symbols * vector->error.rows) / (float)vector->energy;
    vector->parts->readings[XY_READ_SPUR_TONE] = moment / power;
}
