#include "modem/csi/history.h"

#include <string.h>

#include "lib/base/wide.h"

enum { TONES = XY_SAMPLED_TONES, ROUNDS = 3 };

void xy_history_make(xy_history *history, xy_arena *arena, const xy_grid *grid, size_t entries,
                     size_t depth, size_t window_length)
{
    const size_t floats = xy_floats(grid, entries);
    *history = (xy_history){*grid, entries, .depth = depth, .window_length = window_length};
    for (size_t i = 0; i < TONES; i++)
        history->sampled_lanes[i] = (2 * i + 1) * grid->tones / (2 * (size_t)TONES);
    history->ring = xy_arena_take(arena, depth, sizeof *history->ring);
    float *channels = xy_arena_take(arena, depth * floats, sizeof(float));
    for (size_t i = 0; history->ring && channels && i < depth; i++)
        history->ring[i].channel = channels + i * floats;
    for (xy_aligned_sounding *at = history->window; at < history->window + window_length; at++) {
        at->aligned = xy_arena_take(arena, floats, sizeof(float));
        at->sample = xy_arena_take(arena, 2 * entries * TONES, sizeof(float));
    }
}

/* Counted from the latest, so that it holds where the slots' numbers wrap. */
static size_t place_of(const xy_history *history, uint32_t slot)
{
    const int64_t depth = (int64_t)history->depth,
                  later = (int32_t)(slot - history->latest_slot) % depth;
    return (size_t)(((int64_t)history->latest_place + later + depth) % depth);
}

void xy_history_forget(xy_history *history)
{
    for (size_t i = 0; i < history->depth; i++)
        history->ring[i].measured = false;
}

xy_kept_sounding *xy_history_claim(xy_history *history, uint32_t slot)
{
    history->latest_place = place_of(history, slot);
    history->latest_slot = slot;
    xy_kept_sounding *kept = &history->ring[history->latest_place];
    *kept = (xy_kept_sounding){kept->channel, .slot = slot};
    return kept;
}

const xy_kept_sounding *xy_history_at(const xy_history *history, uint32_t slot)
{
    const xy_kept_sounding *kept = &history->ring[place_of(history, slot)];
    return kept->measured && kept->slot == slot ? kept : NULL;
}

static double tone_of(const xy_history *history, size_t sampled)
{
    return xy_tone_of_lane(&history->grid, history->sampled_lanes[sampled]);
}

static void apply_alignment(const xy_history *history, xy_aligned_sounding *kept)
{
    xy_apply_alignment(&history->grid, kept->alignment, kept->channel, history->entries,
                       kept->aligned);
#pragma GCC unroll 1
    for (size_t row = 0; row < 2 * history->entries; row++)
        for (size_t i = 0; i < TONES; i++)
            kept->sample[row * TONES + i] =
                kept->aligned[row * history->grid.lanes + history->sampled_lanes[i]];
}

static void put(const xy_history *history, xy_aligned_sounding *place, const float *channel,
                xy_alignment alignment)
{
    place->channel = channel;
    place->alignment = alignment;
    apply_alignment(history, place);
}

void xy_history_restart_window(xy_history *history, const xy_kept_sounding *sounding)
{
    for (size_t i = 0; i < history->window_length; i++)
        put(history, &history->window[i], sounding->channel, (xy_alignment){0, 0});
}

void xy_history_advance_window(xy_history *history, const xy_kept_sounding *sounding)
{
    xy_aligned_sounding *window = history->window, oldest = window[history->window_length - 1];
    const xy_alignment step = xy_find_alignment(&history->grid, sounding->channel,
                                                window[0].channel, history->entries),
                       last = window[0].alignment;
    memmove(window + 1, window, (history->window_length - 1) * sizeof *window);
    window[0] = oldest;
    put(history, window, sounding->channel,
        (xy_alignment){remainder(last.cycles + step.cycles, 1),
                       remainder(last.cycles_per_tone + step.cycles_per_tone, 1)});
}

XY_WIDE xy_lag_products xy_history_lag(const xy_history *history, size_t slots)
{
    const float *newest = history->window[0].aligned, *older = history->window[slots].aligned;
    float sums[3][XY_LANE_GROUP] = {{0}};
#pragma GCC unroll 1
    for (size_t at = 0; at < xy_floats(&history->grid, history->entries); at += XY_LANE_GROUP)
        for (size_t i = 0; i < XY_LANE_GROUP; i++) {
            const float own = newest[at + i], apart = older[at + i] - own;
            sums[0][i] += own * own;
            sums[1][i] += apart * apart;
            sums[2][i] += apart * own;
        }
    const double energy = xy_sum_of(sums[0], XY_LANE_GROUP) + 1e-30,
                 along = xy_sum_of(sums[2], XY_LANE_GROUP);
    return (xy_lag_products){energy, xy_sum_of(sums[1], XY_LANE_GROUP), along * along / energy};
}

/* a times the conjugate of b, over all entries, on each sampled tone. */
static void multiply(const xy_history *history, float *a, const float *b, float *products)
{
    const size_t stride = 2 * (size_t)TONES;
    history->grid.kernels->correlate(
        &(xy_symbol_rows){history->entries, TONES, 1, a, b, stride, stride, NULL}, products);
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
    multiply(history, history->window[0].sample, history->window[0].sample, powers);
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
            multiply(history, history->window[i].sample, history->window[j].sample, products);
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
        history->window[i].alignment.cycles += (phases[i] - centre * slopes[i]) / (2 * XY_PI);
        history->window[i].alignment.cycles_per_tone += slopes[i] / (2 * XY_PI);
        apply_alignment(history, &history->window[i]);
    }
}

XY_WIDE void xy_history_products(const xy_history *history, xy_symmetric *products)
{
    double power = 1e-30;
    for (size_t i = 0; i < XY_HISTORY; i++)
        power += xy_energy_of(history->window[i].sample, 2 * history->entries * TONES) / XY_HISTORY;
    for (size_t i = 0; i < XY_HISTORY; i++)
        for (size_t j = 0; j <= i; j++) {
            float by_tone[2 * TONES];
            multiply(history, history->window[i].sample, history->window[j].sample, by_tone);
            products->at[j][i] = products->at[i][j] = xy_sum_of(by_tone, TONES) / power;
        }
}

/* The sum takes the newest one's phase and timing, since the others' have wandered off. */
XY_WIDE void xy_history_combine(const xy_history *history, const double *weights, size_t count,
                                float *channel)
{
    const xy_alignment newest = history->window[0].alignment;
    const size_t floats = xy_floats(&history->grid, history->entries);
    memset(channel, 0, floats * sizeof *channel);
    for (size_t i = 0; i < count; i++) {
        const float weight = (float)weights[i], *restrict aligned = history->window[i].aligned;
        for (size_t at = 0; at < floats; at++)
            channel[at] += weight * aligned[at];
    }
    xy_apply_alignment(&history->grid, (xy_alignment){-newest.cycles, -newest.cycles_per_tone},
                       channel, history->entries, channel);
}
