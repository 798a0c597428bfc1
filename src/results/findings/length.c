/* Whether a run is long enough for its intervals, and as long as it was meant to be. */
#include <stdlib.h>

#include "results/findings/findings.h"

/* See "Intervals" in docs/results.md for what fewer do to the coverage. */
enum { LEAST_FADES = 100 };

void xy_say_if_partial(const xy_run *run, const xy_finding_sink *to)
{
    const bool cut_off = xy_store_was_cut_off(run->store);
    if (cut_off && xy_store_is_running(run->folder))
        xy_say(to, "The run is still going on.");
    else if (cut_off)
        xy_say(to, "The run did not end cleanly, so about its last second is missing. If "
                   "run.sqlite was copied without the run.sqlite-wal beside it, or during the run, "
                   "thousands of blocks may be missing. --resume goes on from here.");
    char *bins = xy_store_meta(run->store, "unfinished_sweep"),
         *blocks = xy_store_meta(run->store, "unfinished_run");
    if (bins && *bins && !cut_off)
        xy_say(to,
               "The sweep ended with %s bins full, so some points rest on few errors or visits. To "
               "go on, use --resume, with more sweep.max_seconds if that ended it.",
               bins);
    if (blocks && *blocks && !cut_off)
        xy_say(to, "The run was cut short, after %s blocks. --resume goes on from here.", blocks);
    free(bins);
    free(blocks);
}

static bool say_if_few_blocks(const xy_analysis *analysis, const xy_finding_sink *to)
{
    size_t fewest = SIZE_MAX;
    const char *name = NULL;
    for (size_t i = 0; i < 2 * analysis->pool->scheme_count; i++) {
        const size_t blocks = analysis->sums[i / 2].totals[i % 2].sum.batches.blocks;
        name = blocks && blocks < fewest ? analysis->pool->schemes[i / 2].name : name;
        fewest = blocks ? xy_min(blocks, fewest) : fewest;
    }
    if (fewest < XY_MOST_BATCHES)
        xy_say(to,
               "Too short: %s has only %zu scored block%s, and an interval needs %d. Measure at "
               "least %zu times as long.",
               name, fewest, fewest > 1 ? "s" : "", XY_MOST_BATCHES,
               xy_divide_up(XY_MOST_BATCHES, fewest));
    return fewest < XY_MOST_BATCHES;
}

void xy_say_if_short(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_fade_count *seen = &analysis->fading;
    if (xy_has_faded(seen) && seen->fades < LEAST_FADES)
        xy_say(to,
               "Too short: the channel faded for only %.2g Doppler cycles, and the intervals hold "
               "from about %.0f. A few deep fades make most of the errors, so the true rates may "
               "well lie above them. Measure for another %.0f s at this pace.",
               seen->fades / XY_FADES_IN_A_CYCLE, LEAST_FADES / XY_FADES_IN_A_CYCLE,
               ceil(seen->seconds * (LEAST_FADES / seen->fades - 1)));
    else
        say_if_few_blocks(analysis, to);
    if (analysis->pool->request->missing_runs && *analysis->pool->request->missing_runs)
        xy_say(to,
               "The grid was cut short: it lacks %s. Add --resume to the command that began it.",
               analysis->pool->request->missing_runs);
}
