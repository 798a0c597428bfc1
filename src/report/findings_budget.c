/* A cause is named where its signature is there and it costs enough to matter. */
#include "base/advice.h"
#include "base/maths.h"
#include "base/text.h"
#include "precode/inside.h"
#include "report/budget.h"
#include "report/caveats.h"
#include "report/findings.h"

#define LEAST_COST_DB 0.25
#define LEAST_UNEXPLAINED_DB 0.5
/* Against the signal. A sound link can leave a third of this. */
#define LEAST_UNEXPLAINED_LEVEL 1e-5
/* Of the total's error power. A strong fault spills a little into the other signatures, and most
 * into that of phase noise. */
#define LEAST_SHARE 0.03
#define MOST_MISS_DB 0.7
#define MOST_MISS_SHARE 0.25
enum { LEAST_SAMPLES = 6, ENOUGH_ERRORS = 200 };

#define WRITE(to, ...) xy_append((to)->text, sizeof(to)->text, __VA_ARGS__)

static double reading(const xy_analysis *analysis, xy_reading which)
{
    return xy_reading_of(&analysis->evidence, which);
}

static double degrees(double square_radians)
{
    return sqrt(fmax(square_radians, 0)) * 180 / XY_PI;
}

static double symbol_us(const xy_analysis *analysis)
{
    return 1e6 * (double)(analysis->link->fft + analysis->link->prefix) / analysis->link->rate;
}

static void describe_ageing(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const double drift = xy_drift(analysis), age_ms = xy_mean_value(&analysis->age_ms);
    WRITE(what, analysis->flagged[XY_FLAG_MOVING].blocks > analysis->scored.blocks / 20
                    ? "The channel moves too fast for the sounding's age"
                    : "The channel moves, and TX's knowledge of it lags a little");
    if (drift > 0)
        WRITE(what, ": a Doppler shift of about %.3g Hz over %.1f ms makes %.3f cycles",
              1e3 * drift / age_ms, age_ms, drift);
    if (xy_mean_value(&analysis->leak) > 0)
        WRITE(what, ", and the precoder leaks %.0f dB", xy_to_db(xy_mean_value(&analysis->leak)));
    WRITE(mend, "%s%s, or move more slowly.",
          analysis->link->csi_delay_ms > 0 ? "Lower link.csi_delay_ms"
          : !analysis->link->predict       ? "Turn link.predict on"
                                           : "Lower link.lead_ms",
          analysis->link->csi != XY_CSI_RECIPROCITY ? ", use link.csi = \"reciprocity\"" : "");
}

static void describe_echoes(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const double path = reading(analysis, XY_READ_ECHO_PATH),
                 samples = xy_mean_value(&analysis->evidence.echo_samples);
    if (path > 0)
        WRITE(what,
              "Echoes lie outside the cyclic prefix: the strongest is at %.0f dB, %.2g µs from the "
              "main path",
              xy_to_db(path), 1e6 * samples / analysis->link->rate);
    else
        WRITE(what, "Echoes at %.0f dB lie outside the sounding's window of delays",
              xy_to_db(reading(analysis, XY_READ_SOUNDING_ECHOES)));
    WRITE(mend, "%s",
          analysis->evidence.has_echo_warning
              ? "The warning of the delay spread has the settings for it."
              : xy_advice_for_echoes(path > 0 ? samples : 0, analysis->link->rate,
                                     (double)analysis->link->prefix)
                    .text);
}

static void describe_phase_noise(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    WRITE(what, "The oscillators have phase noise: %.1f° rms of it is too fast to track",
          degrees(reading(analysis, XY_READ_PHASE_NOISE)));
    WRITE(mend, "Use a cleaner reference, a lower link.frequency, or a higher link.rate.");
}

static void describe_image(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const double tx = reading(analysis, XY_READ_TX_IMAGE), rx = reading(analysis, XY_READ_RX_IMAGE);
    WRITE(what, "IQ imbalance leaves an image at %.0f dBc", xy_to_db(tx + rx));
    WRITE(mend, "Calibrate both radios' IQ balance (uhd_cal_tx_iq_balance, uhd_cal_rx_iq_balance), "
                "or set lo_offset.");
}

