/* What a setting's results are worth. */
#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/text.h"
#include "results/findings/findings.h"
#include "results/runs.h"

/* With more of the blocks flagged or lost, or with more loss, the figure is not the schemes'. */
#define MOST_SPOILT_SHARE 0.1
#define MOST_LOSS_DB 3.0
/* So many errors give a BER to within 20%, and so a loss to within about 0.2 dB. */
enum { ERRORS_FOR_A_LOSS = 100 };

typedef struct grounds {
    double counted, spoilt, left_out; /* blocks */
    xy_range loss_db;
    bool near_guessing;
    char far_from_theory[200]; /* the first such point */
} grounds;

static void add_point(const xy_point *point, grounds *all)
{
    const xy_figures *figures = &point->figures;
    all->counted += point->blocks + point->blocks_lost;
    all->spoilt += point->blocks_flagged + point->blocks_lost;
    if (!(figures->measured.errors >= ERRORS_FOR_A_LOSS))
        return;
    all->near_guessing |= point->is_mostly_guessed;
    if (point->is_mostly_guessed)
        return;
    xy_range_widen(&all->loss_db, figures->loss_db, figures->loss_db);
    /* A loss may be too large to be read off. */
    if (!*all->far_from_theory && !isnan(figures->theory_ber) &&
        figures->measured.ber > xy_theory_at_loss(&point->theory, MOST_LOSS_DB))
        xy_format(all->far_from_theory, sizeof all->far_from_theory, "%s",
                  xy_name_of_point(point).text);
}

static grounds grounds_of(const xy_analysis *analysis)
{
    grounds all = {.loss_db = {INFINITY, -INFINITY}};
    XY_EACH_POINT (point, analysis->results, XY_WHOLE)
        if (!point->slice->key.missed)
            add_point(point, &all);
    for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
        all.left_out += (double)analysis->results->blocks[loss];
    all.left_out -= all.counted;
    return all;
}

#define ADD(verdict, ...) xy_append((verdict)->grounds, sizeof(verdict)->grounds, __VA_ARGS__)

/* `whose` names the run, in a merge. */
static void check_limits(const grounds *all, const char *whose, xy_verdict *verdict)
{
    const bool spoilt = all->spoilt > MOST_SPOILT_SHARE * all->counted;
    if (spoilt)
        ADD(verdict, "%s%.0f%% of the blocks were flagged or lost, and the limit is %.0f%%. ",
            whose, 100 * all->spoilt / all->counted, 100 * MOST_SPOILT_SHARE);
    if (*all->far_from_theory)
        ADD(verdict, "%s%s loses more against theory than the limit of %.0f dB. ", whose,
            all->far_from_theory, MOST_LOSS_DB);
    if (spoilt || *all->far_from_theory)
        verdict->trust = XY_DOUBTED;
}

static void state_grounds(const grounds *all, const char *unchecked, xy_verdict *verdict)
{
    ADD(verdict, "The results count %.0f blocks, of which %s were flagged or lost.", all->counted,
        xy_show("%.0f", all->spoilt > 0 ? all->spoilt : NAN, "none").text);
    if (all->left_out > 0)
        ADD(verdict, " Another %.0f were left out, by a filter or for missing their target.",
            all->left_out);
    if (all->loss_db.low <= all->loss_db.high)
        ADD(verdict, " The loss against theory is %s%.2f dB.",
            all->loss_db.high - all->loss_db.low < 0.005
                ? ""
                : xy_show("%.2f to ", all->loss_db.low, "").text,
            all->loss_db.high);
    else if (!*all->far_from_theory)
        ADD(verdict,
            all->near_guessing
                ? " The BER is over 0.1, where theory is too flat to show a loss."
                : " There is no theory to check them against, or there are too few errors.");
    if (*unchecked)
        ADD(verdict, " With no theory to check it against, the BER of %s is unchecked.", unchecked);
}

typedef struct listener {
    xy_verdict *verdict;
    xy_arena *arena;
    char whose[PATH_MAX + 8];
} listener;

static void keep_finding(void *context, const char *text)
{
    const listener *to = context;
    xy_verdict *verdict = to->verdict;
    const size_t size = strlen(to->whose) + strlen(text) + 1;
    xy_finding *finding = xy_arena_take(to->arena, 1, sizeof *finding + size);
    if (!finding)
        return;
    xy_format(finding->text, size, "%s%s", to->whose, text);
    *(verdict->last_finding ? &verdict->last_finding->next : &verdict->findings) = finding;
    verdict->last_finding = finding;
}

