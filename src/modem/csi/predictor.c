#include "modem/csi/predictor.h"

#include <string.h>

enum {
    TAPS = XY_PREDICTOR_TAPS,
    LEAST_TAPS = 8,
    MEMORY = 400,
    RECENT_MEMORY = 4,
    CHANGE_SLOTS = 8,
    UPDATES_TO_ALIGN = 8,
    UPDATES_TO_TRY = 24,
    UPDATES_TO_SETTLE = 128,
    INVERT_EVERY = 8,
    STILL_LEARNS_EVERY = 8,
    MOST_AVERAGED = 12,
    SOUNDINGS_TO_JUDGE = 5,

};

/* It keeps rounding out of the filter. */
#define LOADING 3e-6
/* A sounding that is this far off, against the channel's power, costs about 0.2 dB. */
#define TOLERATED_CHANGE 1.5e-3
/* The filter must have lately had no more than this of the newest sounding's error. */
#define MOST_ERROR_SHARE 0.9

void xy_predictor_make(xy_predictor *predictor, xy_history *history)
{
    memset(predictor, 0, sizeof *predictor);
    predictor->history = history;
}

void xy_predictor_renew(xy_predictor *predictor)
{
    predictor->in_a_row = 0;
}

static bool has_learnt(const xy_predictor *predictor, size_t updates)
{
    return predictor->updates >= updates && predictor->in_a_row >= XY_HISTORY;
}

static bool can_reach(double ahead_slots)
{
    return ahead_slots >= 0 && ahead_slots + 2 + LEAST_TAPS < XY_HISTORY;
}

/* Of `size` soundings from number `first` on. */
static bool factor_covariance(const xy_predictor *predictor, size_t first, size_t size,
                              xy_symmetric *factor)
{
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++)
            factor->at[i][j] =
                predictor->covariance.at[first + i][first + j] + (i == j ? LOADING : 0);
    return xy_cholesky_factor(factor, size);
}

static void invert_covariance(xy_predictor *predictor)
{
    xy_symmetric factor;
    predictor->has_precision = factor_covariance(predictor, 0, XY_HISTORY, &factor);
    for (size_t i = 0; predictor->has_precision && i < XY_HISTORY; i++) {
        memset(predictor->precision.at[i], 0, sizeof *predictor->precision.at);
        predictor->precision.at[i][i] = 1;
        xy_cholesky_solve(&factor, XY_HISTORY, predictor->precision.at[i]);
    }
}

/* A channel looks the same backwards in time, which doubles what each sounding teaches. */
static void learn(xy_predictor *predictor)
{
    xy_symmetric products;
    xy_history_products(predictor->history, &products);
    const double weight = 1 / (double)xy_min(++predictor->updates, MEMORY);
    for (size_t i = 0; i < XY_HISTORY; i++)
        for (size_t j = 0; j < XY_HISTORY; j++) {
            const double both_ways =
                (products.at[i][j] + products.at[XY_HISTORY - 1 - i][XY_HISTORY - 1 - j]) / 2;
            predictor->covariance.at[i][j] += weight * (both_ways - predictor->covariance.at[i][j]);
            predictor->recent.at[i][j] +=
                (products.at[i][j] - predictor->recent.at[i][j]) / RECENT_MEMORY;
        }
    if (predictor->updates >= UPDATES_TO_ALIGN && predictor->updates % INVERT_EVERY == 0)
        invert_covariance(predictor);
}

void xy_predictor_add(xy_predictor *predictor, const xy_kept_sounding *sounding)
{
    xy_history *history = predictor->history;
    const uint32_t gap = sounding->slot - predictor->slot;
    predictor->slot = sounding->slot;
    if (!predictor->in_a_row || gap == 0 || gap > XY_LONGEST_FILLED_GAP) {
        xy_history_restart_window(history, sounding);
        predictor->in_a_row = 1;
        predictor->change = 0;
        predictor->still_for = 0;
        return;
    }
    for (uint32_t lost = gap - 1; lost > 0; lost--) {
        const xy_kept_sounding *filler = xy_history_claim(history, sounding->slot - lost);
        xy_predictor_execute(predictor, 1, filler->channel);
        xy_history_advance_window(history, filler);
    }
    xy_history_advance_window(history, sounding);
    /* The noise is taken for half as much again, so that its scatter is no movement. */
    const size_t slots = xy_min(predictor->in_a_row++, CHANGE_SLOTS);
    const xy_lag_products lag = xy_history_lag(history, slots);
    const double noise = 3 * sounding->error * (double)(history->entries * history->grid.tones);
    predictor->change = (lag.change - noise) / lag.energy / (double)(slots * slots);
    /* A channel that has been still for the whole history has little to teach. */
    predictor->still_for = predictor->change > 0 ? 0 : predictor->still_for + 1;
    if (predictor->in_a_row < XY_HISTORY ||
        (predictor->updates >= UPDATES_TO_SETTLE && predictor->still_for > XY_HISTORY &&
         predictor->still_for % STILL_LEARNS_EVERY))
        return;
    if (predictor->has_precision)
        xy_history_align(predictor->history, &predictor->precision);
    learn(predictor);
}

