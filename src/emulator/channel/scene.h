/* A scene: the virtual air, and the faults of the two virtual radios. scene_keys.c says what each
 * field means. Times are seconds of air time; a negative one means never. */
#ifndef XY_EMULATOR_CHANNEL_SCENE_H
#define XY_EMULATOR_CHANNEL_SCENE_H

#include <stdint.h>

#include "files/keys/keys.h"

typedef enum xy_model { XY_MODEL_RAYLEIGH, XY_MODEL_FIXED, XY_MODEL_SWEEP, XY_MODEL_FILE } xy_model;
typedef enum xy_fading { XY_FADING_JAKES, XY_FADING_TGN, XY_FADING_SINUSOIDS } xy_fading;
typedef enum xy_pace { XY_TIME_SIMULATED, XY_TIME_WALL } xy_pace;

typedef enum xy_after_overflow {
    XY_STREAM_RESUMES,
    XY_STREAM_FALLS_SILENT,
    XY_STREAM_RESTARTS_LATE,
} xy_after_overflow;

enum { XY_MOST_LAG_SAMPLES = 255, XY_NO_SATURATION_DB = 100 };

typedef struct xy_radio_scene {
    size_t motherboards, cut_samples;
    xy_numbers dc, tx_loss_db, rx_loss_db;
    double lo_leak_dbc, image_dbc, image_skew_ns, image_drift_s, ramp_us, leakage_db;
    double overflow_every_s, late_share, underflow_share, send_latency_ms, stall_at_s, stall_ms;
    double lost_packet_share, buffer_ms;
    xy_numbers faulty_chains;
    size_t overflow_samples;
    xy_after_overflow after_overflow;
    double lock_after_s, lock_lost_at_s, phase_jump_at_s, unplug_at_s, mute_at_s;
    double deaf_at_s, deaf_s, lost_report_at_s, lost_reading_at_s;
    bool rx2_cabled, loopback, hidden_overflows, discards_bursts, endless_events, lists_no_sources;
    bool missing_images, timed_tuning_fails, first_tuning_fails;

    double spur_dbfs, spur_hz, spur_width_hz, common_noise_share;
    double phase_noise_deg, phase_noise_hz, saturation_db;
    bool shared_lo;
    xy_numbers rx_lag_samples, tx_lag_samples, rx_offset_hz, rx_mirrored, tx_mirrored;
    double dc_jump_dbfs, dc_jump_every_ms, recovery_db, recovery_us, glitch_every_us;
    size_t glitch_samples, dac_bits;
    double sag_db, tx_spur_dbc, step_every_ms, step_db, step_deg, step_hz, slip_every_ms;
    double wrong_stamp_at_s, clock_step_at_s, clock_step_s;
} xy_radio_scene;

typedef struct xy_interference_scene {
    double per_s, sinr_db, shortest_ms, longest_ms, rate, width_hz, hop_hz;
    char file[XY_TEXT_SIZE];
} xy_interference_scene;

/* Points into itself, so it must not be copied. */
typedef struct xy_scene {
    xy_model model;
    int scale; /* an xy_set_scale */
    xy_numbers singular_values;
    char file[XY_TEXT_SIZE], axes[XY_TEXT_SIZE];

    size_t smooth_snapshots;
    double snr_db, path_gain_db, path_loss_db, doppler_hz, delay_spread_ns, delay_ns, clock_ppm;
    double sweep_cond, sweep_s, chain_gain_db, chain_delay_ns, echo_db, echo_ns;
    xy_fading fading;
    double k_factor, speed_swing;
    bool chain_phases;
    xy_pace time;
    size_t seed;
    double start_s;
    int radio; /* an index for xy_profile_at */
    xy_interference_scene interference;
    xy_radio_scene radios[2];
    xy_settings settings;
} xy_scene;

/* Whether a list of chains' numbers has this one. */
static inline bool xy_names_chain(const xy_numbers *chains, size_t chain)
{
    bool named = false;
    for (size_t i = 0; i < chains->count; i++)
        named |= chains->at[i] == (double)chain;
    return named;
}

/* For the noise and the faults, which a later start must not play again. */
uint64_t xy_noise_seed(const xy_scene *scene);

extern const xy_schema xy_scene_schema;

void xy_scene_start(xy_scene *scene);

/* After the last key is set: check the keys against each other. */
bool xy_scene_finish(xy_scene *scene, xy_error *error);

/* Start, read and finish. An empty `path`, which must outlive the scene, leaves the defaults. */
bool xy_scene_load(xy_scene *scene, const char *path, xy_error *error);

#endif
