/* liquid-dsp's OFDM frames, with 16-QAM on 64 subcarriers and one antenna. */
#ifndef XY_BENCH_LIQUID_H
#define XY_BENCH_LIQUID_H

#include "../memory_air/link_config.h"
#include "bench.h"

static inline bool bench_is_working_ber(double ber)
{
    return ber > 5e-4 && ber < 2e-3;
}

/* Its frames get this link's payload, as much noise before them as we search through, our carrier
 * offset, and the noise that gives a BER near 1e-3. */
void liquid_link_open(const xy_link_params *params);
void liquid_link_close(void);

/* Two rows beside its sender or its receiver: in the link's MS/s, for which it must do a frame for
 * each antenna, and in payload bits. `ours` counts one antenna's samples, of which `block_samples`
 * carry a block. */
void liquid_rows(const char *row, xy_end end, bench_side ours, size_t block_samples);

#endif
