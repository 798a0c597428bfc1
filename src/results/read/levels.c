#include "results/read/levels.h"

/* Over the chains. NaN for an empty list. */
static double mean_of(const xy_numbers *list)
{
    double sum = 0;
    for (size_t i = 0; i < list->count; i++)
        sum += list->at[i];
    return sum / (double)list->count;
}

/* One value stands for every chain. */
static double of_chain(const xy_numbers *list, size_t chain)
{
    return list->at[chain < list->count ? chain : 0];
}

/* A block has the chains' mean, and the description how they differ. A store before format 5 has
 * only the second, and its gains are fixed. */
static double gain_db(double stored_db, const xy_numbers *described, size_t chain)
{
    return !isfinite(stored_db)   ? of_chain(described, chain)
           : described->count > 1 ? stored_db + of_chain(described, chain) - mean_of(described)
                                  : stored_db;
}

/* Powers at the ports. With `in_dbm` they include that end's calibration. */
typedef struct powers {
    double sent, received, noise;
} powers;

static powers powers_of(const xy_description *stretch, const xy_block_record *block,
                        const bool *in_dbm)
{
    const xy_end_config *tx = &stretch->config.ends[XY_TX], *rx = &stretch->config.ends[XY_RX];
    const xy_link_config *link = &stretch->config.link;
    powers mean = {0};
    for (size_t chain = 0; chain < link->nt; chain++)
        mean.sent +=
            xy_from_db(link->level_dbfs + gain_db(block->gains[XY_TX].tx_db, &tx->tx_gain, chain) +
                       (in_dbm[XY_TX] ? of_chain(&tx->calibration_dbm, chain) : 0)) /
            (double)link->nt;
    for (size_t chain = 0; chain < block->chain_count; chain++) {
        const double scale =
            xy_from_db((in_dbm[XY_RX] ? of_chain(&rx->calibration_dbm, chain) : 0) -
                       gain_db(block->gains[XY_RX].rx_db, &rx->rx_gain, chain)) /
            (double)block->chain_count;
        mean.received += scale * xy_from_db(block->chains[chain].level_dbfs);
        mean.noise += scale * xy_from_db(block->chains[chain].noise_dbfs);
    }
    /* The level holds the sounding's own error, and the SNR does not. */
    mean.received /= 1 + stretch->sounding_error / xy_from_db(block->snr_db);
    return mean;
}

xy_levels xy_levels_of(const xy_pool *pool, size_t run, const xy_block_record *block)
{
    if (block->lost != XY_SCORED || !block->chain_count)
        return (xy_levels){NAN, NAN, NAN, NAN};
    const xy_description *stretch = xy_stretch_of(pool->runs[run], block->connection);
    const bool *known = pool->is_calibrated;
    /* One end's calibration alone does not fix the path gain's constant. */
    const powers own = powers_of(stretch, block, known),
                 path =
                     known[XY_TX] == known[XY_RX] ? own : powers_of(stretch, block, (bool[2]){0});
    return (xy_levels){xy_to_db(path.received / path.sent), known[XY_TX] ? xy_to_db(own.sent) : NAN,
                       known[XY_RX] ? xy_to_db(own.received) : NAN,
                       known[XY_RX] ? xy_to_db(own.noise) : NAN};
}
