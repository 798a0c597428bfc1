/* liquid-dsp's OFDM frames, with 16-QAM on 64 subcarriers and one antenna. */
#ifndef XY_BENCH_LIQUID_H
#define XY_BENCH_LIQUID_H

#include <stddef.h>

void liquid_link_open(size_t symbols);
void liquid_link_close(void);

/* Each does one frame, and returns its samples in millions. */
double liquid_link_send(void *unused);
double liquid_link_receive(void *unused);

/* In the last frame received; a frame that was missed has all of them. */
size_t liquid_link_errors(void);

#endif
