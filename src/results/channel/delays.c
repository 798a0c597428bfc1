/* The band's width smears every path alike, and variances add. So the spread that one path shows is
 * taken off the profile's own. */
#include "results/channel/delays.h"

#include <fftw3.h>
#include <stdlib.h>

/* A delay counts if it is within this of the strongest, and this far over the noise. */
#define WIDEST_RANGE 1e-4
#define OVER_NOISE 4
/* An exponential profile that is cut off here still shows 85% of its spread. */
#define LEAST_RANGE 1e-2
/* Over its error. A sounding that is weaker than this counts for less. */
#define GOOD_POWER 100

struct xy_delay_meter {
    size_t tones, count, prefix; /* the last two are in the profile's delays */
    double rate, tone_hz;
    fftwf_plan plan;
    xy_cf bins[XY_MOST_DELAYS], delays[XY_MOST_DELAYS];
    float taper[XY_MOST_TONES + 1];
    xy_delay_sums latest, one_path;
};

void xy_delay_sums_add(xy_delay_sums *sums, const xy_delay_sums *more)
{
    sums->noise += more->noise;
    for (size_t i = 0; i < XY_MOST_DELAYS; i++) {
        sums->tapered[i] += more->tapered[i];
        sums->plain[i] += more->plain[i];
    }
}

static void add_powers(xy_delay_meter *meter, float weight, float *powers)
{
    fftwf_execute(meter->plan);
    for (size_t i = 0; i < meter->count; i++)
        powers[i] += weight * xy_power(meter->delays[i]);
}

/* `bins` has the tones from the lowest, and the empty one at DC, which is filled in here. */
static void add_response(xy_delay_meter *meter, float weight, xy_delay_sums *sums)
{
    xy_cf *middle = meter->bins + meter->tones / 2;
    *middle = (4 * (middle[-1] + middle[1]) - middle[-2] - middle[2]) / 6;
    add_powers(meter, weight, sums->plain);
    for (size_t i = 0; i <= meter->tones; i++)
        meter->bins[i] *= meter->taper[i];
    add_powers(meter, weight, sums->tapered);
}

