/* What a running end tells the thread that supervises it. */
#ifndef XY_ENGINE_ENDPOINT_STATUS_H
#define XY_ENGINE_ENDPOINT_STATUS_H

#include "diagnosis/faults/faults.h"
#include "modem/link/image_exchange.h"
#include "modem/phy/correct/phase_noise.h"
#include "run/config/config.h"

/* The latest of the peer's soundings, chain by chain. */
typedef struct xy_sounding_summary {
    uint64_t bursts, disturbed;
    size_t listeners, senders;
    double snr_db, clock_ppm, profile_samples;
    bool has_long_echoes;
    double path_snr_db[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS]; /* [own chain][peer's chain] */
    double level_dbfs[XY_MAX_ANTENNAS];
} xy_sounding_summary;

typedef struct xy_link_status {
    xy_link_state state;
    int64_t now, linked_at; /* samples */
    double air_s;           /* since streaming started */
    bool ever_linked;
    bool has_waited_out; /* the run has ended because no link came in time */
    uint64_t sent;       /* blocks */
    xy_sounding_summary soundings;

    bool emulated, paused, gains_settled;
    bool moving; /* too fast for the precoder */
    double doppler_hz;
    xy_target target;

    uint32_t connection;
    xy_fault_counts faults[2];
    uint32_t calibrations;
    double calibration_residual;
    xy_image_levels images[2]; /* by direction; only RX has these two */
    xy_phase_noise phase_noise;

    /* Only RX has these too, once it has heard TX. */
    xy_gains gains[2];
    double spare_power_db; /* that TX could add, by its gain and under a target by its level */
    uint32_t tx_findings;  /* as in engine/health/tx_findings.h */
    bool tx_hears, tx_ended_run;
} xy_link_status;

static inline const char *xy_state_name(const xy_link_status *status)
{
    static const char *const names[] = {"searching", "hearing", "linked", "stopping"};
    return status->paused && status->state == XY_LINKED ? "paused" : names[status->state];
}

typedef struct xy_notice {
    xy_level level;
    const char *kind; /* a literal */
    double air_s;     /* when it was passed on */
    char text[480];
    xy_fault fault; /* that it warns of, if any; the kind is then its name */
} xy_notice;

typedef enum xy_wish {
    XY_GO_ON,
    XY_STOP_RUN, /* cleanly, at both ends */
    /* Only this end, between two connections and with every block accounted for. The peer waits for
     * its return. To change a link's settings: leave, configure the port, and run again. */
    XY_LEAVE,
} xy_wish;

/* The program's side. All are called on the thread that runs the engine. */
typedef struct xy_console {
    void *context;
    void (*notice)(void *context, const xy_notice *notice);
    /* Called many times a second. The first wish to end holds. */
    xy_wish (*progress)(void *context, const xy_link_status *status);
    /* Returning false ends the run at once, as a failure. May be NULL. */
    bool (*check)(void *context, xy_error *error);
} xy_console;

#endif
