/* Inside a radio. */
#ifndef XY_RADIO_DEVICE_H
#define XY_RADIO_DEVICE_H

#include <uhd.h>

#include "radio/radio.h"

enum { XY_MOST_BOARDS = 8 };

struct xy_radio {
    const xy_config *config;
    const xy_end_config *own;
    xy_end end;
    size_t chains, channels[XY_MAX_ANTENNAS], boards;
    double rate;
    const char *lock_sensors[XY_MOST_BOARDS]; /* NULL where the reference is the board's own */

    uhd_usrp_handle usrp;
    uhd_rx_streamer_handle rx;
    uhd_tx_streamer_handle tx;
    uhd_rx_metadata_handle received;
    uhd_async_metadata_handle event;
    bool streaming;
    int64_t start_time;
    size_t late_starts, misalignments;

    xy_port port;
    char facts[3072], warnings[2048];
};

/* UHD's text on one line, without the name of its exception. */
const char *xy_tidy_uhd_text(char *text);

/* False, with UHD's reason, unless `result` is success. A `key` takes the blame, if one is given.
 */
bool xy_radio_did(xy_radio *radio, uhd_error result, const char *key, xy_error *error);

/* Refuse this end's key. */
#define xy_radio_refuse(radio, key, error, ...)                                                    \
    xy_settings_refuse(&(radio)->config->settings, xy_end_key((radio)->end, key).text, error,      \
                       __VA_ARGS__)

void xy_radio_fact(xy_radio *radio, const char *key, const char *format, ...) XY_PRINTF(3, 4);

/* Fetch one of UHD's lists of names, joined with ", ". */
typedef uhd_error xy_list_getter(uhd_usrp_handle usrp, size_t index,
                                 uhd_string_vector_handle *names);
void xy_radio_list(xy_radio *radio, xy_list_getter *get, size_t index, char *text, size_t size);

typedef uhd_error xy_sensor_getter(uhd_usrp_handle usrp, const char *name, size_t index,
                                   uhd_sensor_value_handle *value);
bool xy_radio_sense(xy_radio *radio, xy_sensor_getter *get, const char *name, size_t index,
                    bool *value, xy_error *error);

/* Poll a sensor until it reads true or the config's wait is over. */
bool xy_radio_await(xy_radio *radio, xy_sensor_getter *get, const char *name, size_t index,
                    bool *value, xy_error *error);

/* The steps of opening: clocks.c, chains.c and stream.c. */
bool xy_radio_set_clocks(xy_radio *radio, xy_error *error);
bool xy_radio_set_chains(xy_radio *radio, xy_error *error);
bool xy_radio_make_streams(xy_radio *radio, xy_error *error);
void xy_radio_free_streams(xy_radio *radio);

#endif
