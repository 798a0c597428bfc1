/* Writing a payload and its pilots into a burst. */
#ifndef XY_MODEM_PHY_PAYLOAD_PAYLOAD_TX_H
#define XY_MODEM_PHY_PAYLOAD_PAYLOAD_TX_H

#include "lib/base/error.h"
#include "modem/phy/correct/iq_image.h"

typedef struct xy_payload_tx xy_payload_tx;

/* `layout` must outlive it. */
xy_payload_tx *xy_payload_tx_create(const xy_layout *layout, size_t streams, size_t chains,
                                    xy_error *error);
void xy_payload_tx_destroy(xy_payload_tx *tx);

/* The payloads from now on undo these images of the chains. */
void xy_payload_tx_set_images(xy_payload_tx *tx, const xy_images *images);

/* `labels` are [use][stream][lane]. The burst starts at the view's origin. */
void xy_payload_write(xy_payload_tx *tx, const xy_codec *codec, const float *precoder,
                      const uint16_t *labels, const xy_view *out);

#endif
