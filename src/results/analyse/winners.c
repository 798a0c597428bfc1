/* Which scheme has the lowest error rate, over a few ranges of the condition number. */
#include <stdlib.h>

#include "results/analyse/analysis.h"
#include "stats/paired.h"

/* Schemes that met SNRs further apart are not compared. */
#define LIKE_SNR_DB 0.5
/* A natural curve has dozens of bins, and a reader wants a few lines. */
enum { MOST_NATURAL_RANGES = 4, MOST_LEADS = 32 };

/* Neighbouring bins that together hold enough blocks of every scheme to compare them. */
typedef struct group {
    xy_range cond;
    xy_stretches rates[XY_MOST_SCHEMES];
    size_t blocks[XY_MOST_SCHEMES];
    double log_rates[XY_MOST_SCHEMES];
    xy_interval drawn[XY_MOST_SCHEMES]; /* a shaped point's, as the figure has it; otherwise 0 */
} group;

typedef struct contest {
    const xy_analysis *analysis;
    unsigned schemes; /* those on this curve, as bits */
    size_t count, ranges;
    group groups[XY_MOST_BINS + 1];
    size_t starts[XY_MOST_BINS + 1]; /* each range's first group, and then `count` */
} contest;

#define EACH_SCHEME(i, all)                                                                        \
    for (size_t i = 0; (i) < (all)->analysis->pool->scheme_count; (i)++)                           \
        if ((all)->schemes >> (i)&1)

/* A jump in a scheme's theory moves an edge of its bins, and unlike bins are not compared. */
static bool has_like_edges(const xy_analysis *analysis, size_t bin)
{
    bool alike = true;
    for (size_t i = 2; i < 2 * analysis->pool->scheme_count; i++)
        alike &= analysis->sums[i / 2].bins.edges_db[bin + i % 2] ==
                 analysis->sums->bins.edges_db[bin + i % 2];
    return alike;
}

static bool can_compare(const contest *all, const xy_slice *slice, size_t bin)
{
    xy_range snr_db = {INFINITY, -INFINITY};
    EACH_SCHEME (i, all) {
        const xy_sum *cell = xy_cell_on_curve(all->analysis, slice, i, 0, bin);
        /* A spur moves its tones' soundings into a bin of their own, where it decides the winner.
         */
        if (!cell || !xy_judged_batches(all->analysis, cell)->blocks ||
            2 * cell->flagged_tones > cell->all.tones)
            return false;
        const double own_db = xy_to_db(cell->all.snr / cell->all.tones);
        xy_range_widen(&snr_db, own_db, own_db);
    }
    return snr_db.high - snr_db.low < LIKE_SNR_DB &&
           (xy_is_shaped(slice) || has_like_edges(all->analysis, bin));
}

/* Returns whether the group now has a block of each scheme for each stretch. */
static bool add_bin(const contest *all, const xy_slice *slice, size_t bin, group *to)
{
    bool full = true;
    EACH_SCHEME (i, all) {
        const xy_sum *cell = xy_cell(&slice->schemes[i], 0, bin);
        const xy_batches *batches = xy_judged_batches(all->analysis, cell);
        const double cond = xy_is_shaped(slice)
                                ? slice->key.target.cond
                                : xy_amplitude_from_db(cell->all.cond_db / cell->all.tones);
        xy_range_widen(&to->cond, cond, cond);
        xy_stretches_add(&to->rates[i], batches);
        to->blocks[i] += batches->blocks;
        if (xy_is_shaped(slice))
            to->drawn[i] =
                all->analysis->pool->code ? xy_bler_interval(cell) : xy_batches_interval(batches);
        const xy_interval total = xy_stretches_total(&to->rates[i], XY_STRETCHES);
        to->log_rates[i] = log(fmax(total.errors, 0.5) / total.bits);
        full &= to->blocks[i] >= XY_STRETCHES;
    }
    return full;
}

static void find_groups(contest *all, const xy_slice *first)
{
    const group empty = {.cond = {INFINITY, -INFINITY}};
    all->groups[0] = empty;
    for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
        for (size_t bin = 0; bin < slice->schemes->bins && all->count < XY_MOST_BINS; bin++)
            if (can_compare(all, slice, bin) &&
                (add_bin(all, slice, bin, &all->groups[all->count]) || xy_is_shaped(slice)))
                all->groups[++all->count] = empty;
    /* What is left over stands alone only if there is nothing else. */
    all->count += !all->count && all->groups->cond.low <= all->groups->cond.high;
}

/* The scheme with the lowest mean log rate over these groups. `regret` is by how much that lies
 * over the best of each group. */
static size_t leader_of(const contest *all, size_t first, size_t end, double *regret)
{
    double sums[XY_MOST_SCHEMES] = {0}, of_best = 0;
    size_t leader = (size_t)__builtin_ctz(all->schemes);
    for (const group *at = all->groups + first; at < all->groups + end; at++) {
        double best = INFINITY;
        EACH_SCHEME (i, all) {
            sums[i] += at->log_rates[i];
            best = fmin(best, at->log_rates[i]);
        }
        of_best += best;
    }
    EACH_SCHEME (i, all) {
        leader = sums[i] < sums[leader] ? i : leader;
    }
    *regret = sums[leader] - of_best;
    return leader;
}

