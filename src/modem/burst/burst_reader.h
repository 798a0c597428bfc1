/* From the samples of one burst to its head, and to a job for a decoder. This is the only recipe
 * for reading a burst. A reader knows no clock and no radio: its caller says where to look. */
#ifndef XY_MODEM_BURST_BURST_READER_H
#define XY_MODEM_BURST_BURST_READER_H

#include "modem/burst/decoder.h"
#include "modem/phy/correct/corrections.h"
#include "modem/phy/head/head_rx.h"

typedef struct xy_burst_reader {
    const xy_layout *layout;
    xy_direction direction;
    xy_head_rx *head_rx;
    xy_noise_floor floor;

    /* Raw samples are corrected in place, so they must be given in the order of time. */
    xy_corrections corrections;
    xy_image_canceller canceller;

    /* Of the latest burst. */
    xy_cf dc[XY_MAX_ANTENNAS]; /* that it was sought with */
    xy_arrival arrival;
    xy_sounding sounding;
    uint8_t control[XY_MOST_CONTROL_BYTES];
} xy_burst_reader;

/* `params` must outlive it. Free it afterwards, whether or not this succeeds. */
bool xy_burst_reader_make(xy_burst_reader *reader, const xy_link_params *params,
                          xy_direction direction, xy_error *error);
void xy_burst_reader_free(xy_burst_reader *reader);

/* After a change of gain: forget the noise, the DC and the images. */
void xy_burst_reader_renew(xy_burst_reader *reader);

/* Measure the noise and the DC on samples in which nobody sends. The steps below need them. */
void xy_burst_reader_listen(xy_burst_reader *reader, const xy_view *samples, int64_t at,
                            size_t count);

/* Look for a burst that starts at one of `starts` times from `first` on. This sets the arrival. */
bool xy_burst_reader_find(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                          size_t starts);

/* The same where no noise has been measured yet. The DC is that of the samples searched. */
bool xy_burst_reader_search(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                            size_t starts);

/* Sound the channel with the burst that was found, and read its control. False if that fails its
 * CRC; the sounding holds even so. */
bool xy_burst_reader_read_head(xy_burst_reader *reader, const xy_view *samples);

/* Once the whole burst is in `samples`: give a job what the head has shown, which is the arrival,
 * the noise, and the channel at the middle of the payload. `motion` must have had this sounding. */
void xy_burst_reader_fill_job(xy_burst_reader *reader, const xy_view *samples,
                              const xy_motion_estimator *motion, xy_job *job);

#endif
