/* The (1944, 972) code at an Eb/N0 of 2 dB. Both decoders stop early, or after 50 iterations. */
#include <string.h>

#include "bench.h"
#include "lib/base/rng.h"
#include "modem/fec/ldpc.h"
#include "peers.h"
#include "xylink/soft.h"

enum { WORDS = 16, LENGTH = XY_LONGEST_WORD };

static xy_ldpc_matrix matrix;
static uint8_t sent[WORDS][LENGTH], decided[WORDS][LENGTH];
static double llrs[WORDS][LENGTH];
static int8_t counts[WORDS][LENGTH];

static double run_ours(void *kernels)
{
    ((const xy_kernels *)kernels)
        ->ldpc_decode(&matrix, *counts, WORDS, XY_LDPC_ITERATIONS, *decided);
    return WORDS * LENGTH / 1e6;
}

static double run_itpp(void *unused)
{
    (void)unused;
    for (size_t word = 0; word < WORDS; word++)
        peer_ldpc_decode(word, decided[word]);
    return WORDS * LENGTH / 1e6;
}

void bench_ldpc(void)
{
    if (!bench_wants("ldpc"))
        return;
    const double noise = 2 / xy_from_db(2);
    xy_rng rng = {5};
    xy_error error;
    xy_ldpc_make(XY_CODE_1_2, LENGTH, &matrix);
    int shifts[XY_MOST_LDPC_ROWS][XY_LDPC_COLUMNS];
    memset(shifts, -1, sizeof shifts);
    for (size_t row = 0; row < matrix.rows; row++)
        for (size_t e = matrix.row_starts[row]; e < matrix.row_starts[row + 1]; e++)
            shifts[row][matrix.edges[e].column] = matrix.edges[e].shift;
    for (size_t word = 0; word < WORDS; word++) {
        for (size_t i = 0; i < LENGTH; i++)
            sent[word][i] = xy_rng_next(&rng) & 1;
        xy_ldpc_encode(&matrix, sent[word]);
        for (size_t i = 0; i < LENGTH; i++) {
            llrs[word][i] =
                4 / noise * (1 - 2 * sent[word][i] + sqrt(noise) * crealf(xy_rng_gaussian(&rng)));
            counts[word][i] = (int8_t)rint(XY_COUNTS_PER_NAT * llrs[word][i]);
        }
    }
    peer_ldpc_open(*shifts, matrix.rows, matrix.lifting, XY_LDPC_ITERATIONS, *llrs, WORDS);
    const bench_side sides[] = {{"", run_ours, (void *)xy_kernels_select(&error)},
                                {"IT++ bp_decode (sum-product in int32)", run_itpp, NULL}};
    for (size_t i = 0; i < XY_COUNT(sides); i++) {
        memset(decided, 0, sizeof decided);
        sides[i].job(sides[i].context);
        bench_require(!memcmp(decided, sent, sizeof sent), "ldpc", "a word is wrong");
    }
    bench_row("ldpc", "coded Mbit/s", sides[0], sides[1], (bench_side){0});
}
