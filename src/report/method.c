/* A paragraph for a paper's method, filled in from the runs. Where the settings differ, it gives
 * each value that they had. */
#include <stdarg.h>

#include "base/maths.h"
#include "base/text.h"
#include "plot/style.h"
#include "report/outputs.h"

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
        conds, snrs;
    double scored, lost, flagged;
    xy_mean age_ms;
    bool ran_apart;
} facts;

static void add_fact(void *context, const char *end, const char *key, const char *value)
{
    facts *all = context;
    (void)end;
    if (!strcmp(key, "model"))
        add(&all->radios, AND, "%s", value);
    if (!strcmp(key, "version.xylink"))
        add(&all->version, AND, "%s", value);
}

static bool has_term(const xy_analysis *analysis, const char *key, const char *value)
{
    char own[32];
    return xy_lines_find(analysis->terms, key, own, sizeof own) && !strcmp(own, value);
}

static void add_link(const xy_analysis *analysis, facts *all)
{
    for (size_t i = 0; i < analysis->request->run_count; i++)
        xy_store_each_fact(analysis->stores[i], add_fact, all);
    add(&all->carrier, OR, "%g", analysis->frequency_hz / 1e9);
    add(&all->rate, OR, "%g", analysis->rate_hz / 1e6);
    add(&all->fft, OR, "%g", analysis->fft);
    add(&all->prefix, OR, "%g", analysis->prefix);
    add(&all->size, OR, "%zu transmit and %zu receive", analysis->shape.nt, analysis->shape.nr);
    add(&all->bits, OR, analysis->code == XY_CODE_AUTO ? "a varying number of" : "%zu",
        analysis->shape.bits);
    add(&all->csi, OR, "%s %s prediction",
        has_term(analysis, "link.csi", "feedback")     ? "feedback"
        : has_term(analysis, "link.calibrate", "true") ? "calibrated reciprocity"
                                                       : "uncalibrated reciprocity",
        has_term(analysis, "link.predict", "true") ? "with" : "without");
    add(&all->receiver, OR,
        has_term(analysis, "link.receiver", "joint") ? "joint ML detection"
                                                     : "each scheme's own detector");
    if (analysis->code)
        add(&all->code, OR, "coded with IEEE 802.11n's LDPC code of length %zu and %s%s",
            analysis->code_length,
            analysis->code == XY_CODE_AUTO ? "a rate chosen for each block" : "rate ",
            analysis->code == XY_CODE_AUTO ? "" : strchr(xy_code_name(analysis->code), '-') + 1);
    else
        add(&all->code, OR, "uncoded");
    for (size_t i = 0; i < analysis->scheme_count; i++)
        add(&all->schemes, AND, "%s", xy_title_of_scheme(analysis->schemes[i].name).text);
    all->ran_apart |= analysis->schemes_ran_apart;
    all->age_ms = (xy_mean){all->age_ms.sum + analysis->age_ms.sum,
                            all->age_ms.count + analysis->age_ms.count};
}

static void add_slices(const xy_analysis *analysis, facts *all)
{
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next) {
        const xy_target *target = &slice->key.target;
        if (slice->key.missed)
            continue;
        if (target->cond > 0)
            add(&all->conds, OR, analysis->shape.streams > 2 ? "%g (%s profile)" : "%g",
                target->cond, xy_spacing_name(target->profile));
        if (target->holds_snr)
            add(&all->snrs, OR, "%g", target->snr_db);
        for (const xy_cells *cells = slice->schemes;
             cells < slice->schemes + analysis->scheme_count; cells++) {
            all->scored += (double)cells->whole.batches.blocks;
            all->lost += (double)xy_sum_lost(&cells->whole);
            all->flagged += cells->whole.flagged_blocks;
        }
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

void xy_describe_method(const xy_comparison *comparison, char *text, size_t size)
{
    facts all = {0};
    char turns[1500];
    bool has_natural = false;
    for (size_t i = 0; i < comparison->count; i++) {
        add_link(xy_analysis_at(comparison, i), &all);
        add_slices(xy_analysis_at(comparison, i), &all);
        has_natural |= xy_has_origin(xy_analysis_at(comparison, i), false);
    }
    for (size_t i = 0; i < comparison->count; i++)
        all.ran_apart |= xy_analysis_at(comparison, i)->scheme_count != all.schemes.count;
    if (xy_is_emulated(xy_analysis_at(comparison, 0)))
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
              all.age_ms.count > 0
                  ? xy_show(", %.1f ms old on average", xy_mean_value(&all.age_ms), "").text
                  : "");
    xy_append(text, size,
              all.schemes.count == 1 ? " The scheme was %s."
              : all.ran_apart ? " The schemes were %s, which did not all run at the same time."
                              : " The schemes %s took turns block by block, at equal power.",
              all.schemes.text);
    if (all.conds.count)
        xy_append(text, size,
                  " The transmitter shaped each subcarrier's channel to a condition number of %s.",
                  all.conds.text);
    if (has_natural)
        xy_append(text, size,
                  " %s subcarrier of each block was binned by the condition number of its sounded "
                  "channel.",
                  all.conds.count ? "Without shaping, each" : "Each");
    if (all.snrs.count)
        xy_append(text, size, " Power control held the SNR per receive antenna at %s dB.",
                  all.snrs.text);
    xy_describe_turns(comparison, turns, sizeof turns);
    xy_append(text, size, "%s%s", *turns ? " " : "", turns);
    xy_describe_filters(&comparison->request, text, size);
    xy_append(text, size,
              " The results rest on %.0f blocks, of which %.0f were flagged; %.0f more were lost. "
              "The 95%% intervals are from a "
              "jackknife over batches of consecutive blocks. Theory is the BER with perfect "
              "channel knowledge, "
              "on the sounded singular values and the measured noise.",
              all.scored, all.flagged, all.lost);
}