static void describe_compression(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    WRITE(what, "An amplifier or a converter compresses the signal, with products at %.0f dBc",
          xy_to_db(reading(analysis, XY_READ_TX_COMPRESSION) +
                   reading(analysis, XY_READ_RX_COMPRESSION)));
    WRITE(mend, "Lower link.level_dbfs or tx.tx_gain; if the level stays, lower rx.rx_gain.");
}

static void describe_dc(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    WRITE(what, "RX's DC offset jumps: a burst has %.0f dBc more of it than the guard showed",
          xy_to_db(reading(analysis, XY_READ_DC)));
    WRITE(mend, "Set rx.lo_offset to move it out of band.");
}

static void describe_interference(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    WRITE(what, "Another signal comes in bursts, which hit %.2g%% of the guards between blocks",
          100 * analysis->evidence.loud_guard_share);
    WRITE(mend, "Try another link.frequency.");
}

static void describe_edges(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const xy_evidence *evidence = &analysis->evidence;
    const double growth = xy_clamp(reading(analysis, XY_READ_SOUNDING_GROWTH), -1.9, 1.9);
    const bool at_end = evidence->loud_at_end > evidence->loud_at_start;
    if (evidence->settles) {
        WRITE(what,
              "A radio is still settling when a burst starts: the level changes by %+.1f dB during "
              "the sounding, which falsifies the SNR",
              xy_to_db((2 + growth) / (2 - growth)));
        WRITE(mend, "Raise link.lead_in_us for a slow transmitter, or link.guard_us for a receiver "
                    "that recovers slowly from its own burst.");
        return;
    }
    WRITE(what, "The payload's %s %.0f µs are damaged", at_end ? "last" : "first",
          reading(analysis, XY_READ_LOUD_SYMBOLS) * evidence->symbols * symbol_us(analysis));
    WRITE(mend, "`xylink doctor` measures what a radio cuts from a burst.");
}

static void describe_chain(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const double phase = reading(analysis, XY_READ_CHAIN_PHASE),
                 gain = reading(analysis, XY_READ_CHAIN_GAIN);
    if (analysis->evidence.has_lagging_chain) {
        WRITE(what, "One chain lags the others");
        WRITE(mend, "`xylink doctor` names it.");
    } else if (analysis->flagged[XY_FLAG_CALIBRATION].blocks > analysis->scored.blocks / 2) {
        WRITE(what, "The chains differ from what TX's reciprocity calibration takes them for");
        WRITE(mend, "Keep link.calibrate on, or use feedback.");
    } else {
        WRITE(what,
              "One radio's chains change against each other, which is not the room's doing: ");
        if (analysis->evidence.chains_change)
            WRITE(what, "by %.0f dB against the channel, over a sounding's age",
                  xy_to_db(reading(analysis, XY_READ_CHAIN_CHANGE)));
        else
            WRITE(what, "by %.1f° and %.2f dB within a block, beyond what RX follows",
                  degrees(phase), 2 * xy_to_db(1 + sqrt(gain)));
        WRITE(mend,
              "Let the chains share one oscillator or one reference, and check their cables.");
    }
}

/* The places whose unexplained error is more than twice the mean of all, if they are few. */
static void write_places(xy_sentence *what, const char *name, const double *errors, size_t count)
{
    double total = 0;
    size_t over = 0;
    for (size_t i = 0; i < count; i++)
        total += errors[i];
    const double limit = total * fmin(2.5 / (double)count, 0.8);
    for (size_t i = 0; total > 0 && count > 1 && i < count && over < 8; i++)
        if (errors[i] > limit)
            WRITE(what, over++ ? "%.0s, %zu" : "; mostly on %s %zu", name, i);
    if (!over && count > 1)
        WRITE(what, "; on every %s alike", name);
}

