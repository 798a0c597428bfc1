/* Every key of a scene, and the rules that tie them together. */
#include <stdlib.h>
#include <string.h>

#include "emulator/channel/scene.h"
#include "lib/base/maths.h"
#include "lib/base/rng.h"

/* The rest of a row goes on from its type. */
#define KEY(owner, field, kind, changes)                                                           \
    .scope = XY_IN_SCENE, .effect = XY_CHANGES_##changes, XY_KEY(owner, field, kind)
#define AIR(field, kind) KEY(xy_scene, field, kind, CHANNEL)
#define BURSTS(field, kind) KEY(xy_interference_scene, field, kind, CHANNEL)
#define RADIO(field, kind) KEY(xy_radio_scene, field, kind, CHANNEL)
/* These choose another part of the same experiment, or only keep a radio from running. */
#define DRAW(field, kind) KEY(xy_scene, field, kind, NOTHING)
#define OUTAGE(field, kind) KEY(xy_radio_scene, field, kind, NOTHING)

static const xy_key air_keys[] = {
    {AIR(model, CHOICE), "sweep", "The channel", .choices = "rayleigh, fixed, sweep, file"},
    {AIR(singular_values, NUMBERS), "", "For fixed: one for each RX antenna, largest first", 0,
     100},
    {AIR(file, PATH), "", "For file: a measured set, as .npy or .mat, relative to the scene"},
    {AIR(axes, TEXT), "", "For file: the names of its axes, such as rx,tx,time,subcarrier"},
    {AIR(scale, CHOICE), "set", "For file: what is brought to unit mean power",
     .choices = "set, snapshot"},
    {AIR(smooth_snapshots, COUNT), "1", "For file: play the moving mean of so many snapshots", 1,
     1e6},
    {AIR(snr_db, REAL), "20",
     "SNR per subcarrier, at the model's reference gains and the default level", -30, 100},
    {AIR(path_gain_db, REAL), "-10", "Received over sent level; the SNR stays", -80, 30},
    {AIR(path_loss_db, REAL), "0",
     "In place of those two: the loss between the ports, from which the model's levels give the "
     "SNR",
     0, 200},
    {AIR(doppler_hz, REAL), "0", "Largest Doppler shift; fixed and sweep turn only U and V", 0,
     200},
    {AIR(fading, CHOICE), "jakes",
     "Gaussian with Jakes' spectrum or TGn's bell; or 16 sinusoids, which are too easy to predict",
     .choices = "jakes, tgn, sinusoids", .when_absent = "sinusoids"},
    {AIR(speed_swing, REAL), "0", "The speed swings by this share of itself, twice a second", 0, 1},
    {AIR(k_factor, REAL), "0",
     "For rayleigh: a line of sight, with this many times the echoes' power", 0, 1e4},
    {AIR(delay_spread_ns, REAL), "50", "For rayleigh: rms width of the exponential profile", 0,
     1e4},
    {AIR(delay_ns, REAL), "100", "Propagation delay", 0, 1e5},
    {AIR(echo_db, REAL), "-200", "One more path, of random gains, against the channel's power",
     -200, 0},
    {AIR(echo_ns, REAL), "3000", "How long after the first path it comes", 0, 1e5},
    {AIR(clock_ppm, REAL), "0", "Offset between the radios, on carrier and samples", -100, 100},
    {AIR(sweep_cond, REAL), "20", "For sweep: the largest condition number", 1, 1e4},
    {AIR(sweep_s, REAL), "2", "For sweep: seconds from 1 up to it; as long back", 0.01, 1e6},
    {AIR(chain_gain_db, REAL), "0", "Rms gain error of every chain, which breaks reciprocity", 0,
     6},
    {AIR(chain_delay_ns, REAL), "0", "Rms delay error of every chain", 0, 10},
    {AIR(chain_phases, FLAG), "false",
     "Give each chain a new phase at every start and retune, and for each gain"},
    {DRAW(time, CHOICE), "simulated", "Repeatable and as fast as may be, or by the host's clock",
     .choices = "simulated, wall"},
    {DRAW(seed, COUNT), "1", "Seed of the channel, the noise and the faults", 0, 9e15},
    {DRAW(start_s, REAL), "0",
     "How far into its course the channel starts, with new noise; a resume adds the run's air time",
     0, 1e9},
    {AIR(radio, CHOICE), "generic", "The model that both radios play",
     .choices = "generic, b210, x310, n310, n320, x410, n210"},
};

