#include "emulator/channel/channel.h"

#include <stdlib.h>

#include "emulator/channel/fading.h"
#include "emulator/channel/measured.h"
#include "lib/base/algebra/matrix.h"
#include "lib/base/arena.h"

enum { LEAST_RAYLEIGH_PATHS = 15, MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

/* The exponential profile ends at -30 dB. Its paths lie close enough to merge in the link's band.
 */
#define PROFILE_NEPERS 7.0
#define MOST_PATH_SPACING_SAMPLES 1.5
/* The line of sight comes in at 45 degrees to the movement. */
#define DIRECT_SHIFT 0.7071

struct xy_channel {
    const xy_scene *scene;
    xy_paths paths;
    xy_faders *faders;
    xy_measured measured;
    size_t model_paths; /* an echo comes after them */
    float path_amplitude[XY_MOST_PATHS];
    xy_cf direct[MOST_ENTRIES];
    xy_cf gains[XY_MOST_PATHS * MOST_ENTRIES];
};

/* One plane wave, so a matrix of rank one. Returns the share of the power that is left. */
static double draw_line_of_sight(xy_channel *channel)
{
    const size_t nr = channel->paths.nr, nt = channel->paths.nt;
    const double k_factor = channel->scene->k_factor;
    xy_rng rng = {xy_seed_for(channel->scene->seed, 7)};
    double cycles[2 * XY_MAX_ANTENNAS];
    for (size_t i = 0; i < XY_COUNT(cycles); i++)
        cycles[i] = xy_rng_uniform(&rng);
    for (size_t i = 0; i < nr * nt; i++)
        channel->direct[i] = (float)sqrt(k_factor / (1 + k_factor)) *
                             xy_phasor(cycles[i / nt] + cycles[nr + i % nt]);
    return 1 / (1 + k_factor);
}

static bool lay_rayleigh_paths(xy_channel *channel, double rate, xy_error *error)
{
    const double spread_s = channel->scene->delay_spread_ns * 1e-9,
                 scattered = draw_line_of_sight(channel);
    const size_t count =
        spread_s == 0
            ? 1
            : (size_t)xy_clamp(PROFILE_NEPERS * spread_s * rate / MOST_PATH_SPACING_SAMPLES,
                               LEAST_RAYLEIGH_PATHS, XY_MOST_PATHS - 1);
    const double decay = PROFILE_NEPERS / (double)xy_max(count - 1, 1);
    double total = 0, mean = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        const double power = exp(-decay * (double)i);
        total += power;
        mean += power * (double)i;
        square += power * (double)(i * i);
    }
    const double step_s = count > 1 ? spread_s / sqrt(square / total - pow(mean / total, 2)) : 0;
    for (size_t i = 0; i < count; i++) {
        channel->path_amplitude[i] = (float)sqrt(scattered * exp(-decay * (double)i) / total);
        channel->paths.delay_s[i] = step_s * (double)i;
    }
    channel->paths.count = count;
    const double span = channel->paths.delay_s[count - 1] * rate;
    return span <= XY_LONGEST_SPAN ||
           xy_settings_refuse(&channel->scene->settings, "scene.delay_spread_ns", error,
                              "at this rate, keep it under %.0f.",
                              channel->scene->delay_spread_ns * XY_LONGEST_SPAN / span);
}

static bool lay_paths(xy_channel *channel, double rate, xy_error *error)
{
    const xy_scene *scene = channel->scene;
    const size_t rank = xy_min(channel->paths.nr, channel->paths.nt);
    if (scene->model == XY_MODEL_RAYLEIGH)
        return lay_rayleigh_paths(channel, rate, error);
    if (scene->model == XY_MODEL_FILE)
        return xy_measured_load(&channel->measured, scene, rate, &channel->paths, error);
    if (scene->model == XY_MODEL_FIXED && scene->singular_values.count != rank)
        return xy_settings_refuse(&scene->settings, "scene.singular_values", error,
                                  "a link of %zu antennas to %zu has %zu. Give that many.",
                                  channel->paths.nt, channel->paths.nr, rank);
    return true;
}

static bool add_echo(xy_channel *channel, double rate, xy_error *error)
{
    const xy_scene *scene = channel->scene;
    xy_paths *paths = &channel->paths;
    channel->model_paths = paths->count;
    if (scene->echo_db <= -200)
        return true;
    if (scene->echo_ns * 1e-9 * rate > XY_LONGEST_SPAN)
        return xy_settings_refuse(&scene->settings, "scene.echo_ns", error,
                                  "at this rate, keep it under %.0f.",
                                  1e9 * XY_LONGEST_SPAN / rate);
    xy_rng rng = {xy_seed_for(scene->seed, 5)};
    for (size_t i = 0; i < paths->nr * paths->nt; i++)
        channel->gains[paths->count * paths->nr * paths->nt + i] =
            (float)xy_amplitude_from_db(scene->echo_db) * xy_phasor(xy_rng_uniform(&rng));
    paths->delay_s[paths->count++] = scene->echo_ns * 1e-9;
    return true;
}

