/* Each chain's settings, in both directions. UHD clips a setting in silence, so all are read back.
 */
#include <string.h>

#include "engine/radio/uhd/device.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

#define FREQUENCY_TOLERANCE 1e-7
#define TIMED_TUNE_S 0.1
#define USUAL_LOCK_S 0.1
enum { TUNING_TRIES = 3 };

typedef struct side {
    const char *name;
    uhd_error (*set_subdev)(uhd_usrp_handle, uhd_subdev_spec_handle, size_t);
    uhd_error (*count)(uhd_usrp_handle, size_t *);
    uhd_error (*set_rate)(uhd_usrp_handle, double, size_t);
    uhd_error (*get_rate)(uhd_usrp_handle, size_t, double *);
    uhd_error (*tune)(uhd_usrp_handle, uhd_tune_request_t *, size_t, uhd_tune_result_t *);
    uhd_error (*get_frequency)(uhd_usrp_handle, size_t, double *);
    uhd_error (*set_antenna)(uhd_usrp_handle, const char *, size_t);
    uhd_error (*get_antenna)(uhd_usrp_handle, size_t, char *, size_t);
    uhd_error (*set_bandwidth)(uhd_usrp_handle, double, size_t);
    uhd_error (*get_bandwidth)(uhd_usrp_handle, size_t, double *);
    uhd_error (*get_bandwidths)(uhd_usrp_handle, size_t, uhd_meta_range_handle);
    xy_list_getter *antennas, *sensors;
    xy_sensor_getter *sense;
} side;

static const side sending = {
    "transmit",
    uhd_usrp_set_tx_subdev_spec,
    uhd_usrp_get_tx_num_channels,
    uhd_usrp_set_tx_rate,
    uhd_usrp_get_tx_rate,
    uhd_usrp_set_tx_freq,
    uhd_usrp_get_tx_freq,
    uhd_usrp_set_tx_antenna,
    uhd_usrp_get_tx_antenna,
    uhd_usrp_set_tx_bandwidth,
    uhd_usrp_get_tx_bandwidth,
    uhd_usrp_get_tx_bandwidth_range,
    uhd_usrp_get_tx_antennas,
    uhd_usrp_get_tx_sensor_names,
    uhd_usrp_get_tx_sensor,
};

static const side receiving = {
    "receive",
    uhd_usrp_set_rx_subdev_spec,
    uhd_usrp_get_rx_num_channels,
    uhd_usrp_set_rx_rate,
    uhd_usrp_get_rx_rate,
    uhd_usrp_set_rx_freq,
    uhd_usrp_get_rx_freq,
    uhd_usrp_set_rx_antenna,
    uhd_usrp_get_rx_antenna,
    uhd_usrp_set_rx_bandwidth,
    uhd_usrp_get_rx_bandwidth,
    uhd_usrp_get_rx_bandwidth_range,
    uhd_usrp_get_rx_antennas,
    uhd_usrp_get_rx_sensor_names,
    uhd_usrp_get_rx_sensor,
};

#define REFUSE_LINK(key, ...) xy_settings_refuse(&radio->config.settings, key, error, __VA_ARGS__)

static bool select_channels(xy_usrp *radio, const side *way, xy_error *error)
{
    uhd_subdev_spec_handle spec;
    if (*radio->own->subdev) {
        if (uhd_subdev_spec_make(&spec, radio->own->subdev))
            return xy_usrp_refuse(radio, "subdev", error,
                                  "write it as UHD does, such as \"A:0 B:0\".");
        const uhd_error result = way->set_subdev(radio->usrp, spec, SIZE_MAX);
        uhd_subdev_spec_free(&spec);
        if (!xy_usrp_did(radio, result, "subdev", error))
            return false;
    }
    size_t count = 0;
    if (!xy_usrp_did(radio, way->count(radio->usrp, &count), NULL, error))
        return false;
    for (size_t chain = 0; chain < radio->chains; chain++)
        if (radio->channels[chain] >= count)
            return REFUSE_LINK(radio->own->channels.count ? xy_end_key(radio->end, "channels").text
                               : radio->end == XY_TX      ? "link.nt"
                                                          : "link.nr",
                               "the %s radio has %zu channels to %s on. Use fewer, name more in "
                               "%s.subdev, or add a motherboard.",
                               xy_end_title(radio->end), count, way->name, xy_end_name(radio->end));
    return true;
}

static bool check_rate(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    const double wanted = radio->config.link.rate;
    if (!xy_usrp_did(radio, way->get_rate(radio->usrp, radio->channels[chain], &radio->rate), NULL,
                     error) ||
        !xy_usrp_did(radio, uhd_usrp_get_master_clock_rate(radio->usrp, 0, &radio->master_clock),
                     NULL, error))
        return false;
    return fabs(radio->rate / wanted - 1) < 1e-7 ||
           REFUSE_LINK(
               "link.rate",
               "the %s radio gave %s. Set %s.master_clock, or pick a rate that it can make.",
               xy_end_title(radio->end), xy_numeral_of(rint(radio->rate)).text,
               xy_end_name(radio->end));
}

