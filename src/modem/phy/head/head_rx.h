/* Reading the head of a burst, in three steps: find it, sound the channel, read its control. */
#ifndef XY_MODEM_PHY_HEAD_HEAD_RX_H
#define XY_MODEM_PHY_HEAD_HEAD_RX_H

#include "modem/phy/correct/iq_image.h"
#include "modem/phy/estimate/slepian.h"
#include "modem/phy/head/header.h"
#include "modem/phy/noise/noise_floor.h"

/* The steps may look this many samples beyond where the sync alone puts a burst. */
static inline size_t xy_timing_slack(const xy_layout *layout)
{
    return layout->grid.cyclic_prefix;
}

typedef struct xy_arrival {
    int64_t start;
    xy_tuning tuning;
    xy_header header;
} xy_arrival;

/* What may be wrong with a sounding. modem/csi/sounding_quality.h judges that, once. */
typedef enum xy_sounding_fault {
    XY_SOUNDING_NOISY = 1,       /* far more than usual, in its band or beside it */
    XY_SOUNDING_INTERFERED = 2,  /* and another signal is the likely cause */
    XY_SOUNDING_LACKS_CHAIN = 4, /* as when one chain's burst was late */
} xy_sounding_fault;

/* The arrays hold until the next sounding. */
typedef struct xy_sounding {
    const float *channel;        /* listeners x senders, smoothed */
    const xy_cf *coefficients;   /* the same, as xy_slepian_fit gives them */
    float power, spread, growth; /* as in xy_channel_estimate */
    float echoes;                /* what smoothing cut off, on the same scale */
    float peak_empty_power;
    size_t window; /* of the layout's */
    unsigned faults;
    const float *raw; /* before it was smoothed */
} xy_sounding;

typedef struct xy_head_rx xy_head_rx;

/* `layout` must outlive it. */
xy_head_rx *xy_head_rx_create(const xy_layout *layout, xy_direction direction, xy_error *error);
void xy_head_rx_destroy(xy_head_rx *head_rx);

/* Look for a burst with a good header that starts at one of `starts` times from `first` on. */
bool xy_head_rx_find(xy_head_rx *head_rx, const xy_view *in, const xy_cf *dc, int64_t first,
                     size_t starts, xy_arrival *arrival);

/* The soundings from now on are free of these images of the senders. */
void xy_head_rx_set_images(xy_head_rx *head_rx, const xy_images *images);

/* Refines the arrival's start and carrier offset. */
xy_sounding xy_head_rx_sound(xy_head_rx *head_rx, const xy_view *in, const xy_noise_floor *floor,
                             xy_arrival *arrival);

bool xy_head_rx_control(xy_head_rx *head_rx, const xy_view *in, const xy_arrival *arrival,
                        uint8_t *control);

/* Add idle samples to the floor. */
void xy_head_rx_idle(xy_head_rx *head_rx, const xy_view *in, int64_t at, size_t count,
                     xy_noise_floor *floor);

/* How long the channel's echoes last, as in modem/phy/estimate/delay_profile.h. */
double xy_head_rx_profile_samples(const xy_head_rx *head_rx);

/* The variance of an entry of a sounding that is smoothed to this window, over the noise. */
static inline double xy_sounding_error(const xy_layout *layout, size_t window)
{
    return (double)layout->windows.vectors[window] /
           (double)(layout->grid.tones * layout->air.sounding_blocks);
}

#endif
