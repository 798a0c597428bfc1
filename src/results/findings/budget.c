/* A cause is named where its signature is there and it costs enough to matter. */
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "results/findings/findings.h"

#define LEAST_COST_DB 0.25
#define LEAST_UNEXPLAINED_DB 0.5
/* Against the signal. A sound link can leave a third of this. */
#define LEAST_UNEXPLAINED_LEVEL 1e-5
#define MOST_MISS_DB 0.7
#define MOST_MISS_SHARE 0.25
enum { LEAST_SAMPLES = 2, ENOUGH_ERRORS = 200 };

/* The strongest stream can have the SNR per antenna times the count of entries in H. */
static bool stands_out(const xy_pool *pool, const xy_point *point, xy_cause cause)
{
    /* Compression also takes SNR, which theory follows. A radio that settles can make it gain.
     * Every ordinary radio leaves a little phase noise after its correction. */
    const double least_db = cause == XY_CAUSE_UNEXPLAINED   ? LEAST_UNEXPLAINED_DB
                            : cause == XY_CAUSE_COMPRESSION ? LEAST_COST_DB / 2
                            : cause == XY_CAUSE_PHASE_NOISE && pool->link->correct
                                ? XY_MOST_RADIO_LOSS_DB
                                : LEAST_COST_DB,
                 alone_db = cause == XY_CAUSE_BURST_EDGES ? fabs(point->costs->alone_db[cause])
                                                          : point->costs->alone_db[cause],
                 least_level =
                     cause == XY_CAUSE_UNEXPLAINED
                         ? LEAST_UNEXPLAINED_LEVEL * (double)(pool->shape.nt * pool->shape.nr)
                         : XY_LEAST_LEVEL;
    return cause != XY_CAUSE_ESTIMATION && point->costs->samples >= LEAST_SAMPLES &&
           alone_db >= least_db &&
           xy_from_db(alone_db) - 1 > least_level * xy_from_db(point->figures.snr_db);
}

/* Error that the scheme's own receiver leaves, even on perfect radios. */
static bool has_own_error(const xy_point *point)
{
    return xy_theory_has(point->scheme->theory, XY_KEEPS_CROSSTALK) ||
           point->caveats[XY_ESTIMATE_LIMITED];
}

/* It is told of the scheme and the target that it costs most. */
static void say_cause(const xy_analysis *analysis, xy_cause cause, const xy_finding_sink *to)
{
    const xy_point *worst = NULL;
    XY_EACH_POINT (point, analysis->results, XY_WHOLE)
        if (point->costs && !point->is_mostly_guessed && stands_out(analysis->pool, point, cause) &&
            !(cause == XY_CAUSE_UNEXPLAINED && has_own_error(point)) &&
            (!worst || fabs(point->costs->cost_db[cause]) > fabs(worst->costs->cost_db[cause])))
            worst = point;
    const xy_sentence said = xy_describe_cause(&analysis->evidence, cause, worst);
    if (worst)
        xy_say(to, "Loss to %s: %.1f dB for %s. %s", xy_causes[cause].words,
               worst->costs->cost_db[cause], xy_name_of_point(worst).text, said.text);
    else if (*said.text)
        xy_say(to, "%s", said.text);
}

static double measured_db(const xy_point *point)
{
    return point->costs ? point->costs->measured_db : point->figures.unflagged_loss_db;
}

static double expected_db(const xy_pool *pool, const xy_point *point)
{
    return point->costs ? point->costs->total_db
                        : xy_to_db(1 + 1 / (double)pool->link->pilot_blocks);
}

/* By how much the loss differs from what is expected, beyond its interval; 0 if that means nothing.
 */
static double miss_db(const xy_analysis *analysis, const xy_point *point)
{
    const xy_pool *pool = analysis->pool;
    /* With no budget, anything from no loss to that of the pilots alone is expected. */
    const double over_db = measured_db(point) - expected_db(pool, point),
                 miss = fmax(over_db, point->costs ? -over_db : -measured_db(point)) -
                        (point->loss.high_db - point->loss.low_db) / 2;
    return miss > MOST_MISS_SHARE * measured_db(point) &&
                   (measured_db(point) >= 0 || pool->link->receiver != XY_RECEIVER_JOINT) &&
                   point->slice->schemes[point->scheme - pool->schemes].on_gaussian_tones.errors >=
                       ENOUGH_ERRORS &&
                   !point->is_mostly_guessed && point->knows_errors &&
                   point->figures.unresolved_share <= XY_FEW_UNRESOLVED && !has_own_error(point)
               ? miss
               : 0;
}

/* A loss that the sampled blocks do not show; or any loss at all, in a run with no such blocks.
 * Coarse feedback is known to give one, since TX then chooses its codebooks badly. */
static void say_unaccounted(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_point *worst = NULL;
    XY_EACH_POINT (point, analysis->results, XY_WHOLE)
        if (miss_db(analysis, point) > (worst ? miss_db(analysis, worst) : MOST_MISS_DB))
            worst = point;
    if (!worst || analysis->evidence.present[XY_FAULT_COARSE_FEEDBACK])
        return;
    xy_say(to,
           worst->costs
               ? "%s loses %.1f dB against theory, but its loss budget adds up to %.1f dB. "
                 "The budget misses error that is rare or unlike noise, and a codebook that "
                 "TX chose for a channel that had gone."
               : "%s loses %.1f dB against theory in its unflagged blocks, where up to %.1f is "
                 "expected. It has no loss budget to name a cause.",
           xy_name_of_point(worst).text, measured_db(worst), expected_db(analysis->pool, worst));
}

/* No receiver but the joint one beats its theory, unless theory was given the wrong noise. */
static void say_if_better_than_theory(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_point *best = NULL;
    XY_EACH_POINT (point, analysis->results, XY_WHOLE)
        if (point->costs && !point->is_mostly_guessed &&
            point->loss.high_db < -LEAST_UNEXPLAINED_DB &&
            point->costs->alone_db[XY_CAUSE_UNEXPLAINED] < -LEAST_UNEXPLAINED_DB &&
            (!best || point->figures.loss_db < best->figures.loss_db))
            best = point;
    if (best)
        xy_say(
            to,
            "%s does %.1f dB better than theory, for an unexplained reason. Its payloads have less "
            "noise than the guards showed, so the SNR and the theory are in doubt. "
            "`xylink doctor --loopback` tests each radio alone.",
            xy_name_of_point(best).text, -best->figures.loss_db);
}

static void say_estimate_limit(const xy_results *results, const xy_pooled_scheme *scheme,
                               const xy_finding_sink *to)
{
    const xy_point *worst = NULL;
    XY_EACH_POINT (point, results, XY_WHOLE, .scheme = scheme)
        if (point->caveats[XY_ESTIMATE_LIMITED] &&
            (!worst || point->figures.loss_db >= worst->figures.loss_db))
            worst = point;
    if (worst)
        xy_say(to,
               "%s loses %.1f dB against theory. On an ill-conditioned channel it loses much even "
               "with perfect radios: %s. Raise link.pilot_blocks to lose less.",
               xy_name_of_point(worst).text, worst->figures.loss_db,
               xy_scheme_magnifies_error(scheme->name));
}

void xy_say_causes(const xy_analysis *analysis, const xy_finding_sink *to)
{
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        say_cause(analysis, cause, to);
    XY_EACH_SCHEME (scheme, analysis->pool)
        say_estimate_limit(analysis->results, scheme, to);
    say_unaccounted(analysis, to);
    say_if_better_than_theory(analysis, to);
}
