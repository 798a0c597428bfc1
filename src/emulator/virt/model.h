/* What a virtual radio takes from a real model: its ranges, its ports, and what its driver and its
 * FPGA do. docs/drivers.md gives the source of each. */
#ifndef XY_EMULATOR_VIRT_MODEL_H
#define XY_EMULATOR_VIRT_MODEL_H

#include <stdbool.h>
#include <stddef.h>

typedef enum xy_driver {
    XY_DRIVER_RFNOC, /* X300, N310, N320 and X410 */
    XY_DRIVER_B200,
    XY_DRIVER_USRP2,
} xy_driver;

typedef enum xy_bandwidth_rule {
    XY_BANDWIDTH_CLIPPED,
    XY_BANDWIDTH_ECHOED,           /* any request reads back, whatever the filter does */
    XY_BANDWIDTH_RESETS_THE_BOARD, /* the same, and it undoes the tuning and the gains */
} xy_bandwidth_rule;

/* Near 2.4 GHz. All are 0 for a radio that has no data sheet, and so no noise of its own. */
typedef struct xy_model_levels {
    double output_dbm;    /* of a full-scale tone at the most gain, where the amplifier saturates */
    double floor_dbfs_hz; /* the transmit noise */
    double full_scale_dbm;  /* the input that fills the ADC, at a gain of 0 */
    double noise_figure_db; /* at the most gain */
    double late_noise_db;   /* the noise figure of the stages behind the gain, at a gain of 0 */
    unsigned dac_bits, adc_bits;
} xy_model_levels;

typedef struct xy_radio_model {
    const char *name;
    const char *subdev; /* of one motherboard, with every channel */
    double clocks[4];   /* the master clocks, default first; one alone is a mere default */
    double lowest_hz, highest_hz;
    double most_gain[2];    /* transmit, receive */
    double nominal_gain[2]; /* at which the scene's SNR holds */
    const char *ports[2];   /* the shared one, and the receive-only one */
    const char *clock_sources[5], *time_sources[5], *wire_formats[4]; /* default first */
    double bandwidths_hz[2];                                          /* least and most */
    xy_bandwidth_rule bandwidth_rule;
    xy_driver driver;
    size_t latency_samples; /* on top of the channel filter's */
    size_t tail_samples;    /* of each burst, which never leave the up-converter */
    /* In the radio, for each channel. 0 leaves only the medium's limit. */
    size_t send_buffer_samples;
    double resume_ms; /* after an overflow */
    bool tracks_dc;   /* until the host turns that off */
    bool starts_on_even_ticks;
    unsigned first_stamp_ticks; /* by which a stream starts later than it was told to */
    size_t frame_bytes;         /* of a packet, unless the args say otherwise */
    xy_model_levels levels;
} xy_radio_model;

/* In the order of scene.radio's choices. */
const xy_radio_model *xy_radio_model_at(int index);

double xy_noise_figure_db(const xy_radio_model *model, double rx_gain_db);

/* The nearest master clock that the radio has. */
double xy_radio_model_clock(const xy_radio_model *model, double wanted);

/* The master clock that a B210 picks by itself. */
double xy_b200_automatic_clock(double rate, size_t channels);

/* The fastest that it allows. */
static inline double xy_b200_fastest_clock(size_t channels)
{
    return channels > 1 ? 30.72e6 : 61.44e6;
}

#endif
