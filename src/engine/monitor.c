#include "engine/monitor.h"

#include "base/arena.h"
#include "base/clock.h"
#include "precode/inside.h"
#include "precode/theory.h"

#define GLIMPSE_EVERY_S 0.1
enum { GLIMPSE_USES = 4 };

xy_monitor *xy_monitor_create(const xy_terms *terms, xy_error *error)
{
    xy_monitor *monitor = xy_new(sizeof *monitor, error);
    if (monitor) {
        monitor->terms = terms;
        pthread_mutex_init(&monitor->lock, NULL);
    }
    return monitor;
}

void xy_monitor_set_status(xy_monitor *monitor, const xy_status_board *status)
{
    pthread_mutex_lock(&monitor->lock);
    monitor->view.status = *status;
    pthread_mutex_unlock(&monitor->lock);
}

static void take_points(const xy_layout *layout, const xy_shape *shape, const int16_t *samples,
                        xy_glimpse *glimpse)
{
    const size_t lanes = layout->grid.lanes, uses = xy_min(GLIMPSE_USES, layout->payload_symbols);
    glimpse->count = xy_min(XY_GLIMPSE_POINTS, 2 * uses * layout->data_tones);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        for (size_t i = 0; i < glimpse->count; i++) {
            const size_t weak = shape->streams - 1 - pair, part = i % 2;
            const int16_t *at = samples + i / 2 / layout->data_tones * 2 * shape->streams * lanes +
                                layout->data_lanes[i / 2 % layout->data_tones];
            glimpse->points[pair][i][0] = at[(2 * pair + part) * lanes];
            /* A stream without a partner shows its own two parts. */
            glimpse->points[pair][i][1] = at[(2 * weak + (weak == pair ? 1 - part : part)) * lanes];
        }
}

void xy_monitor_glimpse(xy_monitor *monitor, size_t scheme, const xy_codec *codec,
                        const float *values)
{
    const xy_layout *layout = &monitor->terms->layout;
    if (pthread_mutex_trylock(&monitor->lock))
        return;
    if (xy_wall_s() - monitor->glimpsed_s[scheme] > GLIMPSE_EVERY_S) {
        const xy_shape shape = xy_shape_of_scheme(monitor->terms->config, scheme);
        monitor->glimpsed_s[scheme] = xy_wall_s();
        take_points(layout, &shape, xy_codec_decoder_input(codec), &monitor->view.glimpses[scheme]);
        for (size_t k = 0; k < shape.nr; k++)
            memcpy(monitor->view.values[k], values + k * layout->grid.lanes,
                   layout->grid.lanes * sizeof *values);
    }
    pthread_mutex_unlock(&monitor->lock);
}

void xy_monitor_count(xy_monitor *monitor, size_t scheme, size_t target,
                      const xy_block_record *block)
{
    const xy_config *config = monitor->terms->config;
    const size_t conds = config->sweep.cond.count, index = target == XY_NO_TARGET ? 0 : target;
    xy_reader in = {.bytes = block->tones, .size = block->tones_size};
    xy_tones_header header;
    if (block->flags >> XY_FLAG_OFF_TARGET & 1 || !xy_tones_get_header(&in, &header))
        return;
    pthread_mutex_lock(&monitor->lock);
    xy_curve_bin *bins = monitor->view.curve[index / xy_max(conds, 1)][scheme];
    for (size_t i = 0; i < header.tones; i++) {
        xy_tone_record tone;
        xy_tones_get(&in, &header, &tone);
        const double cond_db = xy_to_db(tone.snr[0] / tone.snr[config->link.streams - 1]);
        xy_curve_bin *bin =
            &bins[conds ? index % conds : (size_t)xy_clamp(cond_db, 0, XY_CURVE_BINS - 1)];
        for (size_t pair = 0; pair < header.pairs; pair++) {
            bin->bits += tone.pairs[pair].bits_per_use * header.symbols;
            bin->errors += tone.pairs[pair].errors;
        }
    }
    pthread_mutex_unlock(&monitor->lock);
}

void xy_monitor_copy(xy_monitor *monitor, xy_monitor_view *view)
{
    pthread_mutex_lock(&monitor->lock);
    *view = monitor->view;
    pthread_mutex_unlock(&monitor->lock);
}
