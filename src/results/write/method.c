/* A paragraph for a paper's method, filled in from the runs. Where the settings differ, it gives
 * each value that they had. */
#include <stdarg.h>

#include "files/plot/style.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "results/write/outputs.h"
#include "stats/moments.h"

typedef struct choices {
    size_t count;
    char at[XY_MOST_SETTINGS][100], text[1600];
} choices;

/* Adds it unless it is there. The text reads "a, b or c", with `last` as that word. */
XY_PRINTF(3, 4) static void add(choices *own, const char *last, const char *format, ...)
{
    if (own->count == XY_COUNT(own->at))
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(own->at[own->count], sizeof *own->at, format, arguments);
    va_end(arguments);
    size_t known = 0;
    while (strcmp(own->at[known], own->at[own->count]) != 0)
        known++;
    own->count += known == own->count;
    *own->text = '\0';
    for (size_t i = 0; i < own->count; i++)
        xy_append(own->text, sizeof own->text, "%s%s",
                  !i                   ? ""
                  : i + 1 < own->count ? ", "
                                       : last,
                  own->at[i]);
}

#define OR " or "
#define AND " and "

typedef struct facts {
    choices version, radios, carrier, rate, fft, prefix, size, bits, schemes, csi, receiver, code,
        corrections, conds, snrs, turned, of_one_matrix, estimate_limited;
    double scored, lost, flagged;
    xy_moments age_ms;
    bool ran_apart, lacks_errors, has_snr_slices, cancels_images, smooths_phase;
} facts;

static void add_link(const xy_results *results, facts *all)
{
    for (xy_stretch_walk walk = {0}; xy_next_stretch(&results->pool, &walk);) {
        const xy_link_config *link = &walk.at->config.link;
        for (const xy_radio_identity *radio = walk.at->radios; radio < walk.at->radios + 2;
             radio++) {
            if (*radio->model)
                add(&all->radios, AND, "%s", radio->model);
            if (*radio->xylink_version)
                add(&all->version, AND, "%s", radio->xylink_version);
        }
        add(&all->csi, OR, "%s %s prediction",
            link->csi == XY_CSI_FEEDBACK ? "feedback"
            : link->calibrate            ? "calibrated reciprocity"
                                         : "uncalibrated reciprocity",
            link->predict ? "with" : "without");
    }
    add(&all->carrier, OR, "%g", results->pool.link->frequency / 1e9);
    add(&all->rate, OR, "%g", results->pool.link->rate / 1e6);
    add(&all->fft, OR, "%g", (double)results->pool.link->fft);
    add(&all->prefix, OR, "%g", (double)results->pool.link->prefix);
    add(&all->size, OR, "%zu transmit and %zu receive", results->pool.shape.nt,
        results->pool.shape.nr);
    add(&all->bits, OR, results->pool.code == XY_CODE_AUTO ? "a varying number of" : "%zu",
        results->pool.shape.bits);
    add(&all->receiver, OR,
        results->pool.link->receiver == XY_RECEIVER_JOINT ? "joint ML detection"
                                                          : "each scheme's own detector");
    if (results->pool.code)
        add(&all->code, OR, "coded with IEEE 802.11n's LDPC code of length %zu and %s%s",
            results->pool.link->code_length,
            results->pool.code == XY_CODE_AUTO ? "a rate chosen for each block" : "rate ",
            results->pool.code == XY_CODE_AUTO ? ""
                                               : strchr(xy_code_name(results->pool.code), '-') + 1);
    else
        add(&all->code, OR, "uncoded");
    for (size_t i = 0; i < results->pool.scheme_count; i++)
        add(&all->schemes, AND, "%s", xy_title_of_scheme(results->pool.schemes[i].name).text);
    all->ran_apart |= results->pool.schemes_ran_apart;
    xy_moments_add(&all->age_ms, results->age_ms, (double)results->blocks[XY_SCORED]);
}

static void add_corrections(const xy_results *results, facts *all)
{
    for (size_t run = 0; run < results->pool.request->run_count; run++) {
        const xy_front_end_record *ends = results->verdict.conditions[run].front_ends;
        const bool images =
                       ends[XY_TX].images[1].is_corrected || ends[XY_RX].images[0].is_corrected,
                   phase = ends[XY_RX].phase_noise.is_corrected;
        all->cancels_images |= images;
        all->smooths_phase |= phase;
        add(&all->corrections, OR,
            images && phase ? "IQ imbalance and phase noise"
            : images        ? "IQ imbalance"
            : phase         ? "phase noise"
                            : "neither IQ imbalance nor phase noise");
    }
}

static void add_points(const xy_results *results, facts *all)
{
    XY_EACH_POINT (point, results, XY_WHOLE) {
        const xy_target *target = &point->slice->key.target;
        const xy_title title = xy_title_of_scheme(point->name);
        if (point->slice->key.missed)
            continue;
        if (target->cond > 0)
            add(&all->conds, OR, point->profile ? "%g (%s profile)" : "%g", target->cond,
                point->profile);
        if (target->holds_snr)
            add(&all->snrs, OR, "%g", target->snr_db);
        all->scored += point->blocks;
        all->lost += point->blocks_lost;
        all->flagged += point->blocks_flagged;
        all->lacks_errors |= !point->knows_errors;
        if (point->caveats[XY_ESTIMATE_LIMITED])
            add(&all->estimate_limited, AND, "%s", title.text);
        if (point->caveats[XY_ONE_MATRIX])
            add(&all->of_one_matrix, AND, "%s", title.text);
        else if (target->cond > 0 && xy_scheme_has(point->name, XY_DEPENDS_ON_V))
            add(&all->turned, AND, "%s", title.text);
    }
}