/* Join the neighbours that lose least by having one leader, while they lose next to nothing or are
 * too many. */
static void join_ranges(contest *all)
{
    while (all->ranges > 1) {
        double least = INFINITY, apart[2], joined;
        size_t chosen = 0;
        for (size_t i = 1; i < all->ranges; i++) {
            leader_of(all, all->starts[i - 1], all->starts[i], &apart[0]);
            leader_of(all, all->starts[i], all->starts[i + 1], &apart[1]);
            leader_of(all, all->starts[i - 1], all->starts[i + 1], &joined);
            chosen = joined - apart[0] - apart[1] < least ? i : chosen;
            least = fmin(least, joined - apart[0] - apart[1]);
        }
        if (least > log(XY_LEVEL_FACTOR) && all->ranges <= MOST_NATURAL_RANGES)
            return;
        memmove(all->starts + chosen, all->starts + chosen + 1,
                (all->ranges-- - chosen) * sizeof *all->starts);
    }
}

static xy_lead lead_over(const contest *all, size_t first, size_t end)
{
    double regret, bits = 0, errors = 0;
    xy_lead lead = {{all->groups[first].cond.low, all->groups[end - 1].cond.high},
                    .leader = leader_of(all, first, end, &regret)};
    EACH_SCHEME (i, all) {
        xy_ratio ratio = {0};
        for (const group *at = all->groups + first; at < all->groups + end; at++) {
            if (xy_min(at->blocks[i], at->blocks[lead.leader]) >= XY_STRETCHES)
                xy_ratio_add(&ratio, &at->rates[lead.leader], &at->rates[i]);
            bits += xy_stretches_total(&at->rates[i], XY_STRETCHES).bits;
            errors += xy_stretches_total(&at->rates[i], XY_STRETCHES).errors;
        }
        /* A few blocks cannot be paired, but their own intervals may lie apart. */
        const xy_interval *drawn = all->groups[first].drawn;
        const xy_ranking ranking =
            drawn[lead.leader].high < drawn[i].low ? XY_LOWER : xy_ranking_of(&ratio);
        *(ranking == XY_LOWER   ? &lead.ahead_of
          : ranking == XY_LEVEL ? &lead.level_with
                                : &lead.undecided_from) |= (unsigned)(i != lead.leader) << i;
    }
    lead.outcome = errors == 0 ? XY_NO_ERRORS : errors == bits ? XY_ALL_FAILED : XY_LED;
    return lead;
}

static bool say_the_same(const xy_lead *one, const xy_lead *other)
{
    const unsigned own = 1U << one->leader, its = 1U << other->leader;
    return one->outcome == other->outcome &&
           (one->outcome != XY_LED || (one->ahead_of == other->ahead_of &&
                                       (one->level_with ? one->level_with | own : 0) ==
                                           (other->level_with ? other->level_with | its : 0)));
}

static unsigned schemes_on(const xy_analysis *analysis, const xy_slice *first)
{
    unsigned schemes = 0;
    for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
        for (size_t i = 0; i < analysis->pool->scheme_count * slice->schemes->bins; i++)
            if (xy_cell(&slice->schemes[i % analysis->pool->scheme_count], 0,
                        i / analysis->pool->scheme_count))
                schemes |= 1U << i % analysis->pool->scheme_count;
    return schemes;
}

/* Of the curve that starts at this slice. Returns how many there are. */
static size_t find_leads(contest *all, const xy_slice *first, xy_lead *leads)
{
    find_groups(all, first);
    all->ranges = all->count;
    for (size_t i = 0; i <= all->count; i++)
        all->starts[i] = i;
    if (!xy_is_shaped(first))
        join_ranges(all);
    size_t count = 0;
    for (size_t i = 0; i < all->ranges && count < MOST_LEADS; i++) {
        leads[count] = lead_over(all, all->starts[i], all->starts[i + 1]);
        if (count && say_the_same(&leads[count - 1], &leads[count]))
            leads[count - 1].cond.high = leads[count].cond.high;
        else
            count++;
    }
    return count;
}

bool xy_find_winners(xy_analysis *analysis, xy_error *error)
{
    xy_arena *arena = &analysis->results->arena;
    contest *all = xy_new(sizeof *all, error);
    if (!all)
        return false;
    const xy_slice *first = xy_next_main_curve(analysis->slices.first, NULL);
    for (xy_slice *slice = analysis->slices.first; slice; slice = slice->next) {
        if (slice != first)
            continue;
        first = xy_next_main_curve(analysis->slices.first, first);
        memset(all, 0, sizeof *all);
        all->analysis = analysis;
        all->schemes = schemes_on(analysis, slice);
        /* Of the slices of the SNR, the fullest will do. */
        xy_lead *leads = all->schemes & (all->schemes - 1) && slice->rank <= 1
                             ? xy_arena_take(arena, MOST_LEADS, sizeof *leads)
                             : NULL;
        slice->leads = leads;
        slice->lead_count = leads ? find_leads(all, slice, leads) : 0;
    }
    free(all);
    return xy_arena_check(arena, error);
}
