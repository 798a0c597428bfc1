#include <stdarg.h>
#include <stdlib.h>

#include "base/maths.h"
#include "base/text.h"
#include "report/outputs.h"

/* About where the loss that it causes passes 0.3 dB. */
#define DISTORTION_OVER_NOISE 0.12

#define UNEXPLAINED_DB 0.7
#define ENOUGH_ERRORS 200
#define FEW_UNRESOLVED 0.05
#define MOST_MISS_DB 0.5
#define MOST_COND_MISS 0.1

typedef struct audience {
    xy_finding_visitor *visit;
    void *context;
    size_t *said;
} audience;

XY_PRINTF(2, 3) static void say(const audience *to, const char *format, ...)
{
    char text[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    to->visit(to->context, text);
    ++*to->said;
}

static void pass_warning(void *context, const char *level, const char *kind, const char *text)
{
    (void)level, (void)kind;
    say(context, "%s", text);
}

static void say_losses(const xy_analysis *analysis, const audience *to)
{
    static const char *const causes[XY_LOSS_KINDS] = {
        [XY_LOST_UNHEARD] =
            "RX heard no burst where one was due. Check the SNR, and whether an end restarted.",
        [XY_LOST_CONTROL] =
            "their control part was damaged. Raise the gains, or find a quieter frequency.",
        [XY_LOST_OVERFLOW] = "RX's radio overflowed. Tune its host, or lower link.rate.",
        [XY_LOST_LATE] = "they reached TX's radio too late. Raise link.lead_ms; `xylink doctor` "
                         "measures the least.",
        [XY_LOST_UNDERFLOW] =
            "TX's radio ran dry inside the burst. Tune its host, or raise link.lead_ms.",
        [XY_LOST_BUSY] = "RX's host could not decode or store them in time. Raise run.workers, or "
                         "use a faster disk.",
    };
    double sent = 0;
    for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
        sent += (double)analysis->blocks[loss];
    for (size_t loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        if (analysis->blocks[loss])
            say(to, "Lost as %s: %.0f of %.0f blocks (%.3g%%), because %s",
                xy_loss_name((xy_loss)loss), (double)analysis->blocks[loss], sent,
                100 * (double)analysis->blocks[loss] / sent, causes[loss]);
}

static void say_flags(const xy_analysis *analysis, const audience *to)
{
    static const char *const causes[XY_FLAG_KINDS] = {
        [XY_FLAG_INTERFERENCE] = "Another signal was on the air. Try another link.frequency.",
        [XY_FLAG_RX_CLIPPED] = "RX's converter clipped. Lower rx.rx_gain.",
        [XY_FLAG_TX_CLIPPED] = "TX's samples passed full scale and were clipped. Lower "
                               "link.level_dbfs, and raise tx.tx_gain instead.",
        [XY_FLAG_DEAD_CHAIN] = "One chain was far weaker than the rest, so their condition numbers "
                               "are not the channel's.",
        [XY_FLAG_UNLOCKED] =
            "A radio's reference was not locked. Check the 10 MHz source and its cables.",
        [XY_FLAG_CALIBRATION] = "TX's reciprocity calibration did not fit. Keep link.calibrate on, "
                                "raise rx.tx_gain, or use feedback.",
        [XY_FLAG_MOVING] = "The channel moved too fast for the sounding's age. Use `xylink pause` "
                           "while anything moves.",
    };
    const xy_bit_count *all = &analysis->scored;
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++) {
        const xy_bit_count *hit = &analysis->flagged[flag];
        if (hit->blocks > 0 && flag != XY_FLAG_OFF_TARGET)
            say(to,
                "Flagged as %s: %.0f of %.0f scored blocks (%.3g%%). BER is %.2e with them and %s "
                "without. %s",
                xy_flag_name((xy_flag)flag), hit->blocks, all->blocks,
                100 * hit->blocks / all->blocks, all->errors / all->bits,
                xy_show("%.2e", (all->errors - hit->errors) / (all->bits - hit->bits), "unknown")
                    .text,
                causes[flag]);
    }
}

double xy_drift(const xy_analysis *analysis)
{
    /* Under Clarke's model a channel changes by 2 (pi f t)^2 of its power. */
    return analysis->change.count > 0 ? sqrt(fmax(xy_mean_value(&analysis->change), 0) / 2) / XY_PI
                                      : NAN;
}

static void say_conditions(const xy_analysis *analysis, const audience *to)
{
    const double drift = xy_drift(analysis), age_ms = xy_mean_value(&analysis->age_ms);
    if (xy_mean_value(&analysis->change) > XY_FAST_CHANGE)
        say(to,
            "The channel moves too fast for the sounding's age: a Doppler shift of about %.2g Hz "
            "over %.1f ms makes %.3f cycles, and the "
            "precoder needs under 0.01. Keep the room still, lower link.lead_ms, or use link.csi = "
            "\"reciprocity\".",
            1e3 * drift / age_ms, age_ms, drift);
    const double distortion = xy_mean_value(&analysis->distortion),
                 snr = xy_mean_value(&analysis->snr);
    if (distortion * snr > DISTORTION_OVER_NOISE)
        say(to,
            "There is a distortion floor at %.1f dBc, so the thermal SNR of %.1f dB acts as %.1f "
            "dB. Calibrate both radios' IQ balance "
            "(uhd_cal_tx_iq_balance, uhd_cal_rx_iq_balance), set lo_offset, or lower tx.tx_gain.",
            xy_to_db(distortion), xy_to_db(snr), -xy_to_db(distortion + 1 / snr));
}

/* For a loss that no other finding explains. */
static void say_unexplained(const xy_analysis *analysis, const audience *to)
{
    const double expected_db = xy_to_db(1 + 1 / analysis->pilot_blocks);
    for (size_t i = 0; i < 2 * analysis->scheme_count; i++) {
        const xy_scheme_sums *scheme = &analysis->schemes[i / 2];
        const xy_sum *sum = &scheme->totals[i % 2].unflagged;
        const xy_figures figures = xy_figures_of(sum);
        const double loss_db = figures.loss_db;
        /* thp's receiver cannot take out what a small error in the channel leaves. */
        if (sum->all.errors >= ENOUGH_ERRORS && fabs(loss_db - expected_db) > UNEXPLAINED_DB &&
            figures.unresolved_share <= FEW_UNRESOLVED && !xy_theory_has_own_gains(scheme->theory))
            say(to,
                "%s loses %.1f dB against theory in its unflagged blocks, where %.1f is expected, "
                "and no check names a "
                "cause. Suspect phase noise, compression, "
                "weak interference or movement, and run `xylink doctor`.",
                scheme->name, loss_db, expected_db);
    }
}

static void say_unresolved(const xy_analysis *analysis, const audience *to)
{
    double tones = 0, unresolved = 0;
    for (size_t i = 0; i < 2 * analysis->scheme_count; i++) {
        tones += analysis->schemes[i / 2].totals[i % 2].sum.all.tones;
        unresolved += analysis->schemes[i / 2].totals[i % 2].sum.all.unresolved;
    }
    if (unresolved > FEW_UNRESOLVED * tones)
        say(to,
            "On %.0f%% of the tones the weakest singular value is too near the sounding's noise, "
            "so the condition number there is a lower "
            "limit. Raise the SNR or link.sounding_blocks.",
            100 * unresolved / tones);
}

/* Over all the schemes of a slice. */
typedef struct outcome {
    double blocks, most_shortfall_db;
    xy_sum sum;
} outcome;

static outcome outcome_of(const xy_analysis *analysis, const xy_slice *slice)
{
    outcome all = {0};
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        const xy_sum *sum = &slice->schemes[i].whole;
        xy_tone_sums_add(&all.sum.all, &sum->all);
        all.blocks += (double)sum->batches.blocks;
        all.sum.measured_weakness.sum += sum->measured_weakness.sum;
        all.sum.measured_weakness.count += sum->measured_weakness.count;
        all.most_shortfall_db = fmax(all.most_shortfall_db, xy_mean_value(&sum->shortfall_db));
    }
    return all;
}

