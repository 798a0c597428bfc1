#include "measure/live_view.h"

#include "base/arena.h"
#include "base/clock.h"
#include "base/thread.h"
#include "precode/inside.h"
#include "precode/theory.h"

#define SCATTER_EVERY_S 0.1
enum { SCATTER_USES = 4 };

xy_live_view *xy_live_view_create(const xy_link_params *params, xy_error *error)
{
    xy_live_view *live_view = xy_new(sizeof *live_view, error);
    if (live_view) {
        live_view->params = params;
        xy_mutex_init(&live_view->lock);
    }
    return live_view;
}

void xy_live_view_set_status(xy_live_view *live_view, const xy_run_status *status)
{
    pthread_mutex_lock(&live_view->lock);
    live_view->view.status = *status;
    pthread_mutex_unlock(&live_view->lock);
}

static void take_points(const xy_layout *layout, const xy_shape *shape, const int16_t *samples,
                        xy_scatter *scatter)
{
    const size_t lanes = layout->grid.lanes, uses = xy_min(SCATTER_USES, layout->payload_symbols);
    scatter->count = xy_min(XY_SCATTER_POINTS, 2 * uses * layout->data_tones);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        for (size_t i = 0; i < scatter->count; i++) {
            const size_t weak = shape->streams - 1 - pair, part = i % 2;
            const int16_t *at = samples + i / 2 / layout->data_tones * 2 * shape->streams * lanes +
                                layout->data_lanes[i / 2 % layout->data_tones];
            scatter->points[pair][i][0] = at[(2 * pair + part) * lanes];
            /* A stream without a partner shows its own two parts. */
            scatter->points[pair][i][1] = at[(2 * weak + (weak == pair ? 1 - part : part)) * lanes];
        }
}

static void take_scatter(xy_live_view *live_view, const xy_decoded_block *decoded)
{
    const xy_layout *layout = &live_view->params->layout;
    const xy_scheme_tools *tools = decoded->tools;
    const size_t scheme = decoded->job->info.note.scheme;
    if (xy_wall_s() - live_view->scattered_s[scheme] <= SCATTER_EVERY_S)
        return;
    live_view->scattered_s[scheme] = xy_wall_s();
    take_points(layout, &tools->shape, xy_codec_decoder_input(tools->codec),
                &live_view->view.scatters[scheme]);
    for (size_t k = 0; k < xy_rank_of(&tools->shape); k++)
        memcpy(live_view->view.values[k], decoded->native + k * layout->grid.lanes,
               layout->grid.lanes * sizeof(float));
}

static void add_to_curve(xy_live_view *live_view, const xy_decoded_block *decoded,
                         const xy_block_record *block)
{
    const xy_config *config = live_view->params->config;
    const size_t scheme = decoded->job->info.note.scheme,
                 target = xy_sweep_index(config, &block->target);
    const size_t conds = config->sweep.cond.count, index = target == XY_NO_TARGET ? 0 : target;
    xy_reader in = {.bytes = block->tones, .size = block->tones_size};
    xy_tones_header header = {xy_rank_of(&decoded->tools->shape),
                              .shaped = xy_target_is_set(&block->target)};
    if (block->flags >> XY_FLAG_OFF_TARGET & 1 || !xy_tones_get_header(&in, &header))
        return;
    xy_curve_bin *bins = live_view->view.curve[index / xy_max(conds, 1)][scheme];
    for (size_t i = 0; i < header.tones; i++) {
        xy_tone_record tone;
        xy_tones_get(&in, &header, &tone);
        const double cond_db =
            xy_to_db(tone.native_snr[0] / tone.native_snr[config->link.streams - 1]);
        xy_curve_bin *bin =
            &bins[conds ? index % conds : (size_t)xy_clamp(cond_db, 0, XY_CURVE_BINS - 1)];
        for (size_t pair = 0; pair < header.pairs; pair++) {
            bin->bits += tone.pairs[pair].bits_per_use * header.symbols;
            bin->errors += tone.pairs[pair].errors;
        }
    }
}

void xy_live_view_add(xy_live_view *live_view, const xy_decoded_block *decoded,
                      const xy_block_record *block)
{
    pthread_mutex_lock(&live_view->lock);
    take_scatter(live_view, decoded);
    add_to_curve(live_view, decoded, block);
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_copy(xy_live_view *live_view, xy_live_snapshot *view)
{
    pthread_mutex_lock(&live_view->lock);
    *view = live_view->view;
    pthread_mutex_unlock(&live_view->lock);
}
