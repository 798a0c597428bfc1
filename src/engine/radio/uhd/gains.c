/* The chains' gains. */
#include "engine/radio/uhd/device.h"
#include "lib/base/text.h"
#include "modem/link/gains/aim.h"
#include "run/config/gain_limits.h"

#define TOLERANCE_DB 1.0

/* What all the chains have in common. */
static bool read_range(xy_usrp *radio, bool sending, xy_gain_range *common, xy_error *error)
{
    uhd_meta_range_handle range;
    if (uhd_meta_range_make(&range))
        return xy_fail(error, "out of memory");
    *common = (xy_gain_range){false, -INFINITY, INFINITY};
    bool ok = true;
    for (size_t chain = 0; ok && chain < radio->chains; chain++) {
        double least_db = 0, most_db = 0;
        ok = xy_usrp_did(radio,
                         (sending ? uhd_usrp_get_tx_gain_range : uhd_usrp_get_rx_gain_range)(
                             radio->usrp, "", radio->channels[chain], range),
                         NULL, error);
        uhd_meta_range_start(range, &least_db);
        uhd_meta_range_stop(range, &most_db);
        common->least_db = fmax(common->least_db, least_db);
        common->most_db = fmin(common->most_db, most_db);
    }
    uhd_meta_range_free(&range);
    return ok;
}

bool xy_usrp_read_gain_ranges(xy_usrp *radio, xy_error *error)
{
    xy_gain_ranges *ranges = &radio->port.gain_ranges;
    return read_range(radio, true, &ranges->tx, error) &&
           read_range(radio, false, &ranges->rx, error) &&
           xy_limit_gains(&radio->config, radio->end, ranges, error);
}

static uhd_error set_gain(xy_usrp *radio, bool sending, size_t chain, double gain_db)
{
    return (sending ? uhd_usrp_set_tx_gain : uhd_usrp_set_rx_gain)(radio->usrp, gain_db,
                                                                   radio->channels[chain], "");
}

bool xy_usrp_set_first_gain(xy_usrp *radio, bool sending, size_t chain, char *actual, size_t size,
                            xy_error *error)
{
    const char *key = sending ? "tx_gain" : "rx_gain";
    const xy_numbers *given = sending ? &radio->own->tx_gain : &radio->own->rx_gain;
    const xy_gains first = xy_first_gains(&radio->port.gain_ranges);
    const double wanted_db = !xy_is_auto(given) ? xy_number_for(given, chain)
                             : sending          ? first.tx_db
                                                : first.rx_db;
    double gain_db = 0;
    if (!xy_usrp_did(radio, set_gain(radio, sending, chain, wanted_db), key, error) ||
        !xy_usrp_did(radio,
                     (sending ? uhd_usrp_get_tx_gain : uhd_usrp_get_rx_gain)(
                         radio->usrp, radio->channels[chain], "", &gain_db),
                     NULL, error))
        return false;
    xy_format(actual, size, xy_is_auto(given) ? XY_AUTO : "%g dB", gain_db);
    return fabs(gain_db - wanted_db) <= TOLERANCE_DB ||
           xy_usrp_refuse(radio, key, error, "chain %zu gave %g dB. Stay within the radio's range.",
                          chain, gain_db);
}

bool xy_usrp_set_gains(void *self, xy_gains gains, xy_error *error)
{
    xy_usrp *radio = self;
    const xy_gain_ranges *ranges = &radio->port.gain_ranges;
    bool ok = true;
    pthread_mutex_lock(&radio->usrp_lock);
    for (size_t i = 0; ok && i < 2 * radio->chains; i++) {
        const bool sending = i < radio->chains;
        const xy_gain_range *range = sending ? &ranges->tx : &ranges->rx;
        const double gain_db =
            xy_clamp(sending ? gains.tx_db : gains.rx_db, range->least_db, range->most_db);
        ok = !range->is_auto ||
             xy_usrp_did(radio, set_gain(radio, sending, i % radio->chains, gain_db), NULL, error);
    }
    pthread_mutex_unlock(&radio->usrp_lock);
    return ok;
}