static void say_targets(const xy_analysis *analysis, const audience *to)
{
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next) {
        const xy_target *target = &slice->key.target;
        const outcome all = outcome_of(analysis, slice);
        const xy_figures figures = xy_figures_of(&all.sum);
        const xy_target_name name = xy_name_of_target(target);
        if (all.blocks == 0)
            continue;
        if (slice->key.missed)
            say(to,
                "The target %s was out of reach in %.0f of its blocks: TX would have needed up to "
                "%.1f dB "
                "more than sweep.max_level_dbfs. "
                "They are in no figure. Raise tx.tx_gain, lower sweep.snr_db, or start from a "
                "better conditioned channel.",
                name.text, all.blocks, all.most_shortfall_db);
        else if (target->holds_snr && fabs(figures.snr_db - target->snr_db) > MOST_MISS_DB)
            say(to,
                "The target %s came to an SNR of %.1f dB. Suspect compression, or a reciprocity "
                "calibration that no longer fits.",
                name.text, figures.snr_db);
        else if (fabs(figures.cond_measured / target->cond - 1) > MOST_COND_MISS)
            say(to,
                "The target %s came to a condition number of %.3g. Raise the sounding's SNR or "
                "link.sounding_blocks, and keep the room still.",
                name.text, figures.cond_measured);
    }
}

static void say_if_partial(xy_store *store, const char *folder, const audience *to)
{
    if (xy_store_was_cut_off(store) && xy_store_is_running(folder))
        say(to, "The run is still going on.");
    else if (xy_store_was_cut_off(store))
        say(to, "The run did not end cleanly, so up to its last half second is missing. If "
                "run.sqlite was copied without the run.sqlite-wal beside it, or during the run, "
                "thousands of blocks may be missing. --resume goes on from here.");
    char *bins = xy_store_meta(store, "unfinished_sweep");
    if (bins && *bins && !xy_store_was_cut_off(store))
        say(to,
            "The sweep ended with %s bins full, so some points rest on few errors or visits. To go "
            "on, use --resume, with more sweep.max_seconds if that ended it.",
            bins);
    free(bins);
}

void xy_each_finding(const xy_analysis *analysis, xy_finding_visitor *visit, void *context)
{
    size_t said = 0;
    audience to = {visit, context, &said};
    for (size_t i = 0; i < analysis->request->run_count; i++)
        xy_store_each_warning(analysis->stores[i], pass_warning, &to);
    say_conditions(analysis, &to);
    if (!said)
        say_unexplained(analysis, &to);
    for (size_t i = 0; i < analysis->request->run_count; i++)
        say_if_partial(analysis->stores[i], analysis->request->runs[i], &to);
    say_targets(analysis, &to);
    say_unresolved(analysis, &to);
    say_flags(analysis, &to);
    say_losses(analysis, &to);
}