static double recent_error(const xy_predictor *predictor, const double *weights)
{
    double error = 0;
    for (size_t i = 0; i < XY_HISTORY; i++)
        for (size_t j = 0; j < XY_HISTORY; j++)
            error += weights[i] * weights[j] * predictor->recent.at[i][j];
    return error;
}

/* The filter is learnt on the past: from older soundings to a time that far after them, which a
 * cubic through the four newest gives. Returns its length; 0 if it is no better than none. */
static size_t find_filter(const xy_predictor *predictor, double ahead_slots, double *filter)
{
    const size_t first = (size_t)ahead_slots + 2, taps = xy_min(TAPS, XY_HISTORY - first);
    double wanted[XY_HISTORY] = {0}, held[XY_HISTORY], explained = 0, power = 0,
           with_wanted[TAPS] = {0};
    for (size_t i = 0; i < 4; i++) {
        wanted[i] = 1;
        for (size_t j = 0; j < 4; j++)
            wanted[i] *=
                j == i ? 1 : ((double)first - ahead_slots - (double)j) / ((double)i - (double)j);
        for (size_t tap = 0; tap < taps; tap++)
            with_wanted[tap] += wanted[i] * predictor->covariance.at[i][first + tap];
        power += wanted[i] * predictor->covariance.at[i][i];
    }
    xy_symmetric factor;
    if (!factor_covariance(predictor, first, taps, &factor))
        return 0;
    memcpy(filter, with_wanted, sizeof with_wanted);
    xy_cholesky_solve(&factor, taps, filter);
    memcpy(held, wanted, sizeof held);
    held[first] -= 1;
    for (size_t tap = 0; tap < taps; tap++) {
        wanted[first + tap] -= filter[tap];
        explained += filter[tap] * with_wanted[tap];
    }
    if (!(explained > 0 &&
          recent_error(predictor, wanted) < MOST_ERROR_SHARE * recent_error(predictor, held)))
        return 0;
    /* Least squares shrinks what it cannot predict, but TX plans by the channel's real power. */
    for (size_t tap = 0; tap < taps; tap++)
        filter[tap] *= sqrt(power / explained);
    return taps;
}

void xy_predictor_execute(xy_predictor *predictor, double ahead_slots, float *channel)
{
    xy_prediction_filter *filter = &predictor->filter;
    const bool wanted = has_learnt(predictor, UPDATES_TO_TRY) && can_reach(ahead_slots);
    if (wanted && (filter->updates != predictor->updates || filter->ahead_slots != ahead_slots)) {
        filter->updates = predictor->updates;
        filter->ahead_slots = ahead_slots;
        filter->count = find_filter(predictor, ahead_slots, filter->taps);
    }
    if (wanted && filter->count) {
        xy_history_combine(predictor->history, filter->taps, filter->count, channel);
        return;
    }
    /* Until there is a filter, a mean keeps a still channel's first blocks as good as the rest. */
    const size_t count =
        has_learnt(predictor, UPDATES_TO_TRY) ? 1 : xy_min(predictor->still_for + 1, MOST_AVERAGED);
    double weights[MOST_AVERAGED];
    for (size_t i = 0; i < count; i++)
        weights[i] = 1 / (double)count;
    xy_history_combine(predictor->history, weights, count, channel);
}

bool xy_predictor_is_unready(const xy_predictor *predictor, double ahead_slots)
{
    return !has_learnt(predictor, UPDATES_TO_SETTLE) && can_reach(ahead_slots) &&
           (predictor->in_a_row < SOUNDINGS_TO_JUDGE ||
            predictor->change * ahead_slots * ahead_slots > TOLERATED_CHANGE);
}
