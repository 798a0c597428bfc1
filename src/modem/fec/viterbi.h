/* The convolutional code of rate 1/2 and constraint length 7. libfec has the same, but on x86-64
 * its decoder would take a third of the receiver's time. `make bench` compares ours with VOLK's. */
#ifndef XY_MODEM_FEC_VITERBI_H
#define XY_MODEM_FEC_VITERBI_H

#include <stddef.h>
#include <stdint.h>

enum { XY_VITERBI_STATES = 64 };

/* Each byte gives two, with the highest bit first. */
void xy_convolutional_encode(const uint8_t *plain, size_t bytes, uint8_t *coded);

/* The encoder's inverse, which corrects nothing. */
void xy_convolutional_invert(const uint8_t *coded, size_t bytes, uint8_t *plain);

/* Two soft bits for each step, where 255 is a sure 1. The path starts and ends in state 0.
 * `choices` has room for XY_VITERBI_STATES in each step. */
void xy_viterbi_decode(const uint8_t *soft, size_t bytes, uint8_t *choices, uint8_t *plain);

#endif
