/* The header. Its format is the same under every config, so that an end can name a mismatch.
 * It has its own pilots, and each value goes out on two neighbouring tones, from two antennas. */
#ifndef XY_MODEM_PHY_HEAD_HEADER_H
#define XY_MODEM_PHY_HEAD_HEADER_H

#include "modem/fec/control_code.h"
#include "modem/phy/ofdm.h"

enum { XY_HEADER_BYTES = 15 };

typedef struct xy_header {
    size_t version;
    xy_direction direction;
    uint32_t slot;
    size_t slot_samples, nt, nr, streams, fft, cyclic_prefix, sounding_blocks, control_bytes;
} xy_header;

xy_header xy_header_of(const xy_layout *layout, xy_direction direction, uint32_t slot);

/* `code` is for XY_HEADER_BYTES, and `ofdm` for the header's grid. */
void xy_header_write(const xy_layout *layout, xy_control_code *code, xy_ofdm *ofdm,
                     const xy_header *header, const xy_view *out, int64_t at);
bool xy_header_read(const xy_layout *layout, xy_control_code *code, xy_ofdm *ofdm, size_t chains,
                    const xy_view *in, int64_t at, xy_header *header);

#endif
