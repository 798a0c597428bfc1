/* Shaping the steps between OFDM symbols.
 *
 * A step has energy at half the sample rate, where a delay of a fraction of a sample rings for
 * longer than any prefix, and leaves an error of about -48 dB. A small correction to the six
 * samples around each step cancels that energy, and gains 15 dB where a raised cosine would gain 3.
 * The receiver's window never holds those samples. */
#ifndef XY_MODEM_PHY_SYMBOL_EDGES_H
#define XY_MODEM_PHY_SYMBOL_EDGES_H

#include "lib/base/arena.h"
#include "modem/phy/layout.h"

typedef struct xy_symbol_edges {
    xy_grid grid;
    /* From a symbol's window to the size of each correction: [moment][its start, its end][part]. */
    float *weights;
    float corrections[XY_EDGE_MOMENTS][2 * XY_EDGE_SAMPLES]; /* likewise for each part */
} xy_symbol_edges;

void xy_symbol_edges_make(xy_symbol_edges *edges, xy_arena *arena, const xy_grid *grid);

/* Shape the steps between this many symbols in a row. */
void xy_symbol_edges_shape(const xy_symbol_edges *edges, const xy_view *burst, size_t chains,
                           int64_t at, size_t symbols);

#endif
