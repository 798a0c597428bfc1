#include "results/read/levels.h"

/* Over the chains. NaN for an empty list. */
static double mean_of(const xy_numbers *list)
{
    double sum = 0;
    for (size_t i = 0; i < list->count; i++)
        sum += list->at[i];
    return sum / (double)list->count;
}

/* A store before format 5 has its gains in the description alone, and they are fixed. */
static double gain_db(double stored_db, const xy_numbers *described)
{
    return isfinite(stored_db) ? stored_db : mean_of(described);
}

xy_levels xy_levels_of(const xy_run *run, const xy_block_record *block)
{
    if (block->lost != XY_SCORED || !block->chain_count)
        return (xy_levels){NAN, NAN, NAN, NAN};
    const xy_description *stretch = xy_stretch_of(run, block->connection);
    const xy_end_config *tx = &stretch->config.ends[XY_TX], *rx = &stretch->config.ends[XY_RX];
    double level = 0, noise = 0;
    for (size_t chain = 0; chain < block->chain_count; chain++) {
        level += xy_from_db(block->chains[chain].level_dbfs) / (double)block->chain_count;
        noise += xy_from_db(block->chains[chain].noise_dbfs) / (double)block->chain_count;
    }
    /* The level holds the sounding's own error, and the SNR does not. */
    level /= 1 + stretch->sounding_error / xy_from_db(block->snr_db);
    const double rx_gain_db = gain_db(block->gains[XY_RX].rx_db, &rx->rx_gain),
                 sent_db = stretch->config.link.level_dbfs +
                           gain_db(block->gains[XY_TX].tx_db, &tx->tx_gain),
                 received_db = xy_to_db(level) - rx_gain_db,
                 tx_offset = mean_of(&tx->calibration_dbm),
                 rx_offset = mean_of(&rx->calibration_dbm);
    return (xy_levels){
        received_db - sent_db + (isnan(rx_offset - tx_offset) ? 0 : rx_offset - tx_offset),
        sent_db + tx_offset, received_db + rx_offset, xy_to_db(noise) - rx_gain_db + rx_offset};
}
