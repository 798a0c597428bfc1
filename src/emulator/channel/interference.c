#include "emulator/channel/interference.h"

#include <liquid/liquid.h>
#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/arena.h"
#include "lib/base/bytes.h"
#include "lib/base/rng.h"

enum { NOISE_SAMPLES = 1 << 16, LEAST_SAMPLES = 1024, MOST_BYTES = 1 << 26 };

struct xy_interference {
    const xy_scene *scene;
    double rate;
    xy_cf *waveform; /* of unit power */
    size_t length;
};

static double bring_to_unit_power(xy_interference *interference)
{
    double total = 0;
    for (size_t i = 0; i < interference->length; i++)
        total += xy_power(interference->waveform[i]);
    for (size_t i = 0; total > 0 && i < interference->length; i++)
        interference->waveform[i] *= (float)sqrt((double)interference->length / total);
    return total;
}

static void narrow(xy_interference *interference)
{
    const double cutoff = interference->scene->interference.width_hz / interference->rate / 2;
    if (cutoff <= 0 || cutoff >= 0.5)
        return;
    iirfilt_crcf filter = iirfilt_crcf_create_lowpass(4, (float)cutoff);
    iirfilt_crcf_execute_block(filter, interference->waveform, NOISE_SAMPLES,
                               interference->waveform);
    iirfilt_crcf_destroy(filter);
    bring_to_unit_power(interference);
}

static bool draw_noise(xy_interference *interference, xy_error *error)
{
    interference->length = NOISE_SAMPLES;
    interference->waveform = xy_new(NOISE_SAMPLES * sizeof(xy_cf), error);
    xy_rng rng = {xy_seed_for(interference->scene->seed, 3)};
    for (size_t i = 0; interference->waveform && i < NOISE_SAMPLES; i++)
        interference->waveform[i] = xy_rng_gaussian(&rng);
    if (interference->waveform)
        narrow(interference);
    return interference->waveform != NULL;
}

static bool resample(xy_interference *interference, xy_reader *capture, xy_error *error)
{
    const double ratio = interference->rate / interference->scene->interference.rate;
    const size_t count = capture->size / 4;
    interference->waveform = xy_new((size_t)(2 * ratio * ((double)count + 1024)) * sizeof(xy_cf) +
                                        LEAST_SAMPLES * sizeof(xy_cf),
                                    error);
    if (!interference->waveform)
        return false;
    msresamp_crcf resampler = msresamp_crcf_create((float)ratio, 60);
    for (size_t i = 0; i < count; i++) {
        const float in_phase = (int16_t)xy_get(capture, 2);
        xy_cf sample = xy_complex(in_phase, (int16_t)xy_get(capture, 2));
        unsigned made;
        msresamp_crcf_execute(resampler, &sample, 1, interference->waveform + interference->length,
                              &made);
        interference->length += made;
    }
    msresamp_crcf_destroy(resampler);
    return true;
}

static bool load_capture(xy_interference *interference, xy_error *error)
{
    const char *file = interference->scene->interference.file;
    size_t size;
    char *bytes = xy_file_read(file, MOST_BYTES, &size, error);
    const bool ok = bytes && resample(interference,
                                      &(xy_reader){.bytes = (uint8_t *)bytes, .size = size}, error);
    free(bytes);
    if (!ok)
        return false;
    if (size % 4 || interference->length < LEAST_SAMPLES || bring_to_unit_power(interference) == 0)
        return xy_refuse(error,
                         "%s: give whole int16 pairs of I and Q, not all zero, that last "
                         "for %d of the link's samples or more.",
                         file, LEAST_SAMPLES);
    return true;
}

xy_interference *xy_interference_create(const xy_scene *scene, double rate, xy_error *error)
{
    xy_interference *interference = xy_new(sizeof *interference, error);
    if (!interference)
        return NULL;
    *interference = (xy_interference){.scene = scene, .rate = rate};
    if (*scene->interference.file ? load_capture(interference, error)
                                  : draw_noise(interference, error))
        return interference;
    xy_interference_destroy(interference);
    return NULL;
}

void xy_interference_destroy(xy_interference *interference)
{
    if (interference)
        free(interference->waveform);
    free(interference);
}

void xy_interference_add(const xy_interference *interference, uint64_t antenna, int64_t first,
                         float rms, xy_cf *samples, size_t count)
{
    const xy_interference_scene *bursts = &interference->scene->interference;
    if (bursts->per_s <= 0)
        return;
    /* Time is cut into cells, and one burst starts somewhere in each. */
    const double cell = interference->rate / bursts->per_s, per_ms = interference->rate / 1000;
    const int64_t end = first + (int64_t)count;
    for (int64_t n = (int64_t)fmax(0, ((double)first - bursts->longest_ms * per_ms) / cell - 1);
         (double)n * cell < (double)end; n++) {
        xy_rng rng = {xy_seed_for(xy_seed_for(xy_noise_seed(interference->scene), 4), (uint64_t)n)};
        const int64_t start = (int64_t)(((double)n + xy_rng_uniform(&rng)) * cell);
        const double length_ms =
            bursts->shortest_ms + xy_rng_uniform(&rng) * (bursts->longest_ms - bursts->shortest_ms);
        const size_t offset = xy_rng_next(&rng) % interference->length;
        xy_rng arrival = {xy_seed_for(rng.state, antenna)};
        const xy_cf gain = rms * xy_phasor(xy_rng_uniform(&arrival));
        /* In cycles for each sample. The radio's filter stops what lies outside its band. */
        const double hop = (xy_rng_uniform(&rng) - 0.5) * bursts->hop_hz / interference->rate;
        const int64_t stop =
            fabs(hop) > 0.5 ? start : xy_earlier(end, start + (int64_t)(length_ms * per_ms));
        for (int64_t i = xy_later(first, start); i < stop; i++)
            samples[i - first] += xy_mul(
                hop == 0 ? gain : xy_mul(gain, xy_phasor(hop * (double)(i - start))),
                interference->waveform[(offset + (size_t)(i - start)) % interference->length]);
    }
}