static const xy_key interference_keys[] = {
    {BURSTS(per_s, REAL), "0", "Foreign bursts per second, heard at both ends", 0, 1e4, .unit = ""},
    {BURSTS(sinr_db, REAL), "10", "The link's received power over theirs", -30, 60},
    {BURSTS(shortest_ms, REAL), "0.2", "The shortest burst", 0.001, 1000},
    {BURSTS(longest_ms, REAL), "2", "The longest burst", 0.001, 1000},
    {BURSTS(width_hz, REAL), "0", "The bandwidth of their noise; 0 fills the link's", 0, 5e8},
    {BURSTS(hop_hz, REAL), "0", "Each lies anywhere in this span around the carrier", 0, 1e9},
    {BURSTS(file, PATH), "", "A capture to play, as bare little-endian int16 I and Q; else noise"},
    {BURSTS(rate, REAL), "20e6", "That capture's samples per second", 1e5, 5e8, .unit = "Hz"},
};

static const xy_key radio_keys[] = {
    {RADIO(motherboards, COUNT), "1", "Motherboards in this end, each with its own time", 1, 8},
    {RADIO(dc, NUMBERS), "0", "Receive DC against full scale; one, or one per chain", 0, 1},
    {RADIO(lo_leak_dbc, REAL), "-200", "Transmit LO leakage, against the default level", -200, 0},
    {RADIO(image_dbc, REAL), "-200",
     "IQ image, when sending and when receiving; each chain's has its own phase", -200, -10},
    {RADIO(image_skew_ns, REAL), "0",
     "How far each chain's Q lags or leads its I, which adds an image that grows towards the "
     "band's edges",
     0, 50},
    {RADIO(image_drift_s, REAL), "0",
     "Each chain's image drifts through all phases in this time; 0 keeps it still", 0, 1e6},
    {RADIO(ramp_us, REAL), "0", "Level and phase settle for this long in each burst", 0, 1000},
    {RADIO(leakage_db, REAL), "-30", "What the radio hears of its own burst", -200, 20},
    {RADIO(tx_loss_db, NUMBERS), "0", "Extra loss of each transmit chain", 0, 200},
    {RADIO(rx_loss_db, NUMBERS), "0", "Extra loss in front of each receive chain", 0, 200},
    {RADIO(spur_dbfs, REAL), "-200", "A steady tone on every receive chain, at the default gain",
     -200, 0},
    {RADIO(spur_hz, REAL), "1.2e6", "Its offset from the carrier", -2.5e8, 2.5e8},
    {RADIO(spur_width_hz, REAL), "0", "Makes it Gaussian noise of this 3 dB bandwidth", 0, 1e7},
    {RADIO(common_noise_share, REAL), "0", "The share of the noise that all chains have in common",
     0, 0.99},
    {RADIO(phase_noise_deg, REAL), "0", "Rms phase noise, when sending and when receiving", 0, 20},
    {RADIO(phase_noise_hz, REAL), "100e3", "Its spectrum is flat up to this offset", 1, 1e7},
    {RADIO(shared_lo, FLAG), "true", "All chains have the same phase noise"},
    {RADIO(saturation_db, REAL), "100",
     "Where each amplifier saturates, over its mean power at the default gain and level", 0,
     XY_NO_SATURATION_DB},
    {RADIO(rx_lag_samples, NUMBERS), "0", "How late each receive chain is", 0, XY_MOST_LAG_SAMPLES},
    {RADIO(tx_lag_samples, NUMBERS), "0", "How late each transmit chain is", 0,
     XY_MOST_LAG_SAMPLES},
    {RADIO(rx_offset_hz, NUMBERS), "0", "How far each receive chain is off tune", -1e5, 1e5},
    {RADIO(rx_mirrored, NUMBERS), "", "The receive chains whose spectrum is mirrored", 0, 7},
    {RADIO(tx_mirrored, NUMBERS), "", "The transmit chains whose spectrum is mirrored", 0, 7},
    {RADIO(dc_jump_dbfs, REAL), "-200", "A further receive DC, whose phase jumps", -200, 0},
    {RADIO(dc_jump_every_ms, REAL), "50", "The time between its jumps", 0.01, 1e6},
    {RADIO(recovery_db, REAL), "0", "The radio hears this much less right after its own burst", 0,
     60},
    {RADIO(recovery_us, REAL), "200", "The time constant with which it recovers", 1, 1e4},
    {RADIO(glitch_every_us, REAL), "0", "Received samples are zeroed this often; 0 zeroes none", 0,
     1e7},
    {RADIO(glitch_samples, COUNT), "4", "How many, each time", 1, 1e6},
    {RADIO(dac_bits, COUNT), "16", "Sent samples are rounded to so many bits", 2, 16},
    {RADIO(sag_db, REAL), "0", "The transmit gain falls this much in each ms of a burst", 0, 10},
    {RADIO(tx_spur_dbc, REAL), "-200",
     "A tone at spur_hz while the radio sends, against the default level", -200, 0},
    {RADIO(step_every_ms, REAL), "0",
     "The receive chains take the next three steps this often, up and back in turn; 0 takes none",
     0, 1e6},
    {RADIO(step_db, REAL), "0", "The step of their gain", -40, 40},
    {RADIO(step_deg, REAL), "0", "The step of their phase", -180, 180},
    {RADIO(step_hz, REAL), "0", "The step of their carrier", -1e5, 1e5},
    {RADIO(slip_every_ms, REAL), "0",
     "A received sample is lost or repeated this often, with no gap in the timestamps; 0 has none",
     0, 1e6},
    {RADIO(wrong_stamp_at_s, REAL), "-1", "When one read is stamped 1e5 s ahead", -1, 1e6},
    {RADIO(clock_step_at_s, REAL), "-1", "When the device's time steps", -1, 1e6},
    {RADIO(clock_step_s, REAL), "1", "By how much", -1e6, 1e6},
    {RADIO(rx2_cabled, FLAG), "false", "The receive-only port has an antenna too"},
    {RADIO(loopback, FLAG), "false", "Cables join each TX/RX port to its receive-only port"},
    {RADIO(cut_samples, COUNT), "0",
     "Samples lost from the end of each burst, if that is more than the model loses", 0, 2000},
    {RADIO(buffer_ms, REAL), "0", "What the host buffers before an overflow; 0 takes the model's",
     0, 1000},
    {RADIO(overflow_every_s, REAL), "0", "Seconds between receive overflows; 0 has none", 0, 1e6},
    {RADIO(overflow_samples, COUNT), "5000", "Samples lost in each", 1, 1e9},
    {RADIO(hidden_overflows, FLAG), "false", "Only the timestamps show those overflows"},
    {RADIO(after_overflow, CHOICE), "resume",
     "The stream goes on, falls silent, or restarts too late; the last two need stop and start",
     .choices = "resume, silent, late"},
    {RADIO(late_share, REAL), "0", "The share of bursts whose head is late", 0, 1},
    {RADIO(underflow_share, REAL), "0", "The share of bursts that run dry", 0, 1},
    {RADIO(lost_packet_share, REAL), "0", "The share of bursts that lose a packet on the way", 0,
     1},
    {RADIO(faulty_chains, NUMBERS), "",
     "The chains that those three faults, the glitches and the steps hit; empty means all", 0, 7},
    {RADIO(send_latency_ms, REAL), "0", "A burst with less lead than this is late", 0, 1000},
    {RADIO(stall_at_s, REAL), "-1", "When the host stalls", -1, 1e6},
    {RADIO(stall_ms, REAL), "200", "For how long", 0, 10000},
    {OUTAGE(lock_after_s, REAL), "0", "An external reference locks this long after opening", -1,
     1e6},
    {RADIO(lock_lost_at_s, REAL), "-1", "When that lock is lost", -1, 1e6},
    {RADIO(phase_jump_at_s, REAL), "-1", "When the last transmit chain turns by 90 degrees", -1,
     1e6},
    {OUTAGE(unplug_at_s, REAL), "-1", "When every call starts to fail, or on a B210 to abort", -1,
     1e6},
    {OUTAGE(lost_report_at_s, REAL), "-1",
     "When a lost control packet ends all reports on bursts, until the radio is opened again", -1,
     1e6},
    {OUTAGE(lost_reading_at_s, REAL), "-1", "When one reading of the radio's clock fails", -1, 1e6},
    {OUTAGE(deaf_at_s, REAL), "-1",
     "How long after each start the radio goes out of range, and hears no peer", -1, 1e6},
    {OUTAGE(deaf_s, REAL), "60", "For how long", 0, 1e6},
    {OUTAGE(mute_at_s, REAL), "-1", "When samples stop coming, with no error", -1, 1e6},
    {OUTAGE(discards_bursts, FLAG), "false", "Bursts are taken, but neither sent nor acknowledged"},
    {RADIO(endless_events, FLAG), "false",
     "The driver gives user events without end, in place of its reports on bursts"},
    {RADIO(lists_no_sources, FLAG), "false", "The driver lists no clock or time source"},
    {OUTAGE(missing_images, FLAG), "false", "UHD finds no firmware image, and so no radio"},
    {OUTAGE(timed_tuning_fails, FLAG), "false", "An LO that is tuned at a set time does not lock"},
    {OUTAGE(first_tuning_fails, FLAG), "false", "An LO locks only when it is tuned a second time"},
};

