#include "modem/phy/estimate/delay_profile.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"

enum { MEMORY = 16 };
/* Against the strongest delay. The taper's sidelobes are 11 dB under it. */
#define FIRST_PATH 0.01F
#define LAST_SHARE 1e-3
/* The taper spreads a path over this many samples to either side. */
#define SPREAD_SAMPLES 2
/* An exponential profile falls by 30 dB in this many times its rms spread. */
#define SPREADS 7

struct xy_delay_profile {
    xy_grid grid;
    fftwf_plan plan;
    xy_cf bins[XY_MAX_FFT], delays[XY_MAX_FFT];
    float taper[XY_MAX_LANES];
    /* Running means: the powers from the first path on, and how alike tones are that lie none, one
     * and two apart. */
    size_t soundings;
    float powers[XY_MAX_FFT], alike[3];
};

xy_delay_profile *xy_delay_profile_create(const xy_grid *grid, xy_error *error)
{
    xy_delay_profile *profile = xy_new(sizeof *profile, error);
    if (!profile)
        return NULL;
    profile->grid = *grid;
    profile->plan = fftwf_plan_dft_1d((int)grid->fft, profile->bins, profile->delays, FFTW_BACKWARD,
                                      FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    for (size_t lane = 0; lane < grid->tones; lane++)
        profile->taper[lane] =
            (float)(1 + cos(2 * XY_PI * xy_tone_of_lane(grid, lane) / (double)(grid->tones + 2)));
    return profile;
}

void xy_delay_profile_destroy(xy_delay_profile *profile)
{
    if (profile)
        fftwf_destroy_plan(profile->plan);
    free(profile);
}

/* The empty tone at DC would spread over every delay, so it is filled from its neighbours. */
static void add_powers(xy_delay_profile *profile, const float *response, xy_cf step, float *powers)
{
    const xy_grid *grid = &profile->grid;
    for (size_t lane = 0; lane < grid->tones; lane++)
        profile->bins[(size_t)(xy_tone_of_lane(grid, lane) + (int)grid->fft) % grid->fft] =
            profile->taper[lane] * xy_lane_get(response, grid->lanes, 0, lane);
    profile->bins[0] =
        (xy_mul(profile->bins[1], step) + xy_mul_conj(profile->bins[grid->fft - 1], step)) / 2;
    fftwf_execute(profile->plan);
    for (size_t i = 0; i < grid->fft; i++)
        powers[i] += xy_power(profile->delays[i]);
}

/* The noise's level: the mean over the quietest eighth of the delays in a row. */
static float floor_of(const float *powers, size_t count)
{
    float least = INFINITY;
    for (size_t first = 0; first < count; first += count / 8)
        least = fminf(least, xy_sum_of(powers + first, count / 8) * 8 / (float)count);
    return least;
}

static float likeness(const xy_grid *grid, const float *responses, size_t entries, size_t apart)
{
    xy_cf sum = 0;
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 2; lane < grid->tones; lane++)
            if (lane < grid->tones / 2 || lane >= grid->tones / 2 + 2)
                sum += xy_mul_conj(xy_lane_get(responses, grid->lanes, entry, lane),
                                   xy_lane_get(responses, grid->lanes, entry, lane - apart));
    return cabsf(sum);
}

double xy_delay_profile_add(xy_delay_profile *profile, const float *responses, size_t entries,
                            double mean_delay)
{
    const xy_grid *grid = &profile->grid;
    const size_t fft = grid->fft;
    float powers[XY_MAX_FFT] = {0}, strongest = 0;
    for (size_t entry = 0; entry < entries; entry++)
        add_powers(profile, responses + xy_floats(grid, entry), xy_phasor(mean_delay / (double)fft),
                   powers);
    for (size_t i = 0; i < fft; i++)
        strongest = fmaxf(strongest, powers[i]);
    const float least = fmaxf(FIRST_PATH * strongest, 12 * floor_of(powers, fft));
    /* Delays wrap, so they are counted from one FFT length on. */
    const size_t latest = (size_t)lrint(mean_delay + (double)fft);
    size_t first = latest - fft / 4;
    while (first < latest && powers[first % fft] < least)
        first++;
    const float weight = 1 / (float)xy_min(++profile->soundings, MEMORY);
    for (size_t i = 0; i < fft; i++)
        profile->powers[i] += weight * (powers[(first + i) % fft] - profile->powers[i]);
    for (size_t i = 0; i < 3; i++)
        profile->alike[i] += weight * (likeness(grid, responses, entries, i) - profile->alike[i]);
    return (double)first - (double)fft - SPREAD_SAMPLES;
}

/* A profile that is longer than the FFT shows no end, but still has its rms spread. */
double xy_delay_profile_samples(const xy_delay_profile *profile)
{
    const size_t fft = profile->grid.fft;
    const float noise = 1.2F * floor_of(profile->powers, fft),
                total = xy_sum_of(profile->powers, fft) - noise * (float)fft;
    size_t end = fft - fft / 8;
    for (float beyond = 0; end > 0 && beyond <= LAST_SHARE * total; end--)
        beyond = fmaxf(beyond + profile->powers[end - 1] - noise, 0);
    /* Tones k apart are alike by 1 / sqrt(1 + k^2 x). Noise raises the first of the two readings of
     * x, and the second is vague for a long profile, so the smaller is taken. */
    const double ratio = xy_clamp(pow(profile->alike[2] / profile->alike[1], 2), 0.26, 1),
                 x = fmin(fmax(pow(profile->alike[0] / profile->alike[1], 2) - 1, 0),
                          (1 - ratio) / (4 * ratio - 1)),
                 spread = sqrt(x) * (double)fft / (2 * XY_PI);
    return fmax((double)end - SPREAD_SAMPLES, SPREADS * spread);
}