xy_delay_meter *xy_delay_meter_create(const xy_link_config *link, xy_error *error)
{
    xy_delay_meter *meter = xy_new(sizeof *meter, error);
    if (!meter)
        return NULL;
    meter->tones = xy_tones_in_use(link);
    meter->count = XY_DELAY_STEPS * link->fft;
    meter->prefix = XY_DELAY_STEPS * link->prefix;
    meter->rate = link->rate;
    meter->tone_hz = link->rate / (double)link->fft;
    meter->plan = fftwf_plan_dft_1d((int)meter->count, meter->bins, meter->delays, FFTW_BACKWARD,
                                    FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    for (size_t i = 0; i <= meter->tones; i++) {
        meter->bins[i] = 1;
        meter->taper[i] =
            (float)(1 - cos(2 * XY_PI * (double)(i + 1) / (double)(meter->tones + 2)));
    }
    add_response(meter, 1, &meter->one_path);
    return meter;
}

void xy_delay_meter_destroy(xy_delay_meter *meter)
{
    if (meter)
        fftwf_destroy_plan(meter->plan);
    free(meter);
}

const xy_delay_sums *xy_delay_meter_execute(xy_delay_meter *meter, const xy_response *sounding)
{
    const size_t entries = sounding->header.nr * sounding->header.nt, tones = meter->tones;
    xy_cd step = 0;
    double power = 0;
    for (size_t tone = 0; tone < tones; tone++)
        for (size_t i = tone * entries; i < (tone + 1) * entries; i++) {
            power += xy_power(sounding->h[i]) / (double)(tones * entries);
            if (tone && tone != tones / 2)
                step += xy_mul_conj(sounding->h[i - entries], sounding->h[i]);
        }
    const double cycles = xy_cycles_of(step);
    xy_cf back[XY_MOST_TONES + 1];
    for (size_t i = 0; i <= tones; i++)
        back[i] = xy_phasor(cycles * (double)i);
    const float weight = (float)(1 / (power + GOOD_POWER));
    meter->latest = (xy_delay_sums){.noise = weight * (double)entries};
    for (size_t entry = 0; entry < entries; entry++) {
        for (size_t tone = 0; tone < tones; tone++) {
            const size_t bin = tone + (tone >= tones / 2);
            meter->bins[bin] = xy_mul(sounding->h[tone * entries + entry], back[bin]);
        }
        add_response(meter, weight, &meter->latest);
    }
    return &meter->latest;
}

typedef struct profile_levels {
    double peak, floor, counted; /* the last is against the peak */
} profile_levels;

/* The floor is the mean over the quietest quarter of the delays in a row. */
static profile_levels levels_of(const float *powers, size_t count)
{
    profile_levels own = {.floor = INFINITY};
    for (size_t first = 0; first < count; first += count / 32) {
        double sum = 0;
        for (size_t i = 0; i < count / 4; i++)
            sum += powers[(first + i) % count];
        own.floor = fmin(own.floor, 4 * sum / (double)count);
    }
    for (size_t i = 0; i < count; i++)
        own.peak = fmax(own.peak, powers[i]);
    own.counted = fmax(WIDEST_RANGE, OVER_NOISE * own.floor / own.peak);
    return own;
}

/* Delays wrap, and few come long before the mean. */
static size_t place_of_delay(size_t index, size_t count)
{
    return (index + count - count / 4) % count;
}

/* In squared samples. */
static double variance_of(const float *powers, size_t count, double counted)
{
    const profile_levels levels = levels_of(powers, count);
    double sums[3] = {0};
    for (size_t i = 0; i < count; i++) {
        const double power = powers[place_of_delay(i, count)] - levels.floor;
        for (size_t k = 0; power > counted * levels.peak && k < 3; k++)
            sums[k] += power * pow((double)i / XY_DELAY_STEPS, (double)k);
    }
    return sums[2] / sums[0] - pow(sums[1] / sums[0], 2);
}

/* An echo far past the prefix is weakened by the FFT's window, and a later one seems to come early.
 * Whether those make over a third of the profile's second moment about its peak. */
static bool rests_on_far_echoes(const xy_delay_meter *meter, const float *powers, double counted)
{
    const profile_levels levels = levels_of(powers, meter->count);
    size_t peak = 0;
    while (peak + 1 < meter->count && powers[place_of_delay(peak, meter->count)] < levels.peak)
        peak++;
    double all = 0, far = 0;
    for (size_t i = 0; i < meter->count; i++) {
        const double power = powers[place_of_delay(i, meter->count)] - levels.floor,
                     prefixes = ((double)i - (double)peak) / (double)meter->prefix,
                     moment = power > counted * levels.peak ? power * prefixes * prefixes : 0;
        all += moment;
        far += prefixes > 1.75 || prefixes < -0.625 ? moment : 0;
    }
    return far > all / 3;
}

xy_property xy_delay_spread_ns(const xy_delay_meter *meter, const xy_delay_sums *sums)
{
    const double counted = levels_of(sums->tapered, meter->count).counted;
    if (!(counted < LEAST_RANGE))
        return xy_unresolved("the noise, or echoes as long as the FFT, leave under 20 dB of the "
                             "profile to see");
    /* A ripple of a few dB in the radios' filters looks like this much. */
    const double least_ns = 1e9 / (XY_PI * (double)meter->tones * meter->tone_hz),
                 spread_ns =
                     1e9 / meter->rate *
                     sqrt(fmax(variance_of(sums->tapered, meter->count, counted) -
                                   variance_of(meter->one_path.tapered, meter->count, counted),
                               0));
    if (spread_ns > least_ns && rests_on_far_echoes(meter, sums->tapered, counted))
        return (xy_property){
            NAN, .over = spread_ns,
            .why = "echoes lie far outside the cyclic prefix. Raise link.fft and link.prefix"};
    return spread_ns > least_ns
               ? (xy_property){.value = spread_ns}
               : (xy_property){NAN, .under = least_ns, .why = "this bandwidth resolves no less"};
}

/* The mean product of tones that lie so far apart. */
static double likeness(const xy_delay_meter *meter, const xy_delay_sums *sums, size_t apart)
{
    xy_cd sum = 0;
    for (size_t i = 0; i < meter->count; i++)
        sum += sums->plain[i] * xy_phasor((double)(i * apart) / (double)meter->count);
    return cabs(sum) / (double)(meter->count * (meter->tones + 1 - apart));
}

xy_property xy_coherence_bandwidth_mhz(const xy_delay_meter *meter, const xy_delay_sums *sums)
{
    /* Beyond this, too few pairs of tones are left. */
    const size_t furthest = 2 * meter->tones / 3;
    const double whole = likeness(meter, sums, 0) - sums->noise, tone_mhz = meter->tone_hz / 1e6;
    double before = whole;
    if (!(whole > 3 * sums->noise))
        return xy_unresolved("the soundings are too noisy");
    for (size_t apart = 1; apart <= furthest; apart++) {
        const double own = likeness(meter, sums, apart);
        if (own < whole / 2 && apart == 1)
            return (xy_property){NAN, .under = tone_mhz, .why = "the subcarriers lie no closer"};
        if (own < whole / 2)
            return (xy_property){.value = tone_mhz *
                                          ((double)apart - (whole / 2 - own) / (before - own))};
        before = own;
    }
    return (xy_property){NAN, .over = tone_mhz * (double)furthest,
                         .why = "this bandwidth shows no more"};
}

void xy_draw_profile(const xy_delay_meter *meter, const xy_delay_sums *sums,
                     xy_drawn_profile *drawn)
{
    const profile_levels own = levels_of(sums->tapered, meter->count);
    drawn->count = own.peak > 0 ? meter->count : 0;
    drawn->step_ns = 1e9 / meter->rate / XY_DELAY_STEPS;
    drawn->first_ns = -drawn->step_ns * (double)meter->count / 4;
    drawn->counted_db = xy_to_db(own.counted);
    for (size_t i = 0; i < drawn->count; i++) {
        const size_t at = place_of_delay(i, meter->count);
        drawn->channel_db[i] = xy_to_db(sums->tapered[at] / own.peak);
        drawn->one_path_db[i] = xy_to_db(meter->one_path.tapered[at] / meter->one_path.tapered[0]);
    }
}
