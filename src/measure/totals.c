#include "measure/totals.h"

#include "base/thread.h"

static void restore_bin(void *context, const xy_target *target, const char *scheme,
                        const uint64_t counts[4])
{
    xy_totals *totals = context;
    const xy_config *config = totals->params->config;
    for (size_t i = 0; i < config->link.schemes.count; i++)
        if (!strcmp(scheme, config->link.schemes.at[i]))
            totals->bins.at[xy_sweep_index(config, target)][i] =
                (xy_bin_count){counts[0], counts[1], counts[2], counts[3]};
}

void xy_totals_start(xy_totals *totals, const xy_link_params *params, xy_store *store)
{
    totals->params = params;
    xy_mutex_init(&totals->lock);
    if (xy_is_sweep(params->config))
        xy_store_each_bin_count(store, restore_bin, totals);
}

void xy_totals_add(xy_totals *totals, const xy_block_record *block, uint32_t slots)
{
    const bool scored = block->lost == XY_SCORED,
               fell_short = block->flags >> XY_FLAG_OFF_TARGET & 1;
    xy_bin_count *bins = totals->bins.at[xy_sweep_index(totals->params->config, &block->target)];
    xy_block_counts *counts = &totals->counts;
    pthread_mutex_lock(&totals->lock);
    for (uint32_t i = 0; i < slots; i++) {
        xy_bin_count *bin = &bins[xy_scheme_of_slot(totals->params, block->slot + i)];
        bin->sent++;
        bin->reached += scored && !block->flags;
        bin->fell_short += scored && fell_short;
        bin->errors +=
            scored && !block->flags
                ? (block->coded.code ? (uint64_t)block->coded.wrong_words : block->errors)
                : 0;
    }
    if (scored) {
        counts->scored++;
        counts->bits += block->bits;
        counts->errors += block->errors;
        counts->words += block->coded.words;
        counts->wrong_words += block->coded.wrong_words;
        counts->cond = block->cond_native;
    } else {
        counts->lost += slots;
    }
    pthread_mutex_unlock(&totals->lock);
}

void xy_totals_set_cond(xy_totals *totals, double cond)
{
    pthread_mutex_lock(&totals->lock);
    totals->counts.cond = cond;
    pthread_mutex_unlock(&totals->lock);
}

xy_block_counts xy_totals_counts(xy_totals *totals)
{
    pthread_mutex_lock(&totals->lock);
    const xy_block_counts counts = totals->counts;
    pthread_mutex_unlock(&totals->lock);
    return counts;
}

xy_bin_count xy_totals_bin(xy_totals *totals, size_t target, size_t scheme)
{
    pthread_mutex_lock(&totals->lock);
    const xy_bin_count bin = totals->bins.at[target][scheme];
    pthread_mutex_unlock(&totals->lock);
    return bin;
}

xy_sweep_progress xy_totals_sweep(xy_totals *totals, uint32_t connection)
{
    pthread_mutex_lock(&totals->lock);
    const xy_sweep_progress progress =
        xy_sweep_next(totals->params->config, &totals->bins, connection);
    pthread_mutex_unlock(&totals->lock);
    return progress;
}
