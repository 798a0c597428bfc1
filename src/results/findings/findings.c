#include "results/findings/findings.h"

#include <stdarg.h>
#include <stdlib.h>

#include "diagnosis/faults/advice.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

void xy_say(const xy_finding_sink *to, const char *format, ...)
{
    char text[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    to->visit(to->context, text);
}

static void pass_warning(void *context, const char *level, const char *kind, const char *text)
{
    (void)level, (void)kind;
    xy_say(context, "%s", text);
}

/* On bursts whose head was not read. */
static xy_sentence advice_on_unread(const xy_evidence *evidence)
{
    const double least_db = xy_to_db(evidence->least_snr);
    xy_sentence said = {""};
    if (!(least_db > XY_LOW_SNR_DB))
        XY_WRITE(&said, " The SNR was low, so raise the gains.");
    else if (evidence->present[XY_FAULT_INTERFERENCE])
        XY_WRITE(&said, " Another signal is the likely cause.");
    else
        XY_WRITE(&said,
                 " No scored block had an SNR under %.0f dB, so the gains are not the likely "
                 "cause. See whether an end restarted or warned.",
                 floor(least_db));
    return said;
}

static void say_losses(const xy_analysis *analysis, const xy_finding_sink *to)
{
    double sent = 0;
    for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
        sent += (double)analysis->results->blocks[loss];
    for (size_t loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        if (analysis->results->blocks[loss])
            xy_say(to, "Lost as %s: %.0f of %.0f blocks (%.3g%%), because %s%s",
                   xy_loss_name((xy_drop_reason)loss), (double)analysis->results->blocks[loss],
                   sent, 100 * (double)analysis->results->blocks[loss] / sent,
                   xy_cause_of_loss((xy_drop_reason)loss),
                   loss <= XY_LOST_CONTROL ? advice_on_unread(&analysis->evidence).text : "");
}

static bool knows_every_error(const xy_analysis *analysis)
{
    bool knows = true;
    XY_EACH_POINT (point, analysis->results, XY_WHOLE)
        knows &= point->knows_errors;
    return knows;
}

/* A sentence on the BER of all blocks and of the rest, if their errors are known. */
static xy_sentence compare_rates(const xy_analysis *analysis, double errors, double bits)
{
    xy_sentence said = {""};
    if (knows_every_error(analysis))
        xy_format(said.text, sizeof said.text, " BER is %.2e with them and %s without.",
                  analysis->scored.errors / analysis->scored.bits,
                  xy_show("%.2e", errors / bits, "unknown").text);
    return said;
}

static void say_flag(const xy_analysis *analysis, const char *name, const xy_bit_count *hit,
                     const char *advice, const xy_finding_sink *to)
{
    const xy_bit_count *all = &analysis->scored;
    if (hit->blocks > 0)
        xy_say(to, "Flagged as %s: %.0f of %.0f scored blocks (%.3g%%).%s %s", name, hit->blocks,
               all->blocks, 100 * hit->blocks / all->blocks,
               compare_rates(analysis, all->errors - hit->errors, all->bits - hit->bits).text,
               advice);
}

/* A block has one of these two flags by the guards just before it. Those of the whole run tell
 * better whether another signal was there. */
static void say_spoilt(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_bit_count *heard = &analysis->flagged[XY_FLAG_INTERFERENCE],
                       *other = &analysis->flagged[XY_FLAG_DISTURBED],
                       both = {heard->blocks + other->blocks, heard->bits + other->bits,
                               heard->errors + other->errors};
    const bool interfered = analysis->evidence.present[XY_FAULT_INTERFERENCE];
    say_flag(analysis,
             other->blocks == 0   ? "interference"
             : heard->blocks == 0 ? "disturbed"
                                  : "interference or disturbed",
             &both, xy_row_of(interfered ? XY_FAULT_INTERFERENCE : XY_FAULT_UNEXPLAINED)->advice,
             to);
}

static void say_flags(const xy_analysis *analysis, const xy_finding_sink *to)
{
    say_spoilt(analysis, to);
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        if (!((XY_SPOILING_FLAGS | XY_FLAG(OFF_TARGET)) >> flag & 1))
            say_flag(analysis, xy_flag_name(flag), &analysis->flagged[flag],
                     xy_row_of(xy_fault_of_flag(flag))->advice, to);
}

static void say_flagged_tones(const xy_analysis *analysis, const xy_finding_sink *to)
{
    double tones = 0, flagged = 0, bits = 0, errors = 0;
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next)
        for (const xy_cells *cells = slice->schemes;
             cells < slice->schemes + analysis->pool->scheme_count; cells++) {
            tones += cells->whole.all.tones;
            flagged += cells->whole.flagged_tones;
            bits += cells->on_gaussian_tones.bits;
            errors += cells->on_gaussian_tones.errors;
        }
    if (flagged > 0)
        xy_say(to,
               "Flagged tones: on %.2g%% the noise is not Gaussian, so theory does not hold "
               "there.%s `xylink report --unflagged` leaves them out.",
               100 * flagged / tones, compare_rates(analysis, errors, bits).text);
}

/* The blocks that a fade takes are those that would have had the most errors. */
static void say_lost_fades(const xy_analysis *analysis, const xy_finding_sink *to)
{
    xy_figures worst = {.measured.high = 1};
    const char *scheme = NULL;
    XY_EACH_POINT (point, analysis->results, XY_TOTAL)
        if (point->figures.ber_with_lost / point->figures.measured.high >
            fmax(worst.ber_with_lost / worst.measured.high, 1)) {
            worst = point->figures;
            scheme = point->name;
        }
    if (scheme)
        xy_say(to,
               "Lost blocks may hide errors. If they were fades, %s's BER is not %.2e but up to "
               "%.2e, which counts each block lost as unheard or control at 1/2. "
               "The tables give that bound as ber_with_lost.",
               scheme, worst.measured.ber, worst.ber_with_lost);
}

static void say_unresolved(const xy_analysis *analysis, const xy_finding_sink *to)
{
    double tones = 0, unresolved = 0;
    for (size_t i = 0; i < 2 * analysis->pool->scheme_count; i++) {
        tones += analysis->sums[i / 2].totals[i % 2].sum.all.tones;
        unresolved += analysis->sums[i / 2].totals[i % 2].sum.all.unresolved;
    }
    if (unresolved > XY_FEW_UNRESOLVED * tones)
        xy_say(
            to,
            "On %.0f%% of the tones the weakest singular value is too near the sounding's noise, "
            "so the condition number there is a lower "
            "limit. Raise the SNR or link.sounding_blocks.",
            100 * unresolved / tones);
}

static void say_imperfect_knowledge(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const double bits = (double)analysis->pool->link->feedback_bits,
                 delay_ms = analysis->pool->link->csi_delay_ms;
    if (bits < 8)
        xy_say(to,
               "TX's channel is coarse on purpose, with link.feedback_bits = %g. Theory has it "
               "exact, and the loss budget counts the difference as estimation.",
               bits);
    if (delay_ms > 0)
        xy_say(
            to,
            "TX's channel is old on purpose, with link.csi_delay_ms = %g. Its mean age is %.1f ms.",
            delay_ms, xy_moments_mean(&analysis->evidence.age_ms));
}

static void say_coded(const xy_analysis *analysis, const xy_finding_sink *to)
{
    double words = 0, wrong = 0;
    XY_EACH_POINT (point, analysis->results, XY_TOTAL) {
        words += fmax(point->coded.bler.bits, 0);
        wrong += fmax(point->coded.bler.errors, 0);
    }
    if (analysis->pool->first->carries_packets && wrong > 0)
        xy_say(to,
               "With packets, RX knows the sent bits only where the CRC holds, and it failed in "
               "%.2g%% of the "
               "codewords. So a point has no BER and no loss where over 1%% failed, and its "
               "information is an upper limit. Measure those with test bits.",
               100 * wrong / words);
    if (analysis->pool->code == XY_CODE_AUTO && wrong > 0.05 * words)
        xy_say(to,
               "%.0f%% of the codewords failed, where auto plans for 1%%. Raise link.margin_db by "
               "about the "
               "loss, unless the SNR is too low for any rate.",
               100 * wrong / words);
}

static void say_if_merged(const xy_analysis *analysis, const xy_finding_sink *to)
{
    if (analysis->pool->schemes_ran_apart)
        xy_say(to,
               "Not all the schemes took turns throughout, so a change in the room or the radios "
               "does not cancel between them. Run them together before you quote a small gain.");
    if (analysis->pool->unnamed.count)
        xy_say(
            to,
            "The runs also differ in %s, and that may be the cause of what the comparison shows. "
            "Make it the same, or name it with --by.",
            analysis->pool->unnamed.text);
    if (analysis->pool->pooled.count)
        xy_say(to,
               "The blocks were not all measured alike: they differ in %s. Each row pools them. To "
               "keep runs apart, compare them with --by; to cut one run, use --time.",
               analysis->pool->pooled.text);
    if (analysis->pool->repeats_noise)
        xy_say(to, "Two of the runs, or two starts of one, had the same scene, and so the same "
                   "noise. The intervals of a scheme that was in both may be too narrow. Measure "
                   "again, with another scene.seed for each run.");
}

void xy_say_of_run(const xy_analysis *analysis, const xy_finding_sink *to)
{
    xy_finding_sink own = *to;
    xy_store_each_warning(analysis->pool->runs[0]->store, pass_warning, &own);
    xy_say_causes(analysis, to);
    xy_say_if_partial(analysis->pool->runs[0], to);
    say_coded(analysis, to);
    say_unresolved(analysis, to);
    say_flags(analysis, to);
    say_flagged_tones(analysis, to);
    say_losses(analysis, to);
}

void xy_say_of_results(const xy_analysis *analysis, const xy_finding_sink *to)
{
    say_imperfect_knowledge(analysis, to);
    say_if_merged(analysis, to);
    xy_say_sweep(analysis, to);
    say_lost_fades(analysis, to);
    xy_say_if_short(analysis, to);
}
