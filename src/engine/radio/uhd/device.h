/* The driver for USRPs, on UHD's C API. The files of this folder share this. */
#ifndef XY_ENGINE_RADIO_UHD_DEVICE_H
#define XY_ENGINE_RADIO_UHD_DEVICE_H

#include <pthread.h>
#include <stdatomic.h>
#include <uhd.h>

#include "engine/radio/radio.h"

enum { XY_MOST_BOARDS = 8 };
/* A sensor that only the virtual USRP has. */
#define XY_SIMULATED_TIME "simulated_time"

/* What the next read's timestamp is held against (stamps.c). */
typedef struct xy_stamp_check {
    int64_t next, compared;    /* the sample after the last; and the last held against the host */
    double zero_s;             /* the host's time of the port's first sample, at the latest */
    int64_t first, is_outlier; /* the second is how far off the last stamp was, or 0 */
    bool overflowed;           /* since the last samples */
} xy_stamp_check;

typedef struct xy_usrp {
    xy_config config;
    char args[2 * XY_TEXT_SIZE]; /* that the config asked for when it was opened */
    const xy_end_config *own;
    xy_end end;
    size_t chains, channels[XY_MAX_ANTENNAS], boards;
    double rate, master_clock;
    bool is_b2xx, is_rfnoc;
    size_t receive_frames;
    const char *lock_sensors[XY_MOST_BOARDS]; /* NULL where the reference is the board's own */

    uhd_usrp_handle usrp;
    pthread_mutex_t usrp_lock; /* once streaming, since every call writes to the handle */
    uhd_rx_streamer_handle rx;
    uhd_tx_streamer_handle tx;
    uhd_rx_metadata_handle received;
    uhd_async_metadata_handle event;
    bool streaming, awaits_first_samples;
    size_t restarts, misalignments; /* since the last samples */
    double silent_since_s;          /* NaN while samples come */

    /* The host's clock against the device's. */
    _Atomic int64_t first_time;
    _Atomic double first_time_at_s;
    double compared_s;
    _Atomic int64_t steps; /* that the device's time has taken. The port's time leaves them out */
    int64_t compared_steps;
    xy_stamp_check stamps;

    xy_port port;
    char radio_info[XY_RADIO_INFO_SIZE], warnings[XY_WARNINGS_SIZE];
    size_t identity_length; /* of the first: the part that no config changes */
} xy_usrp;

/* False, with UHD's reason, unless `result` is success. The error names `key`, if one is given.
 */
bool xy_usrp_did(xy_usrp *radio, uhd_error result, const char *key, xy_error *error);

/* Refuse this end's key. */
#define xy_usrp_refuse(radio, key, error, ...)                                                     \
    xy_settings_refuse(&(radio)->config.settings, xy_end_key((radio)->end, key).text, error,       \
                       __VA_ARGS__)

/* A line for the port's warnings, after the radio's name. */
void xy_usrp_warn(xy_usrp *radio, const char *format, ...) XY_PRINTF(2, 3);

void xy_usrp_fact(xy_usrp *radio, const char *key, const char *format, ...) XY_PRINTF(3, 4);

/* Fetch one of UHD's lists of names, joined with ", ". */
typedef uhd_error xy_list_getter(uhd_usrp_handle usrp, size_t index,
                                 uhd_string_vector_handle *names);
void xy_usrp_list(xy_usrp *radio, xy_list_getter *get, size_t index, char *text, size_t size);

typedef uhd_error xy_sensor_getter(uhd_usrp_handle usrp, const char *name, size_t index,
                                   uhd_sensor_value_handle *value);
bool xy_usrp_sense(xy_usrp *radio, xy_sensor_getter *get, const char *name, size_t index,
                   bool *value, xy_error *error);

/* Poll a sensor until it reads true or the wait is over. */
bool xy_usrp_await(xy_usrp *radio, xy_sensor_getter *get, const char *name, size_t index,
                   double wait_s, bool *value, xy_error *error);

/* Open the radio; and refuse a later config that would open it otherwise (discovery.c). */
bool xy_usrp_find(xy_usrp *radio, xy_error *error);
bool xy_usrp_check_args(xy_usrp *radio, xy_error *error);

bool xy_may_be_on_usb(const xy_end_config *own);

/* frames.c. The first sets `receive_frames`, and gives their size. 0 leaves either to UHD. */
size_t xy_usrp_choose_frames(xy_usrp *radio);
void xy_usrp_check_frames(xy_usrp *radio, size_t packet_samples);
xy_port_packets xy_usrp_packets(const xy_usrp *radio, size_t packet_samples);

/* priority.c: of the threads that have come since `before`, which are UHD's. */
typedef struct xy_threads {
    size_t count;
    pid_t ids[256];
} xy_threads;

void xy_list_threads(xy_threads *threads);
void xy_usrp_set_priorities(const xy_usrp *radio, const xy_threads *before);

/* The steps of applying a config: clocks.c, chains.c and stream.c. */
bool xy_usrp_set_clocks(xy_usrp *radio, xy_error *error);
bool xy_usrp_set_chains(xy_usrp *radio, xy_error *error);
bool xy_usrp_make_streams(xy_usrp *radio, xy_error *error);
bool xy_usrp_finish_chains(xy_usrp *radio, xy_error *error);
void xy_usrp_free_streams(xy_usrp *radio);

/* gains.c: a chain's gain as the config has it, and the port's call. */
bool xy_usrp_read_gain_ranges(xy_usrp *radio, xy_error *error);
bool xy_usrp_set_first_gain(xy_usrp *radio, bool sending, size_t chain, char *actual, size_t size,
                            xy_error *error);
bool xy_usrp_set_gains(void *self, xy_gains gains, xy_error *error);

/* Replace the receive streamer, and set again what that undoes on a B2xx. */
bool xy_usrp_renew_receiver(xy_usrp *radio, xy_error *error);
bool xy_usrp_set_tracking(xy_usrp *radio, xy_error *error);

/* Device time, as UHD has it and as a count of samples (time.c). */
typedef struct xy_device_time {
    int64_t whole;
    double fraction;
} xy_device_time;

int64_t xy_usrp_samples_of(const xy_usrp *radio, xy_device_time time);
xy_device_time xy_usrp_time_of(const xy_usrp *radio, int64_t samples);

/* Read the device's clock beside the host's. The port's `now` counts on from there. */
bool xy_usrp_compare_clocks(xy_usrp *radio, xy_error *error);
int64_t xy_usrp_now(void *self);

/* The host's clock, which in simulated time is the simulation's. */
double xy_usrp_host_s(xy_usrp *radio);

/* Before a stream that starts at this time; and after each read, whose time it may put right. */
void xy_usrp_expect_stamps(xy_usrp *radio, int64_t start);
void xy_usrp_check_stamp(xy_usrp *radio, xy_port_read *read);

/* The port's receiving calls (receive.c). */
bool xy_usrp_start(void *self, int64_t *time, xy_error *error);
bool xy_usrp_receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                     xy_error *error);
void xy_usrp_stop(xy_usrp *radio);

/* Stop, and read what is on its way. On USB that would come out of the next streamer. */
bool xy_usrp_drain(xy_usrp *radio, xy_error *error);

/* False, with the reason that a streamer gives. */
bool xy_usrp_stream_failed(const xy_usrp *radio, bool sending, xy_error *error);

#endif
