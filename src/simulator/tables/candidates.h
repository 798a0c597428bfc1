/* The search for codebooks that deserve a place on the adaptive scheme's menu. */
#ifndef XY_SIMULATOR_TABLES_CANDIDATES_H
#define XY_SIMULATOR_TABLES_CANDIDATES_H

#include "lib/precode/codebooks/codebook.h"

/* The X codebook of this size that reaches `ber` at the least SNR, as far as a search from many
 * starts can tell. */
xy_codebook xy_best_codebook(size_t bits, double beta, double ber);

#endif
