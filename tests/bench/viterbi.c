#include <fec.h>
#include <string.h>

#include "bench.h"
#include "lib/base/rng.h"
#include "modem/fec/viterbi.h"

/* The last byte is the tail. */
enum { BYTES = 130, BITS = 8 * BYTES };

static uint8_t soft[2 * BITS], choices[BITS * XY_VITERBI_STATES], decoded[BYTES];

static double run_ours(void *unused)
{
    (void)unused;
    xy_viterbi_decode(soft, BYTES, choices, decoded);
    return BITS / 1e6;
}

static double run_libfec(void *decoder)
{
    init_viterbi27(decoder, 0);
    update_viterbi27_blk(decoder, soft, BITS - 2);
    chainback_viterbi27(decoder, decoded, BITS - 8, 0);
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
    void *decoder = create_viterbi27(BITS);
    const bench_side sides[] = {{"", run_ours, NULL}, {"libfec", run_libfec, decoder}};
    for (size_t i = 0; i < XY_COUNT(sides); i++) {
        memset(decoded, 0, sizeof decoded);
        sides[i].job(sides[i].context);
        bench_require(!memcmp(decoded, plain, sizeof plain), "viterbi", "the message is wrong");
    }
    bench_row("viterbi", "Mbit/s", sides[0], sides[1], (bench_side){0});
    delete_viterbi27(decoder);
}