static void describe_unexplained(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend)
{
    const xy_evidence *evidence = &analysis->evidence;
    WRITE(what, "Some error fits no known signature. It is there ");
    if (evidence->loud_blocks < evidence->blocks / 20)
        WRITE(what, "in every symbol alike");
    else
        WRITE(what, "in %.2g%% of the symbols, in %.0f%% of the blocks",
              100 * reading(analysis, XY_READ_LOUD_SYMBOLS),
              100 * evidence->loud_blocks / evidence->blocks);
    const bool periodic = evidence->loud_period.count > evidence->blocks / 4;
    if (periodic)
        WRITE(what, ", every %.0f µs", xy_mean_value(&evidence->loud_period) * symbol_us(analysis));
    write_places(what, "receive chain", evidence->by_chain, analysis->shape.nr);
    write_places(what, "data tone", evidence->by_tone, evidence->tones);
    WRITE(mend, "%s`xylink doctor --loopback` tests each radio alone.",
          periodic ? "A fixed period points to the transport. " : "");
}

typedef void describer(const xy_analysis *analysis, xy_sentence *what, xy_sentence *mend);

static describer *const describers[XY_CAUSES] = {
    [XY_CAUSE_AGEING] = describe_ageing,
    [XY_CAUSE_ECHOES] = describe_echoes,
    [XY_CAUSE_PHASE_NOISE] = describe_phase_noise,
    [XY_CAUSE_IQ_IMAGE] = describe_image,
    [XY_CAUSE_COMPRESSION] = describe_compression,
    [XY_CAUSE_DC] = describe_dc,
    [XY_CAUSE_INTERFERENCE] = describe_interference,
    [XY_CAUSE_BURST_EDGES] = describe_edges,
    [XY_CAUSE_SINGLE_CHAIN] = describe_chain,
    [XY_CAUSE_UNEXPLAINED] = describe_unexplained,
};

static const char *const titles[XY_CAUSES] = {
    "estimation",           "ageing", "echoes",       "phase noise", "an IQ image",
    "compression",          "DC",     "interference", "burst edges", "a single chain",
    "something unexplained"};

/* `snr` is per antenna. The strongest stream can have that times the count of `entries` in H. */
static bool stands_out(const xy_budget *budget, double snr, double entries, xy_cause cause)
{
    /* Compression also takes SNR, which theory follows. A radio that settles can make it gain. */
    const double least_db = cause == XY_CAUSE_UNEXPLAINED   ? LEAST_UNEXPLAINED_DB
                            : cause == XY_CAUSE_COMPRESSION ? LEAST_COST_DB / 2
                                                            : LEAST_COST_DB,
                 alone_db = cause == XY_CAUSE_BURST_EDGES ? fabs(budget->alone_db[cause])
                                                          : budget->alone_db[cause],
                 excess = xy_from_db(alone_db) - 1;
    return budget->samples >= LEAST_SAMPLES && alone_db >= least_db &&
           excess >= (cause == XY_CAUSE_PHASE_NOISE ? 3 : 1) * LEAST_SHARE *
                         (xy_from_db(budget->total_db) - 1) &&
           excess > (cause == XY_CAUSE_UNEXPLAINED ? LEAST_UNEXPLAINED_LEVEL * entries
                                                   : XY_LEAST_LEVEL) *
                        snr;
}

/* A receiver that magnifies its estimate's error leaves one that looks like these causes. */
static bool is_the_schemes_own(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                               xy_cause cause)
{
    if (cause == XY_CAUSE_UNEXPLAINED &&
        xy_theory_keeps_crosstalk(analysis->schemes[scheme].theory))
        return true;
    return (cause == XY_CAUSE_UNEXPLAINED ||
            (cause == XY_CAUSE_SINGLE_CHAIN && !analysis->evidence.chains_change &&
             !analysis->evidence.has_lagging_chain &&
             analysis->flagged[XY_FLAG_CALIBRATION].blocks == 0)) &&
           xy_has_caveat(analysis, slice, scheme, XY_ESTIMATE_LIMITED);
}

