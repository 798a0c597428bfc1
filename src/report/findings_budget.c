/* A cause is named where its signature is there and it costs enough to matter. */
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
#define MOST_MISS_DB 0.7
#define MOST_MISS_SHARE 0.25
enum { LEAST_SAMPLES = 2, ENOUGH_ERRORS = 200 };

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
    return cause != XY_CAUSE_ESTIMATION && budget->samples >= LEAST_SAMPLES &&
           alone_db >= least_db &&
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
    const bool *present = analysis->evidence.present;
    return (cause == XY_CAUSE_UNEXPLAINED ||
            (cause == XY_CAUSE_SINGLE_CHAIN && present[XY_FAULT_CHAINS_DRIFT] &&
             !present[XY_FAULT_CHAINS_WANDER])) &&
           xy_has_caveat(analysis, slice, scheme, XY_ESTIMATE_LIMITED);
}

/* It is told of the scheme and the target that it costs most. */
static void say_cause(const xy_analysis *analysis, xy_cause cause, const xy_audience *to)
{
    const double entries = (double)(analysis->shape.nt * analysis->shape.nr);
    const xy_budget *worst = NULL;
    xy_sentence where;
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
    const xy_sentence said = xy_describe_cause(&analysis->evidence, cause, worst);
    if (worst)
        xy_say(to, "Loss to %s: %.1f dB for %s. %s", xy_causes[cause].words, worst->cost_db[cause],
               where.text, said.text);
    else if (*said.text)
        xy_say(to, "%s", said.text);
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
        analysis->evidence.present[XY_FAULT_COARSE_FEEDBACK] ||
        is_the_schemes_own(analysis, slice, scheme, XY_CAUSE_UNEXPLAINED))
        return;
    *worst_db = miss_db;
    *said = xy_name_of_point(&analysis->schemes[scheme], slice);
    XY_WRITE(said,
             cells->budget
                 ? " loses %.1f dB against theory, but its loss budget adds up to %.1f dB. "
                   "The budget misses error that is rare or unlike noise, and a codebook that TX "
                   "chose for a channel that had gone."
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
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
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
