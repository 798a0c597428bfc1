/* A sampled block's error vector, split by its structure. budget/ measures it, the store keeps it,
 * and the report turns it into causes. */
#ifndef XY_RUN_STORE_BLOBS_ERROR_PARTS_H
#define XY_RUN_STORE_BLOBS_ERROR_PARTS_H

#include "xylink/precode.h"

enum { XY_MOST_DATA_TONES = 220 };
/* A DC that jumps is fitted in so many steps over the payload. */
enum { XY_DC_STEPS = 8 };

/* The order is that of the store. Add to the end. */
typedef enum xy_part {
    XY_PART_ESTIMATION,  /* the pilots' thermal noise, and errors of the phase tracking */
    XY_PART_MISMATCH,    /* the precoded channel is not what the sounding promised */
    XY_PART_GAIN,        /* since the pilots: the gain of everything has changed, */
    XY_PART_CHAIN_PHASE, /* the phase of a chain, */
    XY_PART_CHAIN_GAIN,  /* the gain of a chain, */
    XY_PART_CHANGE,      /* or anything else of the channel */
    XY_PART_IMAGE,
    XY_PART_COMPRESSION,
    XY_PART_DC,
    XY_PART_ECHOES,
    XY_PART_PHASE_NOISE,
    XY_PART_REST, /* what fits no signature, in the usual symbols; */
    XY_PART_LOUD, /* and what the loud symbols add to its mean */
    XY_PARTS,
} xy_part;

/* Powers are against the received signal's, unless stated. Likewise add to the end. */
typedef enum xy_reading {
    XY_READ_WEIGHT, /* the blocks that this one stands for */
    XY_READ_GAIN,   /* the payload's power, over what the sounding promised */
    XY_READ_TX_IMAGE,
    XY_READ_RX_IMAGE,
    XY_READ_TX_COMPRESSION,
    XY_READ_RX_COMPRESSION,
    XY_READ_DC, /* beyond what the guard showed */
    XY_READ_ECHO_ERROR,
    XY_READ_ECHO_PATH,    /* the strongest path outside the prefix, */
    XY_READ_ECHO_SAMPLES, /* and its delay */
    XY_READ_PHASE_NOISE,  /* in square radians, as far as it is not tracked */
    XY_READ_CHAIN_PHASE,  /* the most that one chain has turned since the pilots, likewise, */
    XY_READ_CHAIN_GAIN,   /* and the most that its gain has changed */
    XY_READ_SOUNDING_GROWTH,
    XY_READ_SOUNDING_ECHOES,
    XY_READ_CHAIN_CHANGE,
    XY_READ_LOUD_GUARDS,  /* their share so far */
    XY_READ_LOUD_SYMBOLS, /* likewise a share */
    XY_READ_FIRST_LOUD,
    XY_READ_LAST_LOUD,
    XY_READ_LOUD_PERIOD, /* in symbols; 0 if they have none */
    XY_READ_UNEVENNESS,  /* how the usual symbols differ in their excess error: rms over mean */
    /* What the coefficients of earlier blocks take out of this one's error; and what their delay
     * does, beyond the most that noise would give it. */
    XY_READ_HELD_OUT_IMAGE,
    XY_READ_HELD_OUT_COMPRESSION,
    XY_READ_HELD_OUT_ECHO,
    XY_READ_SNR,         /* of the payload, with its precoder's gain; 0 if unknown */
    XY_READ_DC_SHARE,    /* of the error on the tones beside DC, what its fit took */
    XY_READ_CHAIN_DRIFT, /* the chains' factors, as far as they change within the payload */
    XY_READ_STEP_PORT,   /* a chain that steps inside the payload: TX's, and after those RX's */
    XY_READ_STEP_DB,     /* by how much, against the others; both are 0 if none does */
    XY_READ_STEP_DEGREES,
    XY_READ_SPUR, /* on tones that earlier blocks had one on, and that the guards have none on */
    XY_READ_SPUR_TONE,
    XY_READ_SMOOTHINGS, /* the passes that took phase noise out */
    XY_READINGS,
} xy_reading;

/* A part is error power at a stream's decoder, over the thermal noise that theory has there. */
typedef struct xy_error_parts {
    size_t streams, chains, tones;
    float readings[XY_READINGS];
    float by_chain[XY_MAX_ANTENNAS]; /* what fits no signature, over the chain's noise */
    float parts[XY_PARTS][XY_MAX_ANTENNAS][XY_MOST_DATA_TONES];
} xy_error_parts;

#endif
