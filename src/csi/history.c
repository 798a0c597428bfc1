#include "csi/history.h"

#include <string.h>

#include "base/wide.h"

enum { TONES = XY_SAMPLED_TONES, ROUNDS = 3 };

void xy_history_make(xy_history *history, xy_arena *arena, const xy_grid *grid, size_t entries)
{
    *history = (xy_history){*grid, .entries = entries};
    for (size_t i = 0; i < TONES; i++)
        history->sampled_lanes[i] = (2 * i + 1) * grid->tones / (2 * (size_t)TONES);
    for (xy_kept_sounding *at = history->kept; at < history->kept + XY_HISTORY; at++) {
        at->channel = xy_arena_take(arena, xy_floats(grid, entries), sizeof(float));
        at->aligned = xy_arena_take(arena, xy_floats(grid, entries), sizeof(float));
        at->sample = xy_arena_take(arena, 2 * entries * TONES, sizeof(float));
    }
}

static double tone_of(const xy_history *history, size_t sampled)
{
    return xy_tone_of_lane(&history->grid, history->sampled_lanes[sampled]);
}

static void apply_alignment(const xy_history *history, xy_kept_sounding *kept)
{
    xy_apply_alignment(&history->grid, kept->alignment, kept->channel, history->entries,
                       kept->aligned);
#pragma GCC unroll 1
    for (size_t row = 0; row < 2 * history->entries; row++)
        for (size_t i = 0; i < TONES; i++)
            kept->sample[row * TONES + i] =
                kept->aligned[row * history->grid.lanes + history->sampled_lanes[i]];
}

static void put(const xy_history *history, xy_kept_sounding *kept, const float *channel,
                xy_alignment alignment)
{
    memcpy(kept->channel, channel, xy_floats(&history->grid, history->entries) * sizeof *channel);
    kept->alignment = alignment;
    apply_alignment(history, kept);
}

void xy_history_fill(xy_history *history, const float *channel)
{
    for (size_t i = 0; i < XY_HISTORY; i++)
        put(history, &history->kept[i], channel, (xy_alignment){0, 0});
}

void xy_history_add(xy_history *history, const float *channel)
{
    xy_kept_sounding *kept = history->kept, oldest = kept[XY_HISTORY - 1];
    const xy_alignment step = xy_find_alignment(&history->grid, channel, kept[0].channel,
                                                history->entries),
                       last = kept[0].alignment;
    memmove(kept + 1, kept, (XY_HISTORY - 1) * sizeof *kept);
    kept[0] = oldest;
    put(history, kept, channel,
        (xy_alignment){remainder(last.turns + step.turns, 1),
                       remainder(last.turns_per_tone + step.turns_per_tone, 1)});
}

double xy_history_change(const xy_history *history, size_t slots)
{
    const xy_kept_sounding *kept = history->kept;
    double apart = 0;
    for (size_t i = 0; i < 2 * history->entries * TONES; i++)
        apart += pow(kept[0].sample[i] - kept[slots].sample[i], 2);
    return apart / (xy_energy_of(kept[0].sample, 2 * history->entries * TONES) + 1e-30);
}

/* a times the conjugate of b, over all entries, on each sampled tone. */
static inline __attribute__((always_inline)) void multiply(const xy_history *history,
                                                           const float *restrict a,
                                                           const float *restrict b,
                                                           float *restrict products)
{
    enum { RUNS = TONES / XY_RUN };
    const xy_run *x = (const xy_run *)a, *y = (const xy_run *)b;
    xy_run sums[2][RUNS] = {0};
    for (size_t entry = 0; entry < history->entries;
         entry++, x += (size_t)2 * RUNS, y += (size_t)2 * RUNS)
        for (size_t i = 0; i < RUNS; i++) {
            sums[0][i] += x[i] * y[i] + x[RUNS + i] * y[RUNS + i];
            sums[1][i] += x[RUNS + i] * y[i] - x[i] * y[RUNS + i];
        }
    memcpy(products, sums, sizeof sums);
}

static inline float weighted_sum(const float *restrict values, const float *restrict weights)
{
    float products[TONES];
    for (size_t i = 0; i < TONES; i++)
        products[i] = values[i] * weights[i];
    return xy_sum_of(products, TONES);
}

/* About this tone, a change of slope is least like one of phase, so the two can be found in turns.
 */
