#include "emulator/channel/delay_window.h"

#include "emulator/channel/antenna_delays.h"
#include "emulator/channel/delay_fit.h"
#include "files/channel_sets/sort.h"
#include "lib/base/arena.h"

/* From one window to the next. */
#define WIDENING 1.4
/* An antenna's own delay stays in the set if it is under this, or under a sample. */
#define SMALL_DELAY_S 150e-9
/* Delays repeat at 1 / spacing. A window that filled that would be wild between subcarriers. */
#define MOST_SHARE_OF_PERIOD 0.8
/* A wider window must cut the cross-validated error by this factor. */
#define LEAST_IMPROVEMENT 2
enum { MOST_WINDOWS = 32 };

/* A fit that is within the first needs no wider window, and one past the second is named. */
static const xy_misfit close_fit = {.missed = 0.003, .cond_error = 0.02};
static const xy_misfit fair_fit = {.missed = 0.02, .cond_error = 0.1};

/* The median, since DC and pilot tones leave wider gaps. */
static bool find_spacing(const xy_channel_set *set, double *spacing_hz, xy_error *error)
{
    const size_t count = set->subcarriers - 1;
    double *gaps = xy_new(count * sizeof *gaps, error);
    if (!gaps)
        return false;
    for (size_t k = 0; k < count; k++)
        gaps[k] = set->subcarrier_hz[k + 1] - set->subcarrier_hz[k];
    xy_sort(gaps, count);
    *spacing_hz = gaps[(count - 1) / 2];
    free(gaps);
    return true;
}

static bool is_within(const xy_misfit *misfit, const xy_misfit *limit)
{
    return misfit->missed <= limit->missed && misfit->cond_error <= limit->cond_error;
}

typedef struct window {
    double reach_s;
    xy_misfit misfit;
} window;

/* The narrowest that fits closely, or that no other clearly betters. A wider one would only play
 * more of the set's noise, as echoes. */
static bool try_windows(const xy_channel_set *set, double rate, double most_reach_s, window *chosen,
                        xy_error *error)
{
    window tried[MOST_WINDOWS];
    size_t count = 0;
    double least = INFINITY;
    for (bool last = false; !last; count++) {
        window *next = &tried[count];
        next->reach_s = fmin(XY_LEAST_REACH_S * pow(WIDENING, (double)count), most_reach_s);
        xy_delay_fit fit;
        const bool ok = xy_delay_fit_make(&fit, set, next->reach_s, rate, error) &&
                        xy_delay_fit_judge(&fit, &next->misfit, error);
        xy_delay_fit_free(&fit);
        if (!ok)
            return false;
        least = fmin(least, next->misfit.validated);
        last = is_within(&next->misfit, &close_fit) || next->reach_s == most_reach_s ||
               count + 1 == MOST_WINDOWS;
    }
    size_t first = 0;
    while (first + 1 < count && tried[first].misfit.validated > LEAST_IMPROVEMENT * least)
        first++;
    *chosen = tried[first];
    return true;
}

static void warn_of_misfit(xy_channel_set *set, const xy_misfit *misfit, double reach_s,
                           bool by_filter)
{
    const double *own = misfit->own_cond, *played = misfit->played_cond;
    char conds[200] = "";
    if (xy_min(set->nr, set->nt) > 1)
        xy_format(conds, sizeof conds,
                  ", and plays condition numbers of %.3g, %.3g and %.3g where the set has %.3g, "
                  "%.3g and %.3g (at 10, 50 and 90%%)",
                  played[0], played[1], played[2], own[0], own[1], own[2]);
    xy_channel_set_warn(
        set,
        "the link misses %.2g%% of its power%s. It holds noise, or echoes beyond the +-%.0f ns "
        "that %s. %s, or use `xylink sim --channel`, which takes each matrix as it is.%s%s",
        100 * misfit->missed, conds, 1e9 * reach_s,
        by_filter ? "the virtual air holds at this rate" : "its subcarriers resolve",
        by_filter ? "Lower link.rate" : "Give closer subcarriers", set->axes_are_sure ? "" : " ",
        set->axes_are_sure ? "" : set->naming);
}

bool xy_delay_window_choose(xy_channel_set *set, double rate, double *reach_s, xy_error *error)
{
    double spacing_hz;
    if (!find_spacing(set, &spacing_hz, error))
        return false;
    xy_remove_antenna_delays(set, spacing_hz, fmax(SMALL_DELAY_S, 1 / rate));
    const double held_s = XY_CHANNEL_SPAN / (2 * rate),
                 resolved_s = fmax(MOST_SHARE_OF_PERIOD / (2 * spacing_hz), XY_LEAST_REACH_S);
    window chosen;
    if (!try_windows(set, rate, fmin(held_s, resolved_s), &chosen, error))
        return false;
    if (!is_within(&chosen.misfit, &fair_fit))
        warn_of_misfit(set, &chosen.misfit, fmin(held_s, resolved_s), held_s < resolved_s);
    *reach_s = chosen.reach_s;
    return true;
}
