#include "modem/phy/head/head_rx.h"

#include <stdlib.h>

#include "modem/phy/estimate/delay_profile.h"
#include "modem/phy/head/control.h"
#include "modem/phy/head/head.h"
#include "modem/phy/head/sync.h"
#include "modem/phy/noise/noise_model.h"

/* The windows are compared on the first few soundings, and then on one in so many. */
enum { COMPARE_EVERY = 8, COMPARISON_MEMORY = 4 };

struct xy_head_rx {
    xy_head head;
    xy_slepian slepian;
    xy_delay_profile *profile;
    size_t soundings, comparisons, window;
    double window_errors[XY_MOST_WINDOWS]; /* running means, less a constant */
    double last_cfo_cycles;

    xy_cf *coefficients;
    float *channel, *paths, *weighted;
};

xy_head_rx *xy_head_rx_create(const xy_layout *layout, xy_direction direction, xy_error *error)
{
    xy_head_rx *made = xy_new(sizeof *made, error);
    if (!made)
        return NULL;
    const xy_burst_layout *burst = &layout->bursts[direction];
    const size_t entries = burst->listeners * burst->senders;
    const bool ok = xy_head_make(&made->head, layout, direction, burst->listeners, error);
    xy_arena *arena = &made->head.arena;
    made->coefficients =
        xy_arena_take(arena, entries * xy_most_vectors(&layout->windows), sizeof(xy_cf));
    made->channel = xy_arena_take(arena, xy_floats(&layout->grid, entries), sizeof(float));
    made->weighted = xy_arena_take(arena, xy_floats(&layout->grid, entries), sizeof(float));
    made->paths =
        xy_arena_take(arena, xy_floats(&layout->grid, 2 * burst->listeners), sizeof(float));
    made->profile = xy_delay_profile_create(&layout->grid, error);
    if (ok && made->profile && xy_arena_check(arena, error) &&
        xy_slepian_make(&made->slepian, layout, error))
        return made;
    xy_head_rx_destroy(made);
    return NULL;
}

void xy_head_rx_destroy(xy_head_rx *head_rx)
{
    if (!head_rx)
        return;
    xy_head_free(&head_rx->head);
    xy_delay_profile_destroy(head_rx->profile);
    free(head_rx);
}

bool xy_head_rx_find(xy_head_rx *head_rx, const xy_view *in, const xy_cf *dc, int64_t first,
                     size_t starts, xy_arrival *arrival)
{
    const xy_layout *layout = head_rx->head.layout;
    const size_t chains = head_rx->head.burst->listeners;
    xy_sync sync;
    if (!xy_sync_find(in, chains, dc, first + (int64_t)layout->air.lead_in, starts, &sync))
        return false;
    arrival->start = arrival->tuning.origin = sync.at - (int64_t)layout->air.lead_in;
    for (size_t chain = 0; chain < chains; chain++)
        arrival->tuning.dc[chain] = dc[chain];
    /* At low rates the offset can be several cycles per segment. Only the right one passes the CRC.
     */
    const double nearest =
        head_rx->last_cfo_cycles +
        remainder(sync.cfo_cycles - head_rx->last_cfo_cycles, 1.0 / XY_SYNC_SEGMENT);
    for (size_t i = 0; i < XY_SYNC_WRAPS; i++) {
        arrival->tuning.cfo_cycles = nearest + xy_sync_wrap(i);
        xy_ofdm_tune(head_rx->head.header_ofdm, &arrival->tuning);
        if (xy_header_read(layout, head_rx->head.header_code, head_rx->head.header_ofdm, chains, in,
                           sync.at + XY_SYNC_SAMPLES, &arrival->header)) {
            head_rx->last_cfo_cycles = arrival->tuning.cfo_cycles;
            return arrival->header.direction == head_rx->head.direction;
        }
    }
    return false;
}

void xy_head_rx_set_images(xy_head_rx *head_rx, const xy_images *images)
{
    xy_pilots_set_images(head_rx->head.sounding, images);
}

static xy_channel_estimate read_sounding(xy_head_rx *head_rx, const xy_view *in,
                                         const xy_arrival *arrival)
{
    xy_ofdm_tune(head_rx->head.ofdm, &arrival->tuning);
    return xy_estimate_channel(head_rx->head.sounding, head_rx->head.ofdm, in,
                               arrival->start + (int64_t)head_rx->head.burst->sounding_at, 0,
                               head_rx->head.layout->air.sounding_blocks);
}

