/* The code of the header and the control part: CRC-32, a K = 7 convolutional code of rate 1/2,
 * and an interleaver. */
#ifndef XY_PHY_CODE_H
#define XY_PHY_CODE_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct xy_code xy_code;

/* For messages of this many bytes. */
xy_code *xy_code_create(size_t bytes, xy_error *error);
void xy_code_destroy(xy_code *code);

size_t xy_coded_bits(size_t bytes);

/* Write each coded bit as +1 or -1. */
void xy_code_encode(xy_code *code, const uint8_t *message, float *levels);

/* `levels` may have any scale. False if the CRC fails. */
bool xy_code_decode(xy_code *code, const float *levels, uint8_t *message);

#endif