static const xy_section sections[] = {
    {"scene", 0, air_keys, XY_COUNT(air_keys), XY_AT_BOTH},
    {"scene.interference", offsetof(xy_scene, interference), interference_keys,
     XY_COUNT(interference_keys), XY_AT_BOTH},
    {"scene.tx", offsetof(xy_scene, radios[0]), radio_keys, XY_COUNT(radio_keys), XY_AT_BOTH},
    {"scene.rx", offsetof(xy_scene, radios[1]), radio_keys, XY_COUNT(radio_keys), XY_AT_BOTH},
};

_Static_assert(XY_COUNT(air_keys) + XY_COUNT(interference_keys) + 2 * XY_COUNT(radio_keys) <=
                   XY_MAX_KEYS,
               "raise XY_MAX_KEYS");

const xy_schema xy_scene_schema = {sections, XY_COUNT(sections), sizeof(xy_scene)};

void xy_scene_start(xy_scene *scene)
{
    memset(scene, 0, sizeof *scene);
    xy_settings_start(&scene->settings, &xy_scene_schema, scene);
}

#define REFUSE(name, ...) xy_settings_refuse(&scene->settings, name, error, __VA_ARGS__)

/* A stored scene gives every key, so being given tells nothing. */
static bool was_changed(const xy_scene *scene, const char *name)
{
    xy_entry entry;
    return xy_settings_lookup(&scene->settings, name, &entry) &&
           *(const double *)entry.value != strtod(entry.key->preset, NULL);
}