static void shrink_to_fit(xy_head_rx *head_rx, const xy_noise_floor *floor, const float *raw,
                          size_t lane)
{
    const xy_grid *grid = &head_rx->head.layout->grid;
    const size_t senders = head_rx->head.burst->senders;
    for (size_t sender = 0; sender < senders; sender++) {
        xy_cf fit[XY_MAX_ANTENNAS], error[XY_MAX_ANTENNAS];
        for (size_t chain = 0; chain < floor->chains; chain++) {
            fit[chain] = xy_lane_get(head_rx->channel, grid->lanes, chain * senders + sender, lane);
            error[chain] =
                xy_lane_get(raw, grid->lanes, chain * senders + sender, lane) - fit[chain];
        }
        xy_noise_model_shrink(floor, grid, lane, error);
        for (size_t chain = 0; chain < floor->chains; chain++)
            xy_lane_set(head_rx->weighted, grid->lanes, chain * senders + sender, lane,
                        fit[chain] + error[chain]);
    }
}

/* A plain fit would spread a spur over the tones around it. Shrinking those tones towards the fit
 * and fitting again converges on weighted least squares. */
static void smooth(xy_head_rx *head_rx, const xy_noise_floor *floor, const float *raw,
                   xy_window window)
{
    enum { ROUNDS = 10 };
    const xy_grid *grid = &head_rx->head.layout->grid;
    const size_t entries = head_rx->head.burst->listeners * head_rx->head.burst->senders;
    memcpy(head_rx->weighted, raw, xy_floats(grid, entries) * sizeof *raw);
    for (size_t round = 0; round < (floor->has_narrowband ? ROUNDS : 1); round++) {
        for (size_t lane = 0; round && lane < grid->tones; lane++)
            if (floor->kinds[lane])
                shrink_to_fit(head_rx, floor, raw, lane);
        xy_slepian_fit(&head_rx->slepian, head_rx->weighted, entries, window,
                       head_rx->coefficients);
        xy_slepian_expand(&head_rx->slepian, head_rx->coefficients, entries, window,
                          head_rx->channel);
    }
}

/* Delays repeat with the FFT's length. This is the one nearest to the prefix's middle. */
static double mean_delay_of(const xy_head_rx *head_rx, const xy_channel_estimate *reading)
{
    const xy_grid *grid = &head_rx->head.layout->grid;
    const double middle = (double)grid->cyclic_prefix / 2,
                 delay =
                     xy_mean_delay(grid, reading->matrix,
                                   head_rx->head.burst->listeners * head_rx->head.burst->senders);
    return middle + remainder(delay - middle, (double)grid->fft);
}

/* The shortest window lies around the mean delay, and any other starts before the first path. */
static xy_window place(size_t index, double mean_delay, double before_first)
{
    return (xy_window){index, index ? before_first : mean_delay - XY_BEFORE_MEAN_SAMPLES};
}

/* Mallows' rule: the fit's error is what it leaves out, plus twice the noise that it takes in. A
 * change must gain a tenth of that noise, so that the window does not flicker. */
static void choose_window(xy_head_rx *head_rx, const xy_channel_estimate *reading,
                          double mean_delay, double before_first)
{
    const xy_layout *layout = head_rx->head.layout;
    const size_t entries = head_rx->head.burst->listeners * head_rx->head.burst->senders;
    const double noise = reading->spread / (double)layout->air.sounding_blocks +
                         1e-6 * reading->power + 1e-30,
                 weight = 1 / (double)xy_min(++head_rx->comparisons, COMPARISON_MEMORY);
    double *errors = head_rx->window_errors;
    for (size_t i = 0; i < layout->windows.count; i++) {
        double kept = 0;
        xy_slepian_fit(&head_rx->slepian, reading->matrix, entries,
                       place(i, mean_delay, before_first), head_rx->coefficients);
        for (size_t j = 0; j < entries * layout->windows.vectors[i]; j++)
            kept += xy_power(head_rx->coefficients[j]);
        errors[i] += weight * (2 * (double)layout->windows.vectors[i] -
                               kept / (noise * (double)entries) - errors[i]);
    }
    for (size_t i = 0; i < layout->windows.count; i++)
        if (errors[i] <
            errors[head_rx->window] - 0.1 * (double)layout->windows.vectors[head_rx->window])
            head_rx->window = i;
}