static bool set_rate(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    return xy_usrp_did(radio,
                       way->set_rate(radio->usrp, radio->config.link.rate, radio->channels[chain]),
                       NULL, error) &&
           check_rate(radio, way, chain, error);
}

static void note_decimation(xy_usrp *radio)
{
    const double clock = radio->master_clock;
    xy_usrp_fact(radio, "rate", "%s", xy_numeral_of(radio->rate).text);
    xy_usrp_fact(radio, "master_clock", "%s", xy_numeral_of(clock).text);
    const long decimation = lrint(clock / radio->rate);
    if (decimation <= 1 || decimation % 2 == 0)
        return;
    long even = decimation - 1;
    while (even > 2 && fmod(clock, 1000 * (double)even) != 0)
        even -= 2;
    xy_usrp_warn(
        radio,
        "link.rate is the master clock over %ld. An odd decimation leaves the band's edges about "
        "10 dB down; each tone is filed at its own SNR. For a flat band, try link.rate = %s.",
        decimation, xy_numeral_of(clock / (double)even).text);
}

static bool tune(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    const double frequency = radio->config.link.frequency, offset = radio->own->lo_offset;
    uhd_tune_request_t request = {.target_freq = frequency,
                                  .rf_freq = frequency + offset,
                                  .dsp_freq_policy = UHD_TUNE_REQUEST_POLICY_AUTO,
                                  .args = "",
                                  .rf_freq_policy = offset != 0 ? UHD_TUNE_REQUEST_POLICY_MANUAL
                                                                : UHD_TUNE_REQUEST_POLICY_AUTO};
    uhd_tune_result_t result = {0};
    if (!xy_usrp_did(radio, way->tune(radio->usrp, &request, radio->channels[chain], &result), NULL,
                     error))
        return false;
    /* A digital mixer can stretch the range, but then the signal lies beside the analogue filter.
     */
    return fabs(result.actual_rf_freq - request.rf_freq) < radio->rate || offset == 0 ||
           xy_usrp_refuse(radio, "lo_offset", error,
                          "the LO went to %s. Give a smaller offset, or the other sign.",
                          xy_numeral_of(result.actual_rf_freq).text);
}

/* A radio with no such sensor counts as locked. */
static bool sense_lock(xy_usrp *radio, const side *way, size_t chain, double wait_s, bool *locked,
                       xy_error *error)
{
    char sensors[1024];
    *locked = true;
    xy_usrp_list(radio, way->sensors, radio->channels[chain], sensors, sizeof sensors);
    return !strstr(sensors, "lo_locked") ||
           xy_usrp_await(radio, way->sense, "lo_locked", radio->channels[chain], wait_s, locked,
                         error);
}

static bool check_tuning(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    const size_t channel = radio->channels[chain];
    double actual = 0;
    if (!xy_usrp_did(radio, way->get_frequency(radio->usrp, channel, &actual), NULL, error))
        return false;
    if (fabs(actual - radio->config.link.frequency) > 10 + FREQUENCY_TOLERANCE * actual)
        return REFUSE_LINK("link.frequency",
                           "the %s radio's %s chain %zu gave %s. Pick a frequency in its range%s.",
                           xy_end_title(radio->end), way->name, chain,
                           xy_numeral_of(rint(actual)).text,
                           radio->own->lo_offset != 0 ? ", or a smaller lo_offset" : "");
    if (chain == 0 && way == &receiving)
        xy_usrp_fact(radio, "frequency", "%s", xy_numeral_of(actual).text);
    bool locked;
    if (!sense_lock(radio, way, chain, radio->own->lock_wait, &locked, error))
        return false;
    if (!locked && radio->own->timed_tuning)
        return xy_usrp_refuse(radio, "timed_tuning", error,
                              "the LO of %s chain %zu did not lock, as happens to a UBX that is "
                              "tuned at a set time. Give false.",
                              way->name, chain);
    return locked || xy_fail(error,
                             "%s radio, %s chain %zu: the LO did not lock within %g s. Check the "
                             "reference, or try another link.frequency.",
                             xy_end_title(radio->end), way->name, chain, radio->own->lock_wait);
}

