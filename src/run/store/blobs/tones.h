/* A block's results on each data subcarrier, and their bytes in the store's `tones` column. Only
 * tones.c knows that layout; docs/results.md describes it for other programs. */
#ifndef XY_RUN_STORE_BLOBS_TONES_H
#define XY_RUN_STORE_BLOBS_TONES_H

#include "lib/base/bytes.h"
#include "xylink/precode.h"

typedef struct xy_tones_header {
    size_t rank;      /* singular values on each tone */
    bool shaped;      /* the block had a target */
    size_t own_gains; /* how many the scheme's theory takes in place of the singular values */
    size_t pairs, tones, symbols;
} xy_tones_header;

/* Each SNR is a power over the noise. */
typedef struct xy_tone_record {
    float native_snr[XY_MAX_ANTENNAS]; /* the squared singular values, largest first */
    float used_snr[XY_MAX_ANTENNAS];   /* the same after shaping; without it, the native ones */
    float gains[XY_MAX_ANTENNAS *
                XY_MAX_ANTENNAS]; /* for the theory: the scheme's own, or else `used_snr` */
    struct {
        size_t errors, bits_per_use, plan;
    } pairs[XY_MAX_PAIRS];
} xy_tone_record;

size_t xy_tones_size(const xy_tones_header *header);
void xy_tones_put_header(xy_writer *out, const xy_tones_header *header);
void xy_tones_put(xy_writer *out, const xy_tones_header *header, const xy_tone_record *tone);

/* The bytes do not tell `rank` and `shaped`, so set those first. False if the version is unknown or
 * a size is wrong. */
bool xy_tones_get_header(xy_reader *in, xy_tones_header *header);
void xy_tones_get(xy_reader *in, const xy_tones_header *header, xy_tone_record *tone);

#endif