xy_channel *xy_channel_create(const xy_scene *scene, size_t nr, size_t nt, double rate,
                              xy_error *error)
{
    xy_channel *channel = xy_new(sizeof *channel, error);
    if (!channel)
        return NULL;
    channel->scene = scene;
    channel->paths = (xy_paths){.nr = nr, .nt = nt, .count = 1};
    channel->paths.still = scene->doppler_hz == 0 &&
                           (scene->model == XY_MODEL_RAYLEIGH || scene->model == XY_MODEL_FIXED);
    if (lay_paths(channel, rate, error) && add_echo(channel, rate, error))
        channel->faders =
            xy_faders_create(scene,
                             scene->model == XY_MODEL_RAYLEIGH ? channel->model_paths * nr * nt
                                                               : 2 * (size_t)MOST_ENTRIES,
                             error);
    if (!channel->faders) {
        xy_channel_destroy(channel);
        return NULL;
    }
    return channel;
}

void xy_channel_destroy(xy_channel *channel)
{
    if (!channel)
        return;
    xy_measured_free(&channel->measured);
    free(channel->faders);
    free(channel);
}

const xy_paths *xy_channel_paths(const xy_channel *channel)
{
    return &channel->paths;
}

const char *xy_channel_credit(const xy_channel *channel)
{
    return channel->measured.credit;
}

const char *xy_channel_warnings(const xy_channel *channel)
{
    return channel->measured.warnings;
}

/* Gram-Schmidt on Gaussian rows gives a uniformly random unitary matrix. */
static xy_matrix random_basis(const xy_cf *gaussians, size_t length, size_t count)
{
    xy_matrix made, unused;
    for (size_t i = 0; i < count * length; i++)
        made.at[i / length][i % length] = gaussians[i];
    xy_matrix_lq(&made, count, length, &unused);
    return made;
}

static void compose_flat(xy_channel *channel, double time_s)
{
    const size_t nr = channel->paths.nr, nt = channel->paths.nt, rank = xy_min(nr, nt);
    xy_numbers values = channel->scene->singular_values;
    const double swept = fabs(remainder(time_s / channel->scene->sweep_s, 2));
    if (channel->scene->model == XY_MODEL_SWEEP)
        xy_values_of_cond(pow(channel->scene->sweep_cond, swept), rank, (double)(nr * nt),
                          values.at);
    xy_cf gaussians[2 * MOST_ENTRIES];
    xy_faders_at(channel->faders, xy_walked_s(channel->scene, time_s), gaussians);
    const xy_matrix u = random_basis(gaussians, nr, rank),
                    v = random_basis(gaussians + MOST_ENTRIES, nt, rank);
    for (size_t r = 0; r < nr; r++) {
        for (size_t t = 0; t < nt; t++) {
            xy_cd sum = 0;
            for (size_t k = 0; k < rank; k++)
                sum += u.at[k][r] * values.at[k] * conj(v.at[k][t]);
            channel->gains[r * nt + t] = (xy_cf)sum;
        }
    }
}

static void compose_paths(xy_channel *channel, double time_s)
{
    const size_t entries = channel->paths.nr * channel->paths.nt;
    const double walked_s = xy_walked_s(channel->scene, time_s);
    const xy_cf turned = xy_phasor(DIRECT_SHIFT * channel->scene->doppler_hz * walked_s);
    xy_faders_at(channel->faders, walked_s, channel->gains);
    for (size_t i = 0; i < channel->model_paths * entries; i++)
        channel->gains[i] *= channel->path_amplitude[i / entries];
    for (size_t i = 0; i < entries; i++)
        channel->gains[i] += xy_mul(channel->direct[i], turned);
}

const xy_cf *xy_channel_at(xy_channel *channel, double time_s)
{
    time_s += channel->scene->start_s;
    if (channel->scene->model == XY_MODEL_FILE)
        xy_measured_at(&channel->measured, time_s, channel->gains);
    else if (channel->scene->model == XY_MODEL_RAYLEIGH)
        compose_paths(channel, time_s);
    else
        compose_flat(channel, time_s);
    return channel->gains;
}
