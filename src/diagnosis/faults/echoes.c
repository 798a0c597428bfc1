/* Paths that come too late for the cyclic prefix, or for the sounding's window of delays. */
#include "diagnosis/faults/rows.h"

/* Against the noise. It costs the precoder about 0.3 dB. */
#define LOUD_ECHOES 0.1
/* Against the signal: the link's own floor in a sounding is a tenth of this. */
#define LEAST_NOISE 1e-4
enum { SOUNDINGS = 16 };
/* The samples of a prefix that the symbols' edges and the delay window's margins take. */
#define SPARE_SAMPLES 7

/* The highest of 1, 2, 2.5 or 5 times a power of ten that is no more. */
static double round_rate_under(double rate_hz)
{
    const double unit = pow(10, floor(log10(rate_hz))), part = rate_hz / unit;
    return unit * (part >= 5 ? 5 : part >= 2.5 ? 2.5 : part >= 2 ? 2 : 1);
}

xy_sentence xy_advice_for_echoes(double samples, double rate_hz, double prefix)
{
    static const struct {
        int fft, prefix;
    } grids[] = {{128, 32}, {256, 64}, {256, 96}};
    /* Whoever asks has seen that the present prefix is too short. */
    samples = fmax(samples, prefix - SPARE_SAMPLES + 1);
    size_t i = 0;
    while (i + 1 < XY_COUNT(grids) && grids[i].prefix - SPARE_SAMPLES < samples)
        i++;
    const double held = grids[i].prefix - SPARE_SAMPLES;
    xy_sentence advice;
    xy_format(advice.text, sizeof advice.text, "Set link.fft = %d and link.prefix = %d",
              grids[i].fft, grids[i].prefix);
    if (samples > held)
        xy_append(advice.text, sizeof advice.text, ", with link.rate = %ge6.",
                  round_rate_under(rate_hz * held / samples) / 1e6);
    else
        xy_append(advice.text, sizeof advice.text, "; or keep both, and set link.rate = %ge6.",
                  round_rate_under(rate_hz * (prefix - SPARE_SAMPLES) / samples) / 1e6);
    return advice;
}

bool xy_vote_on_echoes(xy_echo_votes *votes, double echoes, double noise, double signal)
{
    const double weight = 1 / (double)xy_min(++votes->soundings, SOUNDINGS);
    votes->share +=
        weight * ((echoes > LOUD_ECHOES * fmax(noise, LEAST_NOISE * signal)) - votes->share);
    votes->level += weight * (echoes / signal - votes->level);
    return votes->soundings >= SOUNDINGS && votes->share > 2.0 / 3 && votes->level > 0;
}

static bool shows_path(const xy_trial *trial)
{
    const float *readings = trial->parts->readings;
    return readings[XY_READ_HELD_OUT_ECHO] > 0 &&
           readings[XY_READ_ECHO_ERROR] > xy_least_level(trial);
}

static void describe(const xy_evidence *evidence, xy_diagnosis *to)
{
    const xy_link_config *link = &evidence->config->link;
    const double samples =
        fabs(xy_reading_with(evidence, XY_FAULT_ECHO_PATHS, XY_READ_ECHO_SAMPLES));
    if (evidence->present[XY_FAULT_ECHO_PATHS])
        XY_WRITE(&to->what,
                 "Echoes lie outside the cyclic prefix: the strongest is at %.0f dB, %.2g µs from "
                 "the main path",
                 xy_to_db(xy_reading_with(evidence, XY_FAULT_ECHO_PATHS, XY_READ_ECHO_PATH)),
                 1e6 * samples / link->rate);
    else
        XY_WRITE(&to->what, "Echoes lie outside the sounding's window of delays");
    XY_WRITE(&to->mend, "%s",
             evidence->present[XY_FAULT_LONG_ECHOES]
                 ? "The warning of the delay spread has the settings for it."
                 : xy_advice_for_echoes(samples, link->rate, (double)link->prefix).text);
}

/* What the sounding cuts off is missing from TX's channel too. */
const xy_fault_row xy_echo_paths = {"echo_paths",
                                    .shows = shows_path,
                                    .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                    .is_present = xy_shows_steadily,
                                    .cause = XY_CAUSE_ECHOES,
                                    .signature = XY_PART(ECHOES),
                                    .if_unclaimed = XY_PART(MISMATCH) | XY_PART(POWER),
                                    .describe = describe};

/* They spoil the estimates and the symbols in more ways than the fits follow. */
const xy_fault_row xy_long_echoes = {"echoes",
                                     .doctor = XY_DOCTOR_MEASURES,
                                     .is_present = xy_was_warned_of,
                                     .cause = XY_CAUSE_ECHOES,
                                     .if_unclaimed = XY_ANY_PART,
                                     .describe = describe};
