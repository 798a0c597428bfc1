/* The config file that both daemons share. config_keys.c says what each field means. */
#ifndef XY_RUN_CONFIG_CONFIG_H
#define XY_RUN_CONFIG_CONFIG_H

#include "files/keys/keys.h"
#include "modem/link/settings.h"
#include "modem/phy/spacing.h"

typedef enum xy_level { XY_ERROR, XY_WARNING, XY_INFO, XY_DEBUG } xy_level;

enum { XY_MOST_WORKERS = 32 };

typedef struct xy_end_config {
    char args[XY_TEXT_SIZE], subdev[XY_TEXT_SIZE], stream_args[XY_TEXT_SIZE], tun[XY_TEXT_SIZE];
    xy_numbers channels, tx_gain, rx_gain, max_gain, frequencies, cpus, calibration_dbm;
    xy_names antenna, rx_antenna, clock_source, time_source, wire_format;
    double bandwidth, master_clock, lo_offset, lock_wait, max_output_dbm, max_input_dbm;
    bool timed_tuning, dc_tracking, iq_tracking;
    size_t tail_samples, send_frames, receive_frames, frame_bytes, priority;
} xy_end_config;

typedef struct xy_run_config {
    size_t blocks, seed, workers;
    double seconds, wait, relink_wait;
    xy_numbers hold_snr_db;
    xy_level log_level;
    char notes[XY_TEXT_SIZE];
} xy_run_config;

typedef struct xy_sweep_config {
    xy_numbers cond, snr_db;
    xy_spacing profile;
    bool random_v;
    size_t min_errors, min_visits, visit_blocks;
    double max_seconds, max_level_dbfs;
} xy_sweep_config;

typedef struct xy_record_config {
    bool iq, channel, llr;
    double max_mb;
} xy_record_config;

typedef struct xy_live_config {
    size_t port;
    char address[XY_TEXT_SIZE];
} xy_live_config;

/* It points into itself, so only xy_config_copy may copy it. */
typedef struct xy_config {
    xy_link_config link;
    xy_end_config ends[2];
    xy_run_config run;
    xy_sweep_config sweep;
    xy_record_config record;
    xy_live_config live;
    xy_settings settings;
} xy_config;

extern const xy_schema xy_config_schema;

void xy_config_start(xy_config *config);
void xy_config_copy(const xy_config *from, xy_config *to);

/* Load the files of link.codebooks and link.plugins. Unless link.schemes is given, their schemes
 * join it. */
bool xy_config_load_schemes(xy_config *config, xy_error *error);

/* Under link.code = "auto", the default is the one scheme that can take it. */
void xy_config_default_schemes(xy_config *config);

/* After the last key is set: check the keys against each other, and fill in what follows. */
bool xy_config_finish(xy_config *config, xy_error *error);

/* "tx.args", say. */
typedef struct xy_key_name {
    char text[2 * XY_NAME_SIZE];
} xy_key_name;
xy_key_name xy_end_key(xy_end end, const char *key);

static inline const char *xy_end_name(xy_end end)
{
    return end == XY_TX ? "tx" : "rx";
}

static inline const char *xy_end_title(xy_end end)
{
    return end == XY_TX ? "TX" : "RX";
}

static inline xy_end xy_peer_of(xy_end end)
{
    return end == XY_TX ? XY_RX : XY_TX;
}

/* One step of an end's wire format, against full scale. */
double xy_wire_step(const xy_end_config *own);

/* run.workers, or what it comes to on this host. */
size_t xy_worker_count(const xy_config *config);

/* Its place in link.schemes; their count if it is not there. */
size_t xy_place_of_scheme(const xy_config *config, const char *name);

static inline bool xy_is_sweep(const xy_config *config)
{
    return config->sweep.cond.count || config->sweep.snr_db.count;
}

/* The SNRs that power control holds: a sweep's, the run's one, or none. */
static inline const xy_numbers *xy_held_snrs(const xy_config *config)
{
    return xy_is_sweep(config) ? &config->sweep.snr_db : &config->run.hold_snr_db;
}

static inline bool xy_carries_packets(const xy_config *config)
{
    return *config->ends[XY_TX].tun;
}

#endif
