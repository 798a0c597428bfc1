/* What RX's targets ask of the gains, and what it keeps of them. */
#include "engine/endpoint/ranging.h"
#include "engine/rx/receiver_state.h"
#include "run/config/gain_limits.h"

/* The gain is to serve the dearest of a sweep's targets, so their cost is forgotten only slowly. */
#define COST_FALLS_DB 0.002
enum { COST_MEMORY = 4, MOST_COST_DB = 15 };

/* Holding each tone, and shaping it, takes more power than the mean SNR would. */
static void follow_cost(xy_receiver *rx)
{
    const xy_block_header *block = &rx->message.block;
    const double cost_db = rx->endpoint.status.soundings.snr_db + block->power_db +
                           block->shortfall_db - rx->link.wish.target.snr_db,
                 rise_db = fmin(cost_db, MOST_COST_DB) - rx->target_cost_db;
    rx->target_cost_db += fmax(rise_db / COST_MEMORY, -COST_FALLS_DB);
}

static xy_gains in_force(xy_gains ranged, xy_gains fixed)
{
    return (xy_gains){isnan(ranged.tx_db) ? fixed.tx_db : ranged.tx_db,
                      isnan(ranged.rx_db) ? fixed.rx_db : ranged.rx_db};
}

void xy_follow_gains(xy_receiver *rx)
{
    xy_endpoint *endpoint = &rx->endpoint;
    xy_link_status *status = &endpoint->status;
    const xy_ranger *ranger = &endpoint->ranger;
    const xy_config *config = rx->peer_info.whole ? &rx->both.config : rx->params->config;
    const xy_target *target = &rx->link.wish.target;
    const double most_power_db = config->sweep.max_level_dbfs - config->link.level_dbfs;
    if (rx->message.has_block && target->holds_snr)
        follow_cost(rx);
    const xy_snr_need need = {xy_target_snr_db(target) + rx->target_cost_db, most_power_db,
                              fmax(xy_rounding_dbc(config, XY_TX), xy_rounding_dbc(config, XY_RX))};
    const xy_snr_window window = xy_forward_window(&need);
    xy_ranging_measure(endpoint, &window);
    status->gains[XY_TX] = in_force(ranger->peer.gains, xy_fixed_gains(config, XY_TX));
    status->gains[XY_RX] = in_force(ranger->gains, xy_fixed_gains(config, XY_RX));
    status->spare_power_db = target->holds_snr
                                 ? xy_ranger_peer_spare_db(ranger) + status->soundings.snr_db +
                                       most_power_db - need.snr_db
                             : ranger->peer.tx_range.is_auto ? xy_ranger_peer_spare_db(ranger)
                                                             : NAN;
}
