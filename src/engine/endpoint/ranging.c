#include "engine/endpoint/ranging.h"

bool xy_ranging_hear(xy_endpoint *endpoint, const xy_gain_news *news)
{
    const bool is_stale = xy_ranger_hear(&endpoint->ranger, endpoint->buffer.now, news);
    endpoint->tracker.is_stale |= is_stale;
    return is_stale;
}

/* Over the noise, and without the phase noise that the corrections know of. */
static double distortion_of(const xy_burst_reader *reader)
{
    const xy_sounding *sounding = &reader->sounding;
    const xy_phase_noise *known = &reader->corrections.phase_noise.noise;
    /* A chain's own phase is there at both ends. */
    const double variance = xy_untracked_variance(known, reader->layout->grid.fft) + known->own;
    return sounding->faults
               ? NAN
               : (sounding->spread - variance * sounding->power) / reader->floor.mean - 1;
}

void xy_ranging_measure(xy_endpoint *endpoint, const xy_snr_window *window)
{
    const xy_burst_reader *reader = &endpoint->tracker.reader;
    const xy_sounding_summary *seen = &endpoint->status.soundings;
    xy_gain_reading reading = {seen->snr_db, -INFINITY, -INFINITY};
    for (size_t chain = 0; chain < seen->listeners; chain++) {
        reading.level_dbfs = fmax(reading.level_dbfs, seen->level_dbfs[chain]);
        reading.noise_dbfs = fmax(reading.noise_dbfs, xy_to_db(reader->floor.noise[chain]));
    }
    if (!endpoint->tracker.is_stale && isfinite(reading.level_dbfs + reading.noise_dbfs))
        xy_ranger_measure(&endpoint->ranger, &reading, distortion_of(reader), window);
    endpoint->status.gains_settled = xy_ranger_is_steady(&endpoint->ranger);
}

bool xy_ranging_serve(xy_endpoint *endpoint, xy_error *error)
{
    const xy_port *port = endpoint->port;
    if (!endpoint->awaits_gains)
        return true;
    if (!port->set_gains(port->radio, endpoint->ranger.next, error))
        return false;
    endpoint->awaits_gains = false;
    return true;
}

static bool ask_radio(xy_endpoint *endpoint, xy_error *error)
{
    const xy_ranger *ranger = &endpoint->ranger;
    endpoint->awaits_gains = islessgreater(ranger->next.tx_db, ranger->gains.tx_db) ||
                             islessgreater(ranger->next.rx_db, ranger->gains.rx_db);
    /* Where time stands still, it is done here and now, so that a run repeats. */
    return !endpoint->port->can_wait ||
           (xy_sender_keep_up(endpoint->sender, endpoint->buffer.now + 1, &endpoint->patience,
                              error) &&
            xy_ranging_serve(endpoint, error));
}

bool xy_ranging_step(xy_endpoint *endpoint, bool is_free, xy_error *error)
{
    xy_ranger *ranger = &endpoint->ranger;
    if (xy_ranger_step(ranger, endpoint->buffer.now, is_free) && !ask_radio(endpoint, error))
        return false;
    if (ranger->is_setting && !endpoint->awaits_gains) {
        xy_ranger_has_set(ranger, endpoint->buffer.now);
        endpoint->tracker.is_stale = true;
    }
    return true;
}