/* It is told of the scheme and the target that it costs most. */
static void say_cause(const xy_analysis *analysis, xy_cause cause, const xy_audience *to)
{
    const double entries = (double)(analysis->shape.nt * analysis->shape.nr);
    const xy_budget *worst = NULL;
    xy_sentence what = {""}, mend = {""}, where;
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t i = 0; i < analysis->scheme_count; i++) {
            const xy_budget *budget = slice->schemes[i].budget;
            const xy_tone_sums *sums = &slice->schemes[i].whole.all;
            if (!budget || xy_is_mostly_guessed(sums) ||
                !stands_out(budget, sums->snr / sums->tones, entries, cause) ||
                (worst && fabs(budget->cost_db[cause]) <= fabs(worst->cost_db[cause])) ||
                is_the_schemes_own(analysis, slice, i, cause))
                continue;
            worst = budget;
            where = xy_name_of_point(&analysis->schemes[i], slice);
        }
    if (!worst || !xy_has_signature(&analysis->evidence, cause))
        return;
    describers[cause](analysis, &what, &mend);
    xy_say(to, "Loss to %s: %.1f dB for %s. %s. %s", titles[cause], worst->cost_db[cause],
           where.text, what.text, mend.text);
}

/* A loss that the sampled blocks do not show; or any loss at all, in a run with no such blocks. */
static void say_unaccounted(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                            double *worst_db, xy_sentence *said)
{
    const xy_cells *cells = &slice->schemes[scheme];
    const xy_figures figures = xy_figures_of(&cells->whole);
    const xy_loss_interval interval = xy_loss_interval_of(&cells->whole);
    const double measured_db =
                     cells->budget ? cells->budget->measured_db : figures.unflagged_loss_db,
                 expected_db = cells->budget
                                   ? cells->budget->total_db
                                   : xy_to_db(1 + 1 / (double)analysis->link->pilot_blocks),
                 miss_db =
                     fabs(measured_db - expected_db) - (interval.high_db - interval.low_db) / 2;
    if (!(miss_db > fmax(*worst_db, MOST_MISS_SHARE * measured_db)) ||
        (measured_db < 0 && analysis->link->receiver == XY_RECEIVER_JOINT) ||
        cells->on_gaussian_tones.errors < ENOUGH_ERRORS ||
        xy_is_mostly_guessed(&cells->whole.all) || !xy_knows_errors(&cells->whole) ||
        figures.unresolved_share > XY_FEW_UNRESOLVED ||
        is_the_schemes_own(analysis, slice, scheme, XY_CAUSE_UNEXPLAINED))
        return;
    *worst_db = miss_db;
    *said = xy_name_of_point(&analysis->schemes[scheme], slice);
    WRITE(said,
          cells->budget ? " loses %.1f dB against theory, but its loss budget adds up to %.1f dB. "
                          "Some fault is too rare, or its error too unlike noise, for the budget "
                          "to cost it well."
                        : " loses %.1f dB against theory in its unflagged blocks, where %.1f is "
                          "expected. It has no loss budget to name a cause.",
          measured_db, expected_db);
}

static void say_estimate_limit(const xy_analysis *analysis, size_t scheme, const xy_audience *to)
{
    double worst_db = 0;
    xy_sentence where;
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next) {
        const double loss_db = xy_figures_of(&slice->schemes[scheme].whole).loss_db;
        if (!xy_has_caveat(analysis, slice, scheme, XY_ESTIMATE_LIMITED) || loss_db < worst_db)
            continue;
        worst_db = loss_db;
        where = xy_name_of_point(&analysis->schemes[scheme], slice);
    }
    if (worst_db > 0)
        xy_say(to,
               "%s loses %.1f dB against theory. On an ill-conditioned channel it loses much even "
               "with perfect radios: %s. Raise link.pilot_blocks to lose less.",
               where.text, worst_db, xy_scheme_magnifies_error(analysis->schemes[scheme].name));
}

void xy_say_causes(const xy_analysis *analysis, const xy_audience *to)
{
    for (xy_cause cause = XY_CAUSE_ESTIMATION + 1; cause < XY_CAUSES; cause++)
        say_cause(analysis, cause, to);
    for (size_t i = 0; i < analysis->scheme_count; i++)
        say_estimate_limit(analysis, i, to);
    double worst_db = MOST_MISS_DB;
    xy_sentence said = {""};
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next)
        for (size_t i = 0; i < analysis->scheme_count; i++)
            say_unaccounted(analysis, slice, i, &worst_db, &said);
    if (*said.text)
        xy_say(to, "%s", said.text);
}
