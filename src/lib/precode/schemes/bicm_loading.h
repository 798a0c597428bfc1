/* Loading square QAM for a binary code: by BICM information, the sum of each bit's own. */
#ifndef XY_LIB_PRECODE_SCHEMES_BICM_LOADING_H
#define XY_LIB_PRECODE_SCHEMES_BICM_LOADING_H

#include "lib/precode/scheme.h"

/* The most groups of lanes in one call. */
enum { XY_MOST_LOADINGS = 5 };

/* From each loading's SNRs and bits: the powers, which sum to 1, that give the most information.
 * `carried` gets that. */
void xy_load_powers(size_t streams, xy_loading *loadings, size_t count,
                    float (*carried)[XY_LANE_GROUP]);

/* From their SNRs: the split of the shape's bits that gives most with those powers. */
void xy_load_bits(const xy_shape *shape, xy_loading *loadings, size_t count);

/* A subchannel of a block. */
typedef struct xy_subchannel {
    float snr;      /* at a power of 1 */
    float gains[5]; /* scratch: what each two more bits add */
    size_t bits;
    size_t heap; /* scratch: this place of a heap of all, by their gains */
} xy_subchannel;

/* Each that has bits gets this level less 1 / snr, if that is positive, to use up `power`. */
float xy_water_level(const xy_subchannel *all, size_t count, float power);

/* Set the bits that carry the longest message in whole words, and return their code rate. */
xy_code xy_load_block(xy_subchannel *all, size_t count, const xy_block_geometry *geometry,
                      float margin);

#endif
