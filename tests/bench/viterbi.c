#include <string.h>
#include <volk/volk.h>

#include "bench.h"
#include "lib/base/rng.h"
#include "modem/fec/viterbi.h"

/* The last byte is the tail. */
enum { BYTES = 130, BITS = 8 * BYTES, MEMORY = 6 };

static uint8_t soft[2 * BITS], choices[BITS * XY_VITERBI_STATES], decoded[BYTES];

static double run_ours(void *unused)
{
    (void)unused;
    xy_viterbi_decode(soft, BYTES, choices, decoded);
    return BITS / 1e6;
}

static _Alignas(64) uint8_t branches[XY_VITERBI_STATES];

/* VOLK's kernel only chooses the survivors, and leaves the way back to its caller. */
static double run_volk(void *unused)
{
    _Alignas(64) uint8_t metrics[2][XY_VITERBI_STATES];
    _Alignas(64) static uint64_t survivors[BITS];
    (void)unused;
    memset(metrics, 63, sizeof metrics);
    memset(survivors, 0, sizeof survivors);
    metrics[0][0] = 0;
    volk_8u_x4_conv_k7_r2_8u(metrics[1], metrics[0], soft, (uint8_t *)survivors, BITS - MEMORY,
                             MEMORY, branches);
    for (size_t step = BITS, state = 0, byte = 0; step--;) {
        byte = byte >> 1 | (state & 1) << 7;
        decoded[step / 8] = (uint8_t)byte;
        state = state >> 1 | (survivors[step] >> state & 1) << (MEMORY - 1);
    }
    return BITS / 1e6;
}

void bench_viterbi(void)
{
    uint8_t plain[BYTES] = {0}, coded[2 * BYTES];
    xy_rng rng = {4};
    for (size_t i = 0; i + 1 < BYTES; i++)
        plain[i] = (uint8_t)xy_rng_next(&rng);
    xy_convolutional_encode(plain, BYTES, coded);
    for (size_t i = 0; i < XY_COUNT(soft); i++)
        soft[i] = (uint8_t)((coded[i / 8] >> (7 - i % 8) & 1 ? 168.0F : 88.0F) +
                            30 * crealf(xy_rng_gaussian(&rng)));
    for (unsigned i = 0, half = XY_VITERBI_STATES / 2; i < XY_VITERBI_STATES; i++)
        branches[i] = __builtin_parity(2 * (i % half) & (i < half ? 0x6d : 0x4f)) ? 255 : 0;
    const bench_side sides[] = {{"", run_ours, NULL}, {"VOLK", run_volk, NULL}};
    for (size_t i = 0; i < XY_COUNT(sides); i++) {
        memset(decoded, 0, sizeof decoded);
        sides[i].job(sides[i].context);
        bench_require(!memcmp(decoded, plain, sizeof plain), "viterbi", "the message is wrong");
    }
    bench_row("viterbi", "Mbit/s", sides[0], sides[1], (bench_side){0});
}
