/* The twelve LDPC codes of 802.11n. A bit is a byte of 0 or 1, and a word starts with its message.
 */
#ifndef XY_MODEM_FEC_LDPC_H
#define XY_MODEM_FEC_LDPC_H

#include "lib/kernels/kernels.h"
#include "lib/precode/code.h"

enum { XY_LDPC_ITERATIONS = 50 };

/* `code` is one of the four rates, and `length` one of the three. */
void xy_ldpc_make(xy_code code, size_t length, xy_ldpc_matrix *matrix);

/* Add the parity bits after the message. */
void xy_ldpc_encode(const xy_ldpc_matrix *matrix, uint8_t *word);

#endif
