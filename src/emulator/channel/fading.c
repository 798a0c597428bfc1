/* White noise through a filter. A sum of a few sinusoids has the same spectrum, but a long filter
 * predicts it 20 dB better than it can a real channel. */
#include "emulator/channel/fading.h"

#include "lib/base/arena.h"
#include "lib/base/rng.h"

enum { SINUSOIDS = 16, TAPS = 128, STEPS = 64, SHIFTS = 512 };

/* The noise's rate, over the spectrum's highest shift. */
#define OVERSAMPLING 2.5
/* IEEE 802.11-03/940r4: the bell is 1 / (1 + 9 (f / doppler)^2), up to five times the Doppler. */
#define BELL_A 9
#define BELL_REACH 5
/* A walker's steps. */
#define STEP_HZ 2

typedef struct fader {
    xy_cf amplitudes[SINUSOIDS];
    double shifts_hz[SINUSOIDS];
    xy_cf noise[TAPS]; /* sample k is at k modulo TAPS */
} fader;

struct xy_faders {
    const xy_scene *scene;
    size_t count;
    double noise_rate; /* 0 for sinusoids */
    int64_t first;     /* of the noise samples that are held */
    float pulse[TAPS * STEPS + 2];
    fader each[];
};

static void draw_sinusoids(xy_faders *faders)
{
    xy_rng rng = {xy_seed_for(faders->scene->seed, 0)};
    for (fader *at = faders->each; at < faders->each + faders->count; at++)
        for (size_t i = 0; i < SINUSOIDS; i++) {
            const double angle = XY_PI * ((double)i + xy_rng_uniform(&rng)) / SINUSOIDS;
            at->amplitudes[i] = xy_rng_gaussian(&rng) / sqrtf(SINUSOIDS);
            at->shifts_hz[i] = faders->scene->doppler_hz * cos(angle);
        }
}

/* The transform of the spectrum's square root, under a Hann window. Shifts are spaced as the sines
 * of even angles, which keeps the integral finite at the edges of Jakes' spectrum. */
static void make_pulse(xy_faders *faders, xy_fading fading)
{
    double weights[SHIFTS], shifts[SHIFTS], energy = 0;
    for (size_t i = 0; i < SHIFTS; i++) {
        const double angle = XY_PI / 2 * ((double)i + 0.5) / SHIFTS;
        shifts[i] = sin(angle) / OVERSAMPLING;
        weights[i] = fading == XY_FADING_JAKES
                         ? sqrt(cos(angle))
                         : cos(angle) / sqrt(1 + BELL_A * pow(BELL_REACH * sin(angle), 2));
    }
    const size_t middle = TAPS * STEPS / 2;
    for (size_t away = 0; away <= middle; away++) {
        double sum = 0;
        for (size_t i = 0; i < SHIFTS; i++)
            sum += weights[i] * cos(2 * XY_PI * shifts[i] * (double)away / STEPS);
        sum *= 1 + cos(XY_PI * (double)away / (double)middle);
        faders->pulse[middle - away] = faders->pulse[middle + away] = (float)sum;
        energy += (away ? 2 : 1) * sum * sum / STEPS;
    }
    for (size_t i = 0; i < XY_COUNT(faders->pulse); i++)
        faders->pulse[i] /= (float)sqrt(energy);
}

xy_faders *xy_faders_create(const xy_scene *scene, size_t count, xy_error *error)
{
    xy_faders *faders = xy_new(sizeof *faders + count * sizeof(fader), error);
    if (!faders)
        return NULL;
    faders->scene = scene;
    faders->count = count;
    faders->first = INT64_MIN / 2;
    /* A still channel is the sinusoids' sum, whatever the spectrum. */
    if (scene->fading == XY_FADING_SINUSOIDS || scene->doppler_hz == 0) {
        draw_sinusoids(faders);
        return faders;
    }
    faders->noise_rate =
        OVERSAMPLING * scene->doppler_hz * (scene->fading == XY_FADING_TGN ? BELL_REACH : 1);
    make_pulse(faders, scene->fading);
    return faders;
}

static void draw_noise_from(xy_faders *faders, int64_t first)
{
    for (int64_t k = first; k < first + TAPS; k++) {
        if (k >= faders->first && k < faders->first + TAPS)
            continue;
        xy_rng rng = {xy_seed_for(xy_seed_for(faders->scene->seed, 6), (uint64_t)k)};
        for (fader *at = faders->each; at < faders->each + faders->count; at++)
            at->noise[(uint64_t)k % TAPS] = xy_rng_gaussian(&rng);
    }
    faders->first = first;
}

static void filter_noise(xy_faders *faders, double time_s, xy_cf *values)
{
    const double position = time_s * faders->noise_rate,
                 steps = (ceil(position) - position) * STEPS;
    const float *pulse = faders->pulse + (size_t)steps, part = (float)(steps - floor(steps));
    draw_noise_from(faders, (int64_t)ceil(position));
    float weights[TAPS];
    for (size_t i = 0; i < TAPS; i++, pulse += STEPS)
        weights[((uint64_t)faders->first + i) % TAPS] = pulse[0] + part * (pulse[1] - pulse[0]);
    for (size_t index = 0; index < faders->count; index++) {
        xy_cf sum = 0;
        for (size_t i = 0; i < TAPS; i++)
            sum += weights[i] * faders->each[index].noise[i];
        values[index] = sum;
    }
}

void xy_faders_at(xy_faders *faders, double time_s, xy_cf *values)
{
    if (faders->noise_rate > 0) {
        filter_noise(faders, time_s, values);
        return;
    }
    for (size_t index = 0; index < faders->count; index++) {
        const fader *at = &faders->each[index];
        values[index] = 0;
        for (size_t i = 0; i < SINUSOIDS; i++)
            values[index] += xy_mul(at->amplitudes[i], xy_phasor(at->shifts_hz[i] * time_s));
    }
}

double xy_walked_s(const xy_scene *scene, double time_s)
{
    const double angular = 2 * XY_PI * STEP_HZ;
    return time_s + scene->speed_swing * sin(angular * time_s) / angular;
}
