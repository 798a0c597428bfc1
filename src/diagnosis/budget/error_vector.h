/* A block's error vector: what was received, less the sent symbols through the estimated channel.
 * Each signature that is taken out of it lowers its power at the decoders, and that drop is the
 * signature's part. */
#ifndef XY_DIAGNOSIS_BUDGET_ERROR_VECTOR_H
#define XY_DIAGNOSIS_BUDGET_ERROR_VECTOR_H

#include "diagnosis/budget/fields.h"
#include "lib/base/arena.h"
#include "modem/phy/payload/payload_rx.h"
#include "run/store/blobs/error_parts.h"

/* A payload that has been decoded, and whose bits are known. All channels are whitened. */
typedef struct xy_known_payload {
    size_t streams;
    const float *symbols;      /* as they were sent: [symbol][stream] */
    const float *symbol_power; /* [stream][lane] */
    const xy_payload_quality *quality;
    const float *channel;         /* from this burst's sounding */
    const float *ideal_effective; /* what the precoded channel would be, had TX known that */
    const xy_view *samples;
    const xy_arrival *arrival;
    const xy_noise_floor *floor;
    double channel_error; /* the variance of an entry of `channel` */
    bool is_spoilt;       /* by another fault, so that nothing is learnt from it */
} xy_known_payload;

/* A port is a TX antenna or, after those, an RX chain before whitening. A radio's fault acts on the
 * signal at one port. */
enum { XY_MOST_PORTS = 2 * XY_MAX_ANTENNAS };

typedef struct xy_error_vector {
    const xy_layout *layout;
    const xy_known_payload *known;
    xy_error_parts *parts;

    xy_field error;               /* on the whitened chains */
    xy_field sent;                /* by stream */
    xy_field signal;              /* at the ports */
    double energy;                /* of the received signal, over all chains, tones and symbols */
    float *from_ports, *to_ports; /* [chain][port], and [port][chain] */
    float *combiner;              /* [stream][chain], scaled to the noise that theory has */
    float thermal[XY_MAX_ANTENNAS * XY_MAX_LANES]; /* through it, [stream][lane]; */
    float power[XY_MAX_ANTENNAS * XY_MAX_LANES];   /* and the error, likewise */
    /* Before anything is taken out: the error at the decoders in each symbol, and the variance
     * that a steady error would give that. */
    float by_symbol[XY_MAX_PAYLOAD_SYMBOLS], steady_variance;
    xy_field scratch;
} xy_error_vector;

void xy_error_vector_make(xy_error_vector *vector, xy_arena *arena, const xy_layout *layout);

/* Room for a field of the layout's payload. */
xy_field xy_field_take(xy_arena *arena, const xy_layout *layout, size_t rows);

/* Begin a block. This clears `parts`, and fills in the mismatch and the gain. */
void xy_error_vector_form(xy_error_vector *vector, const xy_known_payload *known,
                          xy_error_parts *parts);

/* Take the signal at the ports anew, with all that has been fitted so far. */
void xy_error_vector_update_signal(xy_error_vector *vector);

/* The power of any field on the chains at the decoders, [stream][lane]. `weights` is as for
 * xy_field_power. */
void xy_error_vector_power_of(xy_error_vector *vector, const xy_field *field, const float *weights,
                              float *powers);

/* Add `factor` times these [stream][lane] values to a part. */
void xy_error_vector_add(const xy_error_vector *vector, xy_part part, float factor,
                         const float *values);

/* Keep only as much of the values' differences from their mean as this variance cannot explain. */
void xy_shrink_to_mean(float *values, size_t count, float variance);

/* Give a part the drop in the error's power since the last call. */
void xy_error_vector_assign(xy_error_vector *vector, xy_part part);

#endif
