#include "channel/channel.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/matrix.h"
#include "channel/measured.h"

enum { SINUSOIDS = 16, RAYLEIGH_PATHS = 15, MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

/* Gaussian at every instant, with Clarke's spectrum. */
typedef struct fader {
    xy_cf amplitude[SINUSOIDS];
    double shift_hz[SINUSOIDS];
} fader;

struct xy_channel {
    const xy_scene *scene;
    xy_paths paths;
    double path_amplitude[RAYLEIGH_PATHS];
    fader faders[RAYLEIGH_PATHS * MOST_ENTRIES];
    xy_measured measured;
    size_t model_paths; /* an echo comes after them */
    xy_cf gains[XY_MOST_PATHS * MOST_ENTRIES];
};

static void draw_faders(xy_channel *channel)
{
    xy_rng rng = {xy_seed_for(channel->scene->seed, 0)};
    for (fader *at = channel->faders; at < channel->faders + XY_COUNT(channel->faders); at++) {
        for (size_t i = 0; i < SINUSOIDS; i++) {
            const double angle = XY_PI * ((double)i + xy_rng_uniform(&rng)) / SINUSOIDS;
            at->amplitude[i] = xy_rng_gaussian(&rng) / sqrtf(SINUSOIDS);
            at->shift_hz[i] = channel->scene->doppler_hz * cos(angle);
        }
    }
}

static xy_cf fader_at(const fader *process, double time_s)
{
    xy_cf sum = 0;
    for (size_t i = 0; i < SINUSOIDS; i++)
        sum += xy_mul(process->amplitude[i], xy_turn(process->shift_hz[i] * time_s));
    return sum;
}

static bool lay_rayleigh_paths(xy_channel *channel, double rate, xy_error *error)
{
    const double spread_s = channel->scene->delay_spread_ns * 1e-9;
    const size_t count = spread_s > 0 ? RAYLEIGH_PATHS : 1;
    double total = 0, mean = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        const double power = exp(-(double)i / 2);
        total += power;
        mean += power * (double)i;
        square += power * (double)(i * i);
    }
    const double step_s = count > 1 ? spread_s / sqrt(square / total - pow(mean / total, 2)) : 0;
    for (size_t i = 0; i < count; i++) {
        channel->path_amplitude[i] = sqrt(exp(-(double)i / 2) / total);
        channel->paths.delay_s[i] = step_s * (double)i;
    }
    channel->paths.count = count;
    const double span = channel->paths.delay_s[count - 1] * rate;
    return span <= XY_CHANNEL_SPAN ||
           xy_settings_refuse(&channel->scene->settings, "scene.delay_spread_ns", error,
                              "at this rate, keep it under %.0f.",
                              channel->scene->delay_spread_ns * XY_CHANNEL_SPAN / span);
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
    if (scene->echo_ns * 1e-9 * rate > XY_CHANNEL_SPAN)
        return xy_settings_refuse(&scene->settings, "scene.echo_ns", error,
                                  "at this rate, keep it under %.0f.",
                                  1e9 * XY_CHANNEL_SPAN / rate);
    xy_rng rng = {xy_seed_for(scene->seed, 5)};
    for (size_t i = 0; i < paths->nr * paths->nt; i++)
        channel->gains[paths->count * paths->nr * paths->nt + i] =
            (float)xy_amplitude_from_db(scene->echo_db) * xy_turn(xy_rng_uniform(&rng));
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
    draw_faders(channel);
    if (!lay_paths(channel, rate, error) || !add_echo(channel, rate, error)) {
        xy_channel_destroy(channel);
        return NULL;
    }
    return channel;
}

void xy_channel_destroy(xy_channel *channel)
{
    if (channel)
        xy_measured_free(&channel->measured);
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
static xy_matrix random_basis(const fader *faders, size_t length, size_t count, double time_s)
{
    xy_matrix made, unused;
    for (size_t i = 0; i < count * length; i++)
        made.at[i / length][i % length] = fader_at(&faders[i], time_s);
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
    const xy_matrix u = random_basis(channel->faders, nr, rank, time_s);
    const xy_matrix v = random_basis(channel->faders + MOST_ENTRIES, nt, rank, time_s);
    for (size_t r = 0; r < nr; r++) {
        for (size_t t = 0; t < nt; t++) {
            xy_cd sum = 0;
            for (size_t k = 0; k < rank; k++)
                sum += u.at[k][r] * values.at[k] * conj(v.at[k][t]);
            channel->gains[r * nt + t] = (xy_cf)sum;
        }
    }
}

const xy_cf *xy_channel_at(xy_channel *channel, double time_s)
{
    const size_t entries = channel->paths.nr * channel->paths.nt;
    if (channel->scene->model == XY_MODEL_FILE)
        xy_measured_at(&channel->measured, time_s, channel->gains);
    else if (channel->scene->model != XY_MODEL_RAYLEIGH)
        compose_flat(channel, time_s);
    else
        for (size_t i = 0; i < channel->model_paths * entries; i++)
            channel->gains[i] =
                (float)channel->path_amplitude[i / entries] * fader_at(&channel->faders[i], time_s);
    return channel->gains;
}
