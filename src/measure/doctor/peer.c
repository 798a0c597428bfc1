#include <stdlib.h>
#include <string.h>

#include "engine/rx/receiver.h"
#include "engine/tx/transmitter.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "measure/doctor/checks.h"
#include "modem/link/gains/ranger.h"

enum { ENOUGH_BURSTS = 200 };
#define LONGEST_WAIT_S 3.0
/* Beamforming can add the antennas' count on top of a sounding's level. */
#define GOOD_LEVEL_DBFS (-15)

typedef struct peer_check {
    xy_checks *checks;
    xy_sounding_summary seen;
    double deadline_s;
} peer_check;

static void take_notice(void *context, const xy_notice *notice)
{
    const peer_check *with = context;
    const xy_fault_row *row = xy_row_of(notice->fault);
    /* The doctor has printed the radio's settings already. */
    if (notice->level <= XY_WARNING && row->doctor != XY_DOCTOR_MEASURES &&
        strcmp(notice->kind, "settings") != 0)
        xy_tell(with->checks, row->doctor == XY_DOCTOR_FAILS ? XY_FATAL : XY_DOUBTFUL, notice->kind,
                "%s", notice->text);
}

static xy_wish take_progress(void *context, const xy_link_status *status)
{
    peer_check *with = context;
    with->seen = status->soundings;
    const bool has_enough = (with->seen.bursts >= ENOUGH_BURSTS && status->gains_settled) ||
                            xy_wall_s() >= with->deadline_s;
    return has_enough || with->checks->stop_asked() ? XY_LEAVE : XY_GO_ON;
}

static void tell_paths(xy_checks *checks, const xy_sounding_summary *seen)
{
    for (size_t chain = 0; chain < seen->listeners; chain++) {
        char paths[128] = "";
        for (size_t source = 0; source < seen->senders; source++)
            xy_append(paths, sizeof paths, "%s%.1f", source ? ", " : "",
                      seen->path_snr_db[chain][source]);
        xy_tell(checks, XY_FINE, "paths", "chain %zu hears the peer's chains at %s dB of SNR",
                chain, paths);
    }
    if (fabs(seen->clock_ppm) > 10)
        xy_tell(checks, XY_DOUBTFUL, "clocks", "the peer is %+.1f ppm off. Check both references.",
                seen->clock_ppm);
    else
        xy_tell(checks, XY_FINE, "clocks", "the peer is %+.1f ppm off",
                xy_rounded(seen->clock_ppm, 0.1));
}

static void tell_profile(xy_checks *checks, const xy_sounding_summary *seen)
{
    const xy_link_config *link = &checks->config->link;
    const xy_delay_windows *windows = &checks->params->layout.windows;
    const double samples = seen->profile_samples;
    const bool fit = samples <= (double)windows->samples[windows->count - 1];
    if (!seen->has_long_echoes)
        xy_tell(checks, XY_FINE, "echoes",
                fit ? "they last %.2g µs, which link.prefix = %zu holds"
                    : "they last %.2g µs, but at this SNR link.prefix = %zu holds all that matters",
                1e6 * samples / link->rate, link->prefix);
    else
        xy_tell(checks, XY_DOUBTFUL, "echoes", "they last %.2g µs, which is too long. %s",
                1e6 * samples / link->rate,
                xy_advice_for_echoes(samples, link->rate, (double)link->prefix).text);
}

static void propose_gains(xy_checks *checks, const xy_sounding_summary *seen)
{
    double level_dbfs = -INFINITY;
    for (size_t chain = 0; chain < seen->listeners; chain++)
        level_dbfs = fmax(level_dbfs, seen->level_dbfs[chain]);
    const double send_db = rint(XY_USUAL_SNR_DB - seen->snr_db);
    const double receive_db =
        rint(GOOD_LEVEL_DBFS - xy_to_db((double)seen->senders) - level_dbfs - send_db);
    const xy_end_config *own = &checks->config->ends[checks->end],
                        *peer = &checks->config->ends[xy_peer_of(checks->end)];
    const xy_verdict verdict = seen->snr_db < 5    ? XY_FATAL
                               : seen->snr_db < 12 ? XY_DOUBTFUL
                                                   : XY_FINE;
    if (xy_is_auto(&peer->tx_gain) || xy_is_auto(&own->rx_gain)) {
        xy_sentence advice = {""};
        if (verdict != XY_FINE)
            XY_WRITE(&advice, " Raise %s.%s, or shorten the path.", checks->peer_name,
                     xy_is_auto(&peer->tx_gain) ? "max_gain" : "tx_gain");
        xy_tell(checks, verdict, "gains", "they have ranged to an SNR of %.1f dB at %.1f dBFS.%s",
                seen->snr_db, level_dbfs, advice.text);
        return;
    }
    xy_tell(checks, verdict, "gains",
            "SNR %.1f dB at %.1f dBFS. For %d dB with room for peaks, set %s.tx_gain = %g (%+g) "
            "and %s.rx_gain = %g (%+g).",
            seen->snr_db, level_dbfs, XY_USUAL_SNR_DB, checks->peer_name,
            peer->tx_gain.at[0] + send_db, send_db, checks->name, own->rx_gain.at[0] + receive_db,
            receive_db);
}

static void tell_interference(xy_checks *checks, double share, const char *of_what)
{
    if (share > 0)
        xy_tell(checks, XY_DOUBTFUL, "interference",
                "another signal is on the air in %.2g%% of %s. Try another link.frequency.",
                100 * share, of_what);
    else
        xy_tell(checks, XY_FINE, "interference", "none in %s", of_what);
}

bool xy_check_with_peer(xy_checks *checks, const xy_port *port, xy_error *error)
{
    const xy_end_config *peer = &checks->config->ends[xy_peer_of(checks->end)];
    const bool searches = port->gain_ranges.tx.is_auto || xy_is_auto(&peer->tx_gain);
    const double search_s = searches ? xy_search_slots(checks->params) * checks->params->slot_s : 0;
    peer_check with = {.checks = checks,
                       .deadline_s = xy_wall_s() + LONGEST_WAIT_S + search_s +
                                     2e-3 * checks->config->link.lead_ms};
    const xy_console console = {&with, take_notice, take_progress, NULL};
    if (!(checks->end == XY_TX ? xy_observe_as_tx : xy_observe_as_rx)(checks->params, port,
                                                                      &console, error))
        return false;
    if (!with.seen.bursts) {
        tell_interference(checks, checks->loud_share, "the time listened");
        xy_tell(checks, XY_DOUBTFUL, "peer",
                "not heard, so paths, clocks and gains are unchecked. Start xylink-%s with this "
                "config, then check again; "
                "if it is running, raise %s.%s by 20 dB.",
                checks->peer_name, checks->peer_name,
                xy_is_auto(&peer->tx_gain) ? "max_gain" : "tx_gain");
        return true;
    }
    tell_interference(checks, (double)with.seen.disturbed / (double)with.seen.bursts,
                      "the peer's soundings");
    tell_paths(checks, &with.seen);
    tell_profile(checks, &with.seen);
    propose_gains(checks, &with.seen);
    return true;
}
