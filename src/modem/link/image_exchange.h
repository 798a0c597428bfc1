/* What the ends tell each other of their images, one chain in each burst. RX says what TX's
 * payloads are to undo. TX says what it has found in the reverse bursts, for the run's record. */
#ifndef XY_MODEM_LINK_IMAGE_EXCHANGE_H
#define XY_MODEM_LINK_IMAGE_EXCHANGE_H

#include "modem/link/messages.h"

void xy_write_image_report(const xy_image_fit *fit, size_t nt, xy_reverse *reply);

/* At TX. Starts zeroed. */
typedef struct xy_told_images {
    xy_images images;
    unsigned told; /* a bit for each chain */
    bool lacks_some;
} xy_told_images;

void xy_take_image_report(xy_told_images *told, size_t nt, const xy_reverse *reply);

void xy_write_image_news(const xy_image_fit *fit, const xy_air_params *air, uint32_t slot,
                         xy_forward *message);

/* What is known of the images of one direction. */
typedef struct xy_image_levels {
    xy_image_level chains[XY_IMAGE_SIDES][XY_MAX_ANTENNAS];
    bool is_corrected[XY_IMAGE_SIDES];
} xy_image_levels;

xy_image_levels xy_image_levels_of(const xy_image_fit *fit);
void xy_take_image_news(xy_image_levels *levels, const xy_forward *message);

#endif
