#include "measure/live/live_view.h"

#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "lib/precode/theory/theory.h"

#define SCATTER_EVERY_S 0.1
enum { SCATTER_USES = 4, LOSS_MEMORY = 200 };

void xy_live_view_set_status(xy_live_view *live_view, const xy_run_status *status)
{
    pthread_mutex_lock(&live_view->lock);
    if (status->link.now != live_view->view.status.link.now)
        live_view->view.advanced_s = xy_wall_s();
    live_view->view.status = *status;
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_show_search(xy_live_view *live_view)
{
    xy_live_snapshot *view = &live_view->view;
    pthread_mutex_lock(&live_view->lock);
    view->earlier_scored += view->status.counts.scored;
    view->earlier_lost += view->status.counts.lost;
    view->status.counts = (xy_block_counts){.cond = view->status.counts.cond};
    view->status.link.state = XY_SEARCHING;
    view->advanced_s = xy_wall_s();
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

static void take_values(xy_live_view *live_view, const float *values)
{
    const xy_layout *layout = &live_view->params->layout;
    for (size_t k = 0; k < xy_min(layout->air.nr, layout->air.nt); k++)
        memcpy(live_view->view.values[k], values + k * layout->grid.lanes,
               layout->grid.lanes * sizeof(float));
}

static void take_flags(xy_live_view *live_view, unsigned flags)
{
    for (size_t flag = 0; flags >> flag; flag++)
        if (flags >> flag & 1)
            live_view->view.flagged_s[flag] = xy_wall_s();
}

static void take_scatter(xy_live_view *live_view, const xy_decoded_block *decoded)
{
    const xy_layout *layout = &live_view->params->layout;
    const xy_scheme_tools *tools = decoded->tools;
    const size_t scheme = decoded->job->info.block_header.scheme;
    if (xy_wall_s() - live_view->scattered_s[scheme] <= SCATTER_EVERY_S)
        return;
    live_view->view.shown_s = live_view->scattered_s[scheme] = xy_wall_s();
    take_points(layout, &tools->shape, xy_codec_decoder_input(tools->codec),
                &live_view->view.scatters[scheme]);
    take_values(live_view, decoded->native);
}

static void add_to_tally(xy_scheme_tally *tally, const xy_block_record *block)
{
    const xy_coded_record *coded = &block->coded;
    tally->sent++;
    if (block->lost != XY_SCORED)
        return;
    tally->bits += (double)block->bits;
    tally->errors += (double)block->errors;
    tally->words += coded->words;
    tally->wrong_words += coded->wrong_words;
    if (coded->words > 0)
        tally->good_bits += coded->message_bits * (1 - coded->wrong_words / coded->words);
}

static size_t bin_of(const xy_config *config, size_t target, double cond_db)
{
    const size_t conds = config->sweep.cond.count;
    return conds ? target % conds : (size_t)xy_clamp(cond_db, 0, XY_CURVE_BINS - 1);
}

/* A resumed run may hold blocks of other targets, which are on no curve here. */
static void add_to_curve(xy_live_view *live_view, size_t scheme, const xy_block_record *block)
{
    const xy_config *config = live_view->params->config;
    const xy_shape shape = xy_shape_of(&config->link);
    const xy_target held = xy_held_target(config);
    const size_t target = xy_is_sweep(config) ? xy_sweep_index(config, &block->target)
                          : xy_targets_equal(&block->target, &held) ? 0
                                                                    : XY_NO_TARGET;
    xy_reader in = {.bytes = block->tones, .size = block->tones_size};
    xy_tones_header header = {xy_rank_of(&shape), .shaped = xy_target_is_set(&block->target)};
    if (target == XY_NO_TARGET || block->flags >> XY_FLAG_OFF_TARGET & 1 ||
        !xy_tones_get_header(&in, &header))
        return;
    xy_curve_bin *bins =
                     live_view->view.curve[target / xy_max(config->sweep.cond.count, 1)][scheme],
                 *whole = &bins[bin_of(config, target, 2 * xy_to_db(block->cond_native))];
    whole->words += block->coded.words;
    whole->wrong_words += block->coded.wrong_words;
    for (size_t i = 0; i < header.tones; i++) {
        xy_tone_record tone;
        xy_tones_get(&in, &header, &tone);
        xy_curve_bin *bin =
            &bins[bin_of(config, target,
                         xy_to_db(tone.native_snr[0] / tone.native_snr[config->link.streams - 1]))];
        for (size_t pair = 0; pair < header.pairs; pair++) {
            bin->bits += tone.pairs[pair].bits_per_use * header.symbols;
            bin->errors += tone.pairs[pair].errors;
        }
    }
}

static void add_block(xy_live_view *live_view, const xy_block_record *block)
{
    xy_live_snapshot *view = &live_view->view;
    const xy_config *config = live_view->params->config;
    const size_t scheme = xy_place_of_scheme(config, block->scheme);
    view->lost[block->lost]++;
    for (size_t flag = 0; block->lost == XY_SCORED && flag < XY_FLAG_KINDS; flag++)
        view->flagged[flag] += block->flags >> flag & 1;
    if (scheme == config->link.schemes.count)
        return;
    add_to_tally(&view->tallies[scheme], block);
    if (block->lost == XY_SCORED)
        add_to_curve(live_view, scheme, block);
}

void xy_live_view_show(xy_live_view *live_view, const xy_decoded_block *decoded, unsigned flags)
{
    pthread_mutex_lock(&live_view->lock);
    take_scatter(live_view, decoded);
    take_flags(live_view, flags);
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_count(xy_live_view *live_view, const xy_block_record *block)
{
    xy_live_snapshot *view = &live_view->view;
    const bool is_lost = block->lost != XY_SCORED;
    pthread_mutex_lock(&live_view->lock);
    add_block(live_view, block);
    /* The small step keeps it from becoming a subnormal number, which is slow. */
    view->lost_share += (is_lost - view->lost_share) / LOSS_MEMORY + 1e-12;
    view->last_loss = is_lost ? block->lost : view->last_loss;
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_add_sounding(xy_live_view *live_view, const float *values, unsigned flags)
{
    pthread_mutex_lock(&live_view->lock);
    take_values(live_view, values);
    take_flags(live_view, flags);
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_add_finding(xy_live_view *live_view, const char *text)
{
    xy_live_snapshot *view = &live_view->view;
    bool known = false;
    pthread_mutex_lock(&live_view->lock);
    for (size_t i = 0; i < XY_MOST_FINDINGS; i++)
        known |= !strcmp(view->findings[i], text);
    if (!known)
        xy_format(view->findings[view->finding_count++ % XY_MOST_FINDINGS], sizeof *view->findings,
                  "%s", text);
    pthread_mutex_unlock(&live_view->lock);
}

void xy_live_view_end(xy_live_view *live_view, const xy_error *failure)
{
    xy_live_snapshot *view = &live_view->view;
    pthread_mutex_lock(&live_view->lock);
    view->outcome = failure ? "failed" : view->status.done >= 1 ? "finished" : "stopped";
    view->failure = failure ? *failure : view->failure;
    pthread_mutex_unlock(&live_view->lock);
}

static bool restore_block(void *context, const xy_block_record *block)
{
    xy_live_view *live_view = context;
    ++*(block->lost == XY_SCORED ? &live_view->view.earlier_scored : &live_view->view.earlier_lost);
    add_block(live_view, block);
    return true;
}

static void restore_finding(void *live_view, const char *level, const char *kind, const char *text)
{
    (void)level, (void)kind;
    xy_live_view_add_finding(live_view, text);
}

xy_live_view *xy_live_view_create(const xy_link_params *params, const char *name, xy_store *store,
                                  xy_error *error)
{
    xy_live_view *live_view = xy_new(sizeof *live_view, error);
    if (!live_view)
        return NULL;
    live_view->params = params;
    live_view->name = name;
    live_view->view.status.done = live_view->view.status.limit_used = NAN;
    xy_mutex_init(&live_view->lock);
    xy_store_each_block(store, restore_block, live_view);
    xy_store_each_warning(store, restore_finding, live_view);
    return live_view;
}

void xy_live_view_copy(xy_live_view *live_view, xy_live_snapshot *view)
{
    pthread_mutex_lock(&live_view->lock);
    *view = live_view->view;
    pthread_mutex_unlock(&live_view->lock);
}