/* The analysis is of that run alone. */
static void judge_run(const xy_analysis *analysis, size_t run, listener *to)
{
    const grounds own = grounds_of(analysis);
    check_limits(&own, to->whose, to->verdict);
    xy_say_of_run(analysis, &(xy_finding_sink){keep_finding, to});
    const xy_evidence *seen = &analysis->evidence;
    to->verdict->conditions[run] =
        (xy_conditions){xy_moments_mean(&seen->age_ms),
                        xy_drift_cycles(seen),
                        xy_to_db(xy_moments_mean(&seen->leak)),
                        xy_mean_value(&analysis->clock_ppm),
                        xy_moments_mean(&seen->distortion),
                        xy_moments_mean(&seen->snr),
                        xy_left_phase_noise_deg(seen),
                        {xy_front_end_record_read(analysis->pool->runs[0]->store, XY_TX),
                         xy_front_end_record_read(analysis->pool->runs[0]->store, XY_RX)}};
}

/* A clean run would thin out a faulty one's errors, so each run of a merge is analysed again by
 * itself. One that the filters leave nothing of has no part in the results. */
static bool judge_part(xy_results *merge, size_t run, xy_error *error)
{
    xy_results *own = xy_new(sizeof *own, error);
    if (!own)
        return false;
    xy_report_request request = *merge->pool.request;
    request.run_count = 1;
    own->pool.request = &request;
    own->pool.runs = &merge->pool.runs[run];
    listener to = {&merge->verdict, .arena = &merge->arena};
    xy_format(to.whose, sizeof to.whose, "In %s: ", merge->pool.runs[run]->folder);
    merge->verdict.conditions[run] =
        (xy_conditions){NAN, NAN, NAN, NAN, NAN, NAN, .left_phase_noise_deg = NAN};
    xy_analysis *analysis = xy_pool_runs(&own->pool, error) && xy_add_schemes(&own->pool, error)
                                ? xy_analysis_create(own, error)
                                : NULL;
    const bool ok = analysis || error->status == XY_BAD_INPUT;
    if (analysis)
        judge_run(analysis, run, &to);
    xy_analysis_destroy(analysis);
    xy_results_free(own);
    free(own);
    return ok;
}

static const char *headline_of(xy_trust trust, bool any_checked)
{
    return trust == XY_DOUBTED        ? "Do not trust these results as they stand."
           : trust == XY_HAS_FINDINGS ? "Read the findings before you trust these results."
           : trust == XY_TRUSTED      ? "These results can be trusted."
           : any_checked ? "Nothing speaks against these results, but some are unchecked."
                         : "Nothing speaks against these results, but they are unchecked.";
}

bool xy_judge(const xy_analysis *analysis, xy_error *error)
{
    xy_verdict *verdict = &analysis->results->verdict;
    xy_arena *arena = &analysis->results->arena;
    const size_t runs = analysis->pool->request->run_count;
    listener to = {verdict, .arena = arena};
    verdict->conditions = xy_arena_take(arena, runs, sizeof *verdict->conditions);
    if (!xy_arena_check(arena, error))
        return false;
    if (runs == 1)
        judge_run(analysis, 0, &to);
    for (size_t run = 0; runs > 1 && run < runs; run++)
        if (!judge_part(analysis->results, run, error))
            return false;
    xy_say_of_results(analysis, &(xy_finding_sink){keep_finding, &to});

    const grounds all = grounds_of(analysis);
    const bool any_checked = all.loss_db.low <= all.loss_db.high;
    char unchecked[1024];
    xy_name_unchecked(analysis->pool, unchecked, sizeof unchecked);
    if (runs > 1 && verdict->trust != XY_DOUBTED)
        check_limits(&all, "", verdict);
    state_grounds(&all, unchecked, verdict);
    if (all.loss_db.low < 0 && analysis->pool->link->receiver == XY_RECEIVER_JOINT)
        ADD(verdict,
            " The joint receiver can beat that theory, which is for each scheme's own receiver.");
    if (verdict->trust != XY_DOUBTED)
        verdict->trust = all.counted == 0             ? XY_DOUBTED
                         : verdict->findings          ? XY_HAS_FINDINGS
                         : any_checked && !*unchecked ? XY_TRUSTED
                                                      : XY_UNCHECKED;
    verdict->headline = headline_of(verdict->trust, any_checked);
    return xy_arena_check(arena, error);
}
