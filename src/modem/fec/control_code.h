/* The code of the header and the control part: CRC-32, a K = 7 convolutional code of rate 1/2,
 * and an interleaver. */
#ifndef XY_MODEM_FEC_CONTROL_CODE_H
#define XY_MODEM_FEC_CONTROL_CODE_H

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

typedef struct xy_control_code xy_control_code;

/* For messages of this many bytes. */
xy_control_code *xy_control_code_create(size_t bytes, xy_error *error);
void xy_control_code_destroy(xy_control_code *code);

size_t xy_coded_bits(size_t bytes);

/* Write each coded bit as +1 or -1. */
void xy_control_code_encode(xy_control_code *code, const uint8_t *message, float *levels);

/* `levels` may have any scale. False if the CRC fails. */
bool xy_control_code_decode(xy_control_code *code, const float *levels, uint8_t *message);

#endif