static double centre_of_power(const xy_history *history)
{
    float powers[2 * TONES];
    double moment = 0;
    multiply(history, history->kept[0].sample, history->kept[0].sample, powers);
    for (size_t i = 0; i < TONES; i++)
        moment += powers[i] * tone_of(history, i);
    return moment / (xy_sum_of(powers, TONES) + 1e-30);
}

/* One half of the normal equations, with the other half's unknowns held. */
static inline void solve_given(const xy_symmetric *factor, const double *pull,
                               const xy_symmetric *of_both, const double *others,
                               double *restrict unknowns)
{
    memcpy(unknowns, pull, sizeof(double[XY_HISTORY]));
    for (size_t j = 0; j < XY_HISTORY; j++)
        for (size_t i = 0; i < XY_HISTORY; i++)
            unknowns[i] -= of_both->at[j][i] * others[j];
    xy_cholesky_solve(factor, XY_HISTORY, unknowns);
}

XY_WIDE void xy_history_align(xy_history *history, const xy_symmetric *precision)
{
    const double centre = centre_of_power(history);
    float away[TONES], squared[TONES], products[2 * TONES];
    for (size_t i = 0; i < TONES; i++) {
        away[i] = (float)(tone_of(history, i) - centre);
        squared[i] = away[i] * away[i];
    }
    xy_symmetric of_phases, of_slopes, of_both;
    double pulls[2][XY_HISTORY] = {0}, phases[XY_HISTORY], slopes[XY_HISTORY] = {0};
    for (size_t i = 0; i < XY_HISTORY; i++)
        for (size_t j = 0; j <= i; j++) {
            multiply(history, history->kept[i].sample, history->kept[j].sample, products);
            const double weight = precision->at[i][j],
                         phase = weight * xy_sum_of(products + TONES, TONES),
                         slope = weight * weighted_sum(products + TONES, away);
            of_phases.at[i][j] = weight * xy_sum_of(products, TONES);
            of_both.at[j][i] = of_both.at[i][j] = weight * weighted_sum(products, away);
            of_slopes.at[i][j] = weight * weighted_sum(products, squared);
            pulls[0][i] += phase, pulls[0][j] -= phase;
            pulls[1][i] += slope, pulls[1][j] -= slope;
        }
    if (!xy_cholesky_factor(&of_phases, XY_HISTORY) || !xy_cholesky_factor(&of_slopes, XY_HISTORY))
        return;
    for (size_t round = 0; round < ROUNDS; round++) {
        solve_given(&of_phases, pulls[0], &of_both, slopes, phases);
        solve_given(&of_slopes, pulls[1], &of_both, phases, slopes);
    }
    for (size_t i = 0; i < XY_HISTORY; i++) {
        history->kept[i].alignment.turns += (phases[i] - centre * slopes[i]) / (2 * XY_PI);
        history->kept[i].alignment.turns_per_tone += slopes[i] / (2 * XY_PI);
        apply_alignment(history, &history->kept[i]);
    }
}

XY_WIDE void xy_history_products(const xy_history *history, xy_symmetric *products)
{
    double power = 1e-30;
    for (size_t i = 0; i < XY_HISTORY; i++)
        power += xy_energy_of(history->kept[i].sample, 2 * history->entries * TONES) / XY_HISTORY;
    for (size_t i = 0; i < XY_HISTORY; i++)
        for (size_t j = 0; j <= i; j++) {
            float by_tone[2 * TONES];
            multiply(history, history->kept[i].sample, history->kept[j].sample, by_tone);
            products->at[j][i] = products->at[i][j] = xy_sum_of(by_tone, TONES) / power;
        }
}

/* The sum takes the newest one's phase and timing, since the others' have wandered off. */
XY_WIDE void xy_history_combine(const xy_history *history, const double *weights, size_t count,
                                float *channel)
{
    const xy_alignment newest = history->kept[0].alignment;
    for (size_t first = 0; first < xy_floats(&history->grid, history->entries) / XY_RUN;
         first += 4) {
        xy_run sums[4] = {0};
#pragma GCC unroll 1
        for (size_t i = 0; i < count; i++)
            for (size_t run = 0; run < 4; run++)
                sums[run] +=
                    (float)weights[i] * ((const xy_run *)history->kept[i].aligned)[first + run];
        for (size_t run = 0; run < 4; run++)
            ((xy_run *)channel)[first + run] = sums[run];
    }
    xy_apply_alignment(&history->grid, (xy_alignment){-newest.turns, -newest.turns_per_tone},
                       channel, history->entries, channel);
}