/* From a first reading. The window's start is given as if the arrival had been moved already. */
static xy_window centre_in_prefix(xy_head_rx *head_rx, const xy_channel_estimate *reading,
                                  xy_arrival *arrival)
{
    const xy_layout *layout = head_rx->head.layout;
    const size_t entries = head_rx->head.burst->listeners * head_rx->head.burst->senders;
    const bool compares =
        head_rx->soundings < COMPARE_EVERY || head_rx->soundings % COMPARE_EVERY == 0;
    const double mean_delay = mean_delay_of(head_rx, reading),
                 prefix = (double)layout->grid.cyclic_prefix,
                 before_first = compares || head_rx->window
                                    ? xy_delay_profile_add(head_rx->profile, reading->matrix,
                                                           entries, mean_delay)
                                    : 0;
    head_rx->soundings++;
    if (compares && layout->windows.count > 1)
        choose_window(head_rx, reading, mean_delay, before_first);
    xy_window window = place(head_rx->window, mean_delay, before_first);
    const double late = window.index
                            ? before_first -
                                  (prefix - (double)layout->windows.samples[window.index]) / 2
                            : mean_delay - prefix / 2,
                 slack = (double)xy_timing_slack(layout),
                 moved = rint(xy_clamp(late, -slack, slack));
    arrival->start += (int64_t)moved;
    window.start_samples -= moved;
    return window;
}

double xy_head_rx_profile_samples(const xy_head_rx *head_rx)
{
    return xy_delay_profile_samples(head_rx->profile);
}

xy_sounding xy_head_rx_sound(xy_head_rx *head_rx, const xy_view *in, const xy_noise_floor *floor,
                             xy_arrival *arrival)
{
    const size_t entries = head_rx->head.burst->listeners * head_rx->head.burst->senders;
    xy_channel_estimate reading = read_sounding(head_rx, in, arrival);
    xy_window window = centre_in_prefix(head_rx, &reading, arrival);
    arrival->tuning.cfo_cycles += reading.cfo_cycles;

    reading = read_sounding(head_rx, in, arrival);
    head_rx->last_cfo_cycles = arrival->tuning.cfo_cycles;
    window = place(window.index, mean_delay_of(head_rx, &reading), window.start_samples);
    smooth(head_rx, floor, reading.matrix, window);
    return (xy_sounding){
        head_rx->channel,
        head_rx->coefficients,
        reading.power,
        reading.spread,
        reading.growth,
        xy_slepian_echoes(&head_rx->slepian, head_rx->weighted, head_rx->channel, entries, window),
        reading.peak_empty_power,
        .window = window.index,
        .raw = reading.matrix};
}

bool xy_head_rx_control(xy_head_rx *head_rx, const xy_view *in, const xy_arrival *arrival,
                        uint8_t *control)
{
    const xy_layout *layout = head_rx->head.layout;
    const xy_burst_layout *burst = head_rx->head.burst;
    xy_ofdm_tune(head_rx->head.ofdm, &arrival->tuning);
    xy_control_paths(layout, burst, head_rx->channel, head_rx->paths);
    double cycles = 0;
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol += 2) {
        xy_ofdm_demodulate(head_rx->head.ofdm, in,
                           arrival->start +
                               (int64_t)(burst->control_at + symbol * layout->grid.symbol),
                           2, head_rx->head.tones, NULL);
        cycles =
            xy_control_demap(layout, burst, symbol / 2, head_rx->paths, cycles, head_rx->head.tones,
                             head_rx->head.levels + 2 * symbol * layout->grid.tones);
    }
    return xy_control_code_decode(head_rx->head.control_code, head_rx->head.levels, control);
}

void xy_head_rx_idle(xy_head_rx *head_rx, const xy_view *in, int64_t at, size_t count,
                     xy_noise_floor *floor)
{
    xy_noise_floor_update(floor, &head_rx->head.layout->grid, head_rx->head.ofdm, in, at, count,
                          head_rx->last_cfo_cycles);
}