static bool set_antenna(xy_usrp *radio, const side *way, size_t chain, char *actual, size_t size,
                        xy_error *error)
{
    const bool apart = way == &receiving && radio->own->rx_antenna.count;
    const char *wanted = xy_name_for(apart ? &radio->own->rx_antenna : &radio->own->antenna, chain);
    const size_t channel = radio->channels[chain];
    /* An X410 takes the usual names, and answers with its own. */
    if (!way->set_antenna(radio->usrp, wanted, channel) &&
        !way->get_antenna(radio->usrp, channel, actual, size - 1) &&
        (!strncmp(actual, wanted, strlen(wanted)) ||
         (!strcmp(wanted, "RX2") && !strcmp(actual, "RX1"))))
        return true;
    char options[256];
    xy_usrp_list(radio, way->antennas, channel, options, sizeof options);
    return xy_usrp_refuse(radio, apart ? "rx_antenna" : "antenna", error,
                          "chain %zu cannot %s there. Give one of: %s.", chain, way->name, options);
}

/* Most boards have a fixed filter and read back any request, so the range has the last word. A
 * B2xx's filter is never wider than its master clock. 0 if the driver does not say. */
static double bandwidth_of(xy_usrp *radio, const side *way, size_t chain)
{
    double bandwidth = 0;
    uhd_meta_range_handle range;
    way->get_bandwidth(radio->usrp, radio->channels[chain], &bandwidth);
    if (bandwidth > 0 && !uhd_meta_range_make(&range)) {
        if (!way->get_bandwidths(radio->usrp, radio->channels[chain], range))
            uhd_meta_range_clip(range, bandwidth, false, &bandwidth);
        uhd_meta_range_free(&range);
    }
    return radio->is_b2xx ? fmin(bandwidth, radio->master_clock) : bandwidth;
}

static bool set_bandwidth(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    const double wanted = radio->own->bandwidth;
    const double needed = radio->rate * 7 / 8 + 2 * fabs(radio->own->lo_offset);
    if (wanted > 0 &&
        !xy_usrp_did(radio, way->set_bandwidth(radio->usrp, wanted, radio->channels[chain]),
                     "bandwidth", error))
        return false;
    const double actual = bandwidth_of(radio, way, chain);
    if (wanted > 0 && fabs(actual / wanted - 1) > 0.1)
        return xy_usrp_refuse(radio, "bandwidth", error, "chain %zu gave %s. Give that, or 0.",
                              chain, xy_numeral_of(actual).text);
    if (wanted > 0 && actual < needed)
        return xy_usrp_refuse(radio, "bandwidth", error,
                              "with this rate and lo_offset, the tones need %s. Raise it.",
                              xy_numeral_of(needed).text);
    if (actual > 0 && actual < needed && chain == 0)
        xy_usrp_warn(radio,
                     "its %s filter passes %s Hz, and the tones need %s. Raise %s.%s, or lower "
                     "link.rate or lo_offset.",
                     way->name, xy_numeral_of(actual).text, xy_numeral_of(needed).text,
                     xy_end_name(radio->end), radio->is_b2xx ? "master_clock" : "bandwidth");
    return true;
}

static bool set_front_end(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    char antenna[64] = "", gain[32], key[32];
    if (!set_antenna(radio, way, chain, antenna, sizeof antenna, error) ||
        !xy_usrp_set_first_gain(radio, way == &sending, chain, gain, sizeof gain, error))
        return false;
    xy_format(key, sizeof key, "chain%zu.%s", chain, way->name);
    xy_usrp_fact(radio, key, "%s, %s, %g MHz", antenna, gain,
                 bandwidth_of(radio, way, chain) / 1e6);
    return true;
}

static void note_hardware(xy_usrp *radio, size_t chain)
{
    uhd_usrp_rx_info_t info;
    char key[32];
    if (uhd_usrp_get_rx_info(radio->usrp, radio->channels[chain], &info))
        return;
    xy_format(key, sizeof key, "chain%zu.hardware", chain);
    xy_usrp_fact(radio, key, "channel %zu of %s, %s", radio->channels[chain],
                 info.mboard_serial ? info.mboard_serial : "?",
                 info.rx_subdev_name ? info.rx_subdev_name : "?");
    uhd_usrp_rx_info_free(&info);
}

typedef bool chain_step(xy_usrp *radio, const side *way, size_t chain, xy_error *error);

static bool on_every_chain(xy_usrp *radio, chain_step *step, xy_error *error)
{
    for (size_t chain = 0; chain < radio->chains; chain++)
        if (!step(radio, &sending, chain, error) || !step(radio, &receiving, chain, error))
            return false;
    return true;
}

