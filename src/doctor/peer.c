#include <string.h>

#include "base/clock.h"
#include "base/text.h"
#include "doctor/visit.h"
#include "engine/engine.h"

enum { ENOUGH_BURSTS = 200 };
#define LONGEST_WAIT_S 3.0
#define GOOD_SNR_DB 25
/* Beamforming can add the antennas' count on top of a sounding's level. */
#define GOOD_LEVEL_DBFS (-15)

typedef struct meeting {
    xy_visit *visit;
    xy_survey seen;
    double deadline_s;
} meeting;

static void take_notice(void *context, const xy_notice *notice)
{
    const meeting *with = context;
    const bool fatal = !strcmp(notice->kind, "dead_chain") || !strcmp(notice->kind, "rx_clipped");
    const bool told = !strcmp(notice->kind, "settings") || !strcmp(notice->kind, "dc") ||
                      !strcmp(notice->kind, "unacknowledged");
    if (notice->level <= XY_WARNING && !told)
        xy_tell(with->visit, fatal ? XY_FATAL : XY_DOUBTFUL, notice->kind, "%s", notice->text);
}

static bool take_progress(void *context, const xy_status_board *status)
{
    meeting *with = context;
    with->seen = status->survey;
    return with->seen.bursts < ENOUGH_BURSTS && xy_wall_s() < with->deadline_s &&
           !with->visit->stop_asked();
}

static void tell_paths(xy_visit *visit, const xy_survey *seen)
{
    for (size_t chain = 0; chain < seen->listeners; chain++) {
        char paths[128] = "";
        for (size_t source = 0; source < seen->senders; source++)
            xy_append(paths, sizeof paths, "%s%.1f", source ? ", " : "",
                      seen->path_snr_db[chain][source]);
        xy_tell(visit, XY_FINE, "paths", "chain %zu hears the peer's chains at %s dB of SNR", chain,
                paths);
    }
    if (fabs(seen->clock_ppm) > 10)
        xy_tell(visit, XY_DOUBTFUL, "clocks", "the peer is %+.1f ppm off. Check both references.",
                seen->clock_ppm);
    else
        xy_tell(visit, XY_FINE, "clocks", "the peer is %+.1f ppm off",
                xy_rounded(seen->clock_ppm, 0.1));
}

static void propose_gains(xy_visit *visit, const xy_survey *seen)
{
    double level_dbfs = -INFINITY;
    for (size_t chain = 0; chain < seen->listeners; chain++)
        level_dbfs = fmax(level_dbfs, seen->level_dbfs[chain]);
    const double send_db = rint(GOOD_SNR_DB - seen->snr_db);
    const double receive_db =
        rint(GOOD_LEVEL_DBFS - xy_to_db((double)seen->senders) - level_dbfs - send_db);
    const xy_end_config *own = &visit->config->ends[visit->end],
                        *peer = &visit->config->ends[xy_peer_of(visit->end)];
    xy_tell(visit,
            seen->snr_db < 5    ? XY_FATAL
            : seen->snr_db < 12 ? XY_DOUBTFUL
                                : XY_FINE,
            "gains",
            "SNR %.1f dB at %.1f dBFS. For %d dB with room for peaks, set %s.tx_gain = %g (%+g) "
            "and %s.rx_gain = %g (%+g).",
            seen->snr_db, level_dbfs, GOOD_SNR_DB, visit->peer_name, peer->tx_gain.at[0] + send_db,
            send_db, visit->name, own->rx_gain.at[0] + receive_db, receive_db);
}

static void tell_interference(xy_visit *visit, double share, const char *of_what)
{
    if (share > 0)
        xy_tell(visit, XY_DOUBTFUL, "interference",
                "another signal is on the air in %.2g%% of %s. Try another link.frequency.",
                100 * share, of_what);
    else
        xy_tell(visit, XY_FINE, "interference", "none in %s", of_what);
}

bool xy_check_with_peer(xy_visit *visit, const xy_port *port, xy_error *error)
{
    meeting with = {.visit = visit,
                    .deadline_s =
                        xy_wall_s() + LONGEST_WAIT_S + 2e-3 * visit->config->link.lead_ms};
    const xy_console console = {&with, take_notice, take_progress};
    if (!(visit->end == XY_TX
              ? xy_run_transmitter(visit->terms, port, true, &console, error)
              : xy_run_receiver(visit->terms, port, &(xy_outlets){0}, &console, error)))
        return false;
    if (!with.seen.bursts) {
        tell_interference(visit, visit->loud_share, "the time listened");
        xy_tell(visit, XY_DOUBTFUL, "peer",
                "not heard, so paths, clocks and gains are unchecked. Start xylink-%s with this "
                "config, then check again; "
                "if it is running, raise %s.tx_gain.",
                visit->peer_name, visit->peer_name);
        return true;
    }
    tell_interference(visit, (double)with.seen.disturbed / (double)with.seen.bursts,
                      "the peer's soundings");
    tell_paths(visit, &with.seen);
    propose_gains(visit, &with.seen);
    return true;
}