void xy_describe_filters(const xy_report_request *request, char *text, size_t size)
{
    if (request->unflagged_only)
        xy_append(text, size, " Flagged blocks and subcarriers were left out.");
    if (request->mark)
        xy_append(text, size, " Only the blocks marked \"%s\" were counted.", request->mark);
    if (isfinite(request->snr_db.low))
        xy_append(text, size, " Only subcarriers with an SNR from %g to %g dB were counted.",
                  request->snr_db.low, request->snr_db.high);
    if (isfinite(request->time_s.low))
        xy_append(text, size, " Only the air time from %g to %g s was counted.",
                  request->time_s.low, request->time_s.high);
}

static void describe_corrections(const facts *all, char *text, size_t size)
{
    xy_append(text, size, " The modem corrected %s.", all->corrections.text);
    if (all->cancels_images)
        xy_append(text, size,
                  " Each chain's gain, angle and delay between I and Q were fitted to the sounding "
                  "symbols, and undone before sending and after receiving.");
    if (all->smooths_phase)
        xy_append(text, size,
                  " The phase of each sample was estimated from the receiver's own decisions, "
                  "under a one-pole prior that the sounding symbols gave.");
}

static void describe_channel(const facts *all, bool has_natural, char *text, size_t size)
{
    if (all->conds.count)
        xy_append(text, size,
                  " The transmitter shaped each subcarrier's channel to a condition number of %s.",
                  all->conds.text);
    if (all->turned.count)
        xy_append(text, size,
                  " For %s, it also turned the right singular vectors at random, on each "
                  "subcarrier of each block.",
                  all->turned.text);
    if (all->of_one_matrix.count)
        xy_append(text, size,
                  " The condition number does not fix the BER of %s, and shaping keeps the room's "
                  "singular vectors, so those shaped points hold for %s.",
                  all->of_one_matrix.text, xy_caveat_words(XY_ONE_MATRIX));
    if (all->estimate_limited.count)
        xy_append(text, size,
                  " At high condition numbers, the BER of %s is limited by the receiver's channel "
                  "estimate.",
                  all->estimate_limited.text);
    if (has_natural)
        xy_append(text, size,
                  " %s subcarrier of each block was binned by the condition number of its sounded "
                  "channel.",
                  all->conds.count ? "Without shaping, each" : "Each");
    if (all->snrs.count)
        xy_append(text, size, " Power control held the SNR per receive antenna at %s dB.",
                  all->snrs.text);
}

void xy_describe_method(const xy_comparison *comparison, char *text, size_t size)
{
    facts all = {0};
    char interleaving[1500];
    bool has_natural = false;
    for (size_t i = 0; i < comparison->count; i++) {
        add_link(xy_results_at(comparison, i), &all);
        add_points(xy_results_at(comparison, i), &all);
        add_corrections(xy_results_at(comparison, i), &all);
        all.has_snr_slices |= xy_results_at(comparison, i)->has_snr_slices;
        has_natural |= xy_has_origin(xy_results_at(comparison, i)->slices, false);
    }
    for (size_t i = 0; i < comparison->count; i++)
        all.ran_apart |= xy_results_at(comparison, i)->pool.scheme_count != all.schemes.count;
    if (xy_is_emulated(&xy_results_at(comparison, 0)->pool))
        xy_format(text, size,
                  "The link was emulated with xylink %s on its virtual USRP; no radio took part.",
                  all.version.text);
    else
        xy_format(text, size, "The link was measured with xylink %s on two USRPs (%s).",
                  all.version.text, all.radios.text);
    xy_append(text, size,
              " It had %s antennas, and sent OFDM in time-division duplex at %s GHz and %s MS/s, "
              "with an FFT of %s points and a "
              "cyclic prefix of %s samples. The payload had %s bits per channel use, and was %s. "
              "The receiver used %s. "
              "The transmitter learnt the channel by %s%s.",
              all.size.text, all.carrier.text, all.rate.text, all.fft.text, all.prefix.text,
              all.bits.text, all.code.text, all.receiver.text, all.csi.text,
              xy_show(", %.1f ms old on average", xy_moments_mean(&all.age_ms), "").text);
    xy_append(text, size,
              all.schemes.count == 1 ? " The scheme was %s."
              : all.ran_apart ? " The schemes were %s, which did not all run at the same time."
                              : " The schemes %s took turns block by block, at equal power.",
              all.schemes.text);
    for (size_t i = 0; i < comparison->request.also.count; i++)
        xy_append(text, size, " %s was not measured: its BER was computed on the stored channels.",
                  xy_title_of_scheme(comparison->request.also.at[i]).text);
    describe_corrections(&all, text, size);
    describe_channel(&all, has_natural, text, size);
    if (all.has_snr_slices)
        xy_append(text, size,
                  " The figures compare condition numbers within slices of %g dB of the SNR.",
                  XY_SNR_SLICE_DB);
    if (all.lacks_errors)
        xy_append(text, size,
                  " The link carried packets, so no BER is given where over 1%% of the codewords "
                  "failed.");
    xy_describe_interleaving(comparison, interleaving, sizeof interleaving);
    xy_append(text, size, "%s%s", *interleaving ? " " : "", interleaving);
    xy_describe_filters(&comparison->request, text, size);
    xy_append(text, size,
              " The results rest on %.0f blocks, of which %.0f were flagged; %.0f more were lost. "
              "The 95%% intervals are from a "
              "jackknife over batches of consecutive blocks. Theory is the BER with perfect "
              "channel knowledge, "
              "on the sounded singular values and the measured noise.",
              all.scored, all.flagged, all.lost);
}