bool xy_scene_finish(xy_scene *scene, xy_error *error)
{
    /* Naming a file or values is enough, unless a model is named too. */
    if (!xy_settings_given(&scene->settings, "scene.model") && *scene->file)
        scene->model = XY_MODEL_FILE;
    else if (!xy_settings_given(&scene->settings, "scene.model") && scene->singular_values.count)
        scene->model = XY_MODEL_FIXED;

    if (scene->model == XY_MODEL_FILE && !*scene->file)
        return REFUSE("scene.model", "name the measured set in scene.file.");
    if (scene->model == XY_MODEL_FILE && scene->doppler_hz > 0)
        return REFUSE("scene.doppler_hz", "a measured set brings its own movement. Give 0.");
    if (scene->model == XY_MODEL_FIXED && !scene->singular_values.count)
        return REFUSE("scene.model", "give scene.singular_values too, such as [1.0, 0.2].");
    if (scene->path_loss_db > 0 && !scene->radio)
        return REFUSE(
            "scene.path_loss_db",
            "the generic radio has no levels. Name a model in scene.radio, or give scene.snr_db.");
    if (scene->path_loss_db > 0 &&
        (was_changed(scene, "scene.snr_db") || was_changed(scene, "scene.path_gain_db")))
        return REFUSE("scene.path_loss_db",
                      "it sets the SNR and the level, so scene.snr_db and scene.path_gain_db "
                      "cannot. Change the loss, or give it as 0.");
    if (scene->interference.longest_ms < scene->interference.shortest_ms)
        return REFUSE("scene.interference.longest_ms", "that is under shortest_ms. Raise it.");
    return true;
}

bool xy_scene_load(xy_scene *scene, const char *path, xy_error *error)
{
    xy_scene_start(scene);
    return (!*path || xy_settings_read(&scene->settings, path, error)) &&
           xy_scene_finish(scene, error);
}

uint64_t xy_noise_seed(const xy_scene *scene)
{
    return scene->start_s > 0 ? xy_seed_for(scene->seed, (uint64_t)(1e9 * scene->start_s))
                              : scene->seed;
}