/* Tuning at one instant makes the phases between some daughterboards repeat. */
static bool tune_all(xy_usrp *radio, xy_error *error)
{
    /* A B2xx's calibration moves its shared LO by a hertz or so, after UHD has worked out the first
     * channel's digital shift. The channels would then turn against each other. A second round
     * leaves the LO alone, and gives them one shift. */
    if (radio->is_b2xx && !on_every_chain(radio, tune, error))
        return false;
    if (!radio->own->timed_tuning)
        return on_every_chain(radio, tune, error);
    int64_t whole;
    double fraction;
    if (!xy_usrp_did(radio, uhd_usrp_get_time_now(radio->usrp, 0, &whole, &fraction), NULL,
                     error) ||
        !xy_usrp_did(
            radio, uhd_usrp_set_command_time(radio->usrp, whole, fraction + TIMED_TUNE_S, SIZE_MAX),
            "timed_tuning", error))
        return false;
    const bool tuned = on_every_chain(radio, tune, error);
    uhd_usrp_clear_command_time(radio->usrp, SIZE_MAX);
    xy_sleep(1.1 * TIMED_TUNE_S);
    return tuned;
}

static bool locks_soon(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    bool locked;
    return sense_lock(radio, way, chain, USUAL_LOCK_S, &locked, error) && locked;
}

static bool tune_aside(xy_usrp *radio, const side *way, size_t chain, xy_error *error)
{
    uhd_tune_request_t request = {.target_freq = 0.99 * radio->config.link.frequency,
                                  .rf_freq_policy = UHD_TUNE_REQUEST_POLICY_AUTO,
                                  .dsp_freq_policy = UHD_TUNE_REQUEST_POLICY_AUTO,
                                  .args = ""};
    return xy_usrp_did(
        radio, way->tune(radio->usrp, &request, radio->channels[chain], &(uhd_tune_result_t){0}),
        NULL, error);
}

/* A UBX now and then fails to show its lock. UHD writes nothing to a synthesiser that already has
 * the frequency, so a new try must come from another. */
static bool tune_until_locked(xy_usrp *radio, xy_error *error)
{
    bool ok = tune_all(radio, error);
    for (size_t tries = 1; ok && tries < TUNING_TRIES && !on_every_chain(radio, locks_soon, error);
         tries++)
        ok = on_every_chain(radio, tune_aside, error) && tune_all(radio, error);
    return ok && on_every_chain(radio, check_tuning, error);
}

bool xy_usrp_set_chains(xy_usrp *radio, xy_error *error)
{
    /* A new bandwidth undoes the tuning and the gains of both channels on an N310's board, and UHD
     * goes on reading back the old ones. So every bandwidth comes first. */
    return select_channels(radio, &sending, error) && select_channels(radio, &receiving, error) &&
           on_every_chain(radio, set_rate, error) && on_every_chain(radio, set_bandwidth, error) &&
           tune_until_locked(radio, error) && xy_usrp_read_gain_ranges(radio, error) &&
           on_every_chain(radio, set_front_end, error);
}

/* A correction that follows the signal changes a chain between a burst's pilots and its payload,
 * and follows our own leakage too. On a B2xx either setting also calibrates IQ at the carrier,
 * which making a streamer has undone. Other radios only warn of that call. */
bool xy_usrp_set_tracking(xy_usrp *radio, xy_error *error)
{
    const xy_end_config *own = radio->own;
    for (const size_t *channel = radio->channels; channel < radio->channels + radio->chains;
         channel++) {
        if (!xy_usrp_did(radio,
                         uhd_usrp_set_rx_dc_offset_enabled(radio->usrp, own->dc_tracking, *channel),
                         "dc_tracking", error))
            return false;
        const uhd_error result =
            radio->is_b2xx
                ? uhd_usrp_set_rx_iq_balance_enabled(radio->usrp, own->iq_tracking, *channel)
                : UHD_ERROR_NONE;
        if (xy_usrp_did(radio, result, "iq_tracking", error))
            continue;
        return strstr(error->message, "VCO") &&
               REFUSE_LINK("link.frequency",
                           "the %s radio calibrates itself a little above the carrier, and cannot "
                           "tune there. Go some MHz lower.",
                           xy_end_title(radio->end));
    }
    return true;
}
bool xy_usrp_finish_chains(xy_usrp *radio, xy_error *error)
{
    const double clock = radio->master_clock;
    if (!on_every_chain(radio, check_rate, error))
        return false;
    if (radio->master_clock != clock)
        return xy_usrp_refuse(radio, "master_clock", error,
                              "the radio changed its clock to %s when streaming began, which "
                              "undoes its tuning. Give that.",
                              xy_numeral_of(radio->master_clock).text);
    note_decimation(radio);
    for (size_t chain = 0; chain < radio->chains; chain++)
        note_hardware(radio, chain);
    if (radio->is_rfnoc && strstr(radio->radio_info, "UBX") && radio->config.link.frequency < 1e9 &&
        !strstr(radio->own->args, "dboard_clock_rate"))
        xy_usrp_warn(
            radio,
            "below 1 GHz a UBX needs a slower reference. Add dboard_clock_rate=20e6 to %s.args.",
            xy_end_name(radio->end));
    return xy_usrp_set_tracking(radio, error);
}
