#include "measure/blocks/totals.h"

#include <string.h>

#include "engine/threads/thread.h"

/* A resumed run may hold blocks of other schemes, which count towards no bin. */
static void add_to_bin(const xy_config *config, const xy_block_record *block, xy_bin_counts *bins)
{
    const size_t scheme = xy_place_of_scheme(config, block->scheme);
    if (scheme == config->link.schemes.count)
        return;
    xy_bin_count *bin = &bins->at[xy_sweep_index(config, &block->target)][scheme];
    bin->sent++;
    if (block->lost != XY_SCORED)
        return;
    bin->fell_short += block->flags >> XY_FLAG_OFF_TARGET & 1;
    if (block->flags)
        return;
    bin->reached++;
    bin->errors += block->coded.code ? (uint64_t)block->coded.wrong_words : block->errors;
}

static bool restore_block(void *context, const xy_block_record *block)
{
    xy_totals *totals = context;
    add_to_bin(totals->config, block, &totals->bins);
    return true;
}

void xy_totals_start(xy_totals *totals, const xy_config *config, xy_store *store)
{
    totals->config = config;
    xy_mutex_init(&totals->lock);
    if (xy_is_sweep(config))
        xy_store_each_block(store, restore_block, totals);
}

void xy_totals_add(xy_totals *totals, const xy_block_record *block)
{
    xy_block_counts *counts = &totals->counts;
    add_to_bin(totals->config, block, &totals->bins);
    pthread_mutex_lock(&totals->lock);
    if (block->lost == XY_SCORED) {
        counts->scored++;
        counts->bits += block->bits;
        counts->errors += block->errors;
        counts->words += block->coded.words;
        counts->wrong_words += block->coded.wrong_words;
        counts->cond = block->cond_native;
    } else {
        counts->lost++;
    }
    pthread_mutex_unlock(&totals->lock);
}

static void add_provisional(void *context, const xy_block_record *block)
{
    xy_totals *totals = context;
    add_to_bin(totals->config, block, &totals->provisional);
}

const xy_bin_counts *xy_totals_provisional(xy_totals *totals, const xy_ledger *ledger)
{
    memcpy(totals->provisional.at, totals->bins.at,
           xy_sweep_size(totals->config) * sizeof *totals->bins.at);
    xy_ledger_each_provisional(ledger, add_provisional, totals);
    return &totals->provisional;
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
