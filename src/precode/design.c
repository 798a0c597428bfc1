#include "precode/design.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/maths.h"
#include "precode/rate_table.h"

enum { CANDIDATES = 151, COARSE_STRIDE = 6 };
#define SHARE_STEP 0.005
#define TABLE_ROW_DB 0.5

/* Like channels are pooled, in order of beta, which is the order that a rate table fills fastest.
 */
enum { BETA_CELLS = 400, GAIN_CELLS = 400 };
#define CELL_DB 0.2
#define LEAST_GAIN_DB (-50)

typedef struct cell {
    double weight, strong, weak;
} cell;

typedef struct pooled_pair {
    size_t count;
    cell cells[BETA_CELLS * GAIN_CELLS];
} pooled_pair;

struct xy_y_designer {
    pooled_pair pairs[XY_MAX_PAIRS];
    xy_codebook codebooks[CANDIDATES];
    xy_rate_table *tables[CANDIDATES];
};

static xy_codebook fixed_codebook(const void *context, double beta)
{
    (void)beta;
    return *(const xy_codebook *)context;
}

xy_y_designer *xy_y_designer_create(size_t bits_per_stream, xy_error *error)
{
    xy_y_designer *designer = xy_new(sizeof *designer, error);
    for (size_t i = 0; designer && i < CANDIDATES; i++) {
        designer->codebooks[i] = (xy_codebook){
            .kind = XY_CODEBOOK_Y, .bits = bits_per_stream, .share = SHARE_STEP * (double)i};
        designer->tables[i] =
            xy_rate_table_create(fixed_codebook, &designer->codebooks[i], TABLE_ROW_DB, error);
        if (!designer->tables[i]) {
            xy_y_designer_destroy(designer);
            return NULL;
        }
    }
    return designer;
}

void xy_y_designer_destroy(xy_y_designer *designer)
{
    for (size_t i = 0; designer && i < CANDIDATES; i++)
        xy_rate_table_destroy(designer->tables[i]);
    free(designer);
}

static void pool(pooled_pair *pooled, const xy_population *all, size_t pair)
{
    const float *strong = all->values + pair * all->channels;
    const float *weak = all->values + (all->streams - 1 - pair) * all->channels;
    memset(pooled, 0, sizeof *pooled);
    for (size_t i = 0; i < all->channels; i++) {
        const double strong_db = 2 * xy_to_db(fmax(strong[i], 1e-12));
        const double weak_db = 2 * xy_to_db(fmax(weak[i], 1e-12));
        const size_t row = (size_t)xy_clamp((strong_db - weak_db) / CELL_DB, 0, BETA_CELLS - 1);
        const size_t column =
            (size_t)xy_clamp((strong_db - LEAST_GAIN_DB) / CELL_DB, 0, GAIN_CELLS - 1);
        cell *sums = &pooled->cells[row * GAIN_CELLS + column];
        *sums = (cell){sums->weight + 1, sums->strong + strong_db, sums->weak + weak_db};
    }
    for (size_t i = 0; i < XY_COUNT(pooled->cells); i++) {
        const cell sums = pooled->cells[i];
        if (sums.weight > 0)
            pooled->cells[pooled->count++] =
                (cell){sums.weight / (double)all->channels, xy_from_db(sums.strong / sums.weight),
                       xy_from_db(sums.weak / sums.weight)};
    }
}

static double mean_ber(xy_y_designer *designer, size_t candidate, const xy_population *all,
                       size_t pair, double snr_db)
{
    const double scale = 2 * xy_from_db(snr_db) / (double)all->streams;
    const pooled_pair *pooled = &designer->pairs[pair];
    double sum = 0;
    for (const cell *at = pooled->cells; at < pooled->cells + pooled->count; at++)
        sum += at->weight *
               xy_rate_table_ber(designer->tables[candidate], scale * at->strong, scale * at->weak);
    return sum;
}

static size_t best_among(xy_y_designer *designer, const xy_population *all, size_t pair,
                         double snr_db, size_t first, size_t stride)
{
    const size_t end =
        stride == 1 ? xy_min(first + 2 * (size_t)COARSE_STRIDE + 1, CANDIDATES) : CANDIDATES;
    size_t best = first;
    double least = INFINITY;
    for (size_t i = first; i < end; i += stride) {
        const double ber = mean_ber(designer, i, all, pair, snr_db);
        if (ber < least) {
            least = ber;
            best = i;
        }
    }
    return best;
}

static double snr_for(xy_y_designer *designer, const xy_population *all, const size_t *chosen,
                      double ber)
{
    const size_t pairs = all->streams / 2;
    double low_db = 0, high_db = 80;
    while (high_db - low_db > 0.005) {
        const double snr_db = (low_db + high_db) / 2;
        double sum = 0;
        for (size_t pair = 0; pair < pairs; pair++)
            sum += mean_ber(designer, chosen[pair], all, pair, snr_db);
        *(sum > ber * (double)pairs ? &low_db : &high_db) = snr_db;
    }
    return high_db;
}

double xy_y_designer_run(xy_y_designer *designer, const xy_population *population, double ber,
                         double *shares)
{
    for (size_t pair = 0; pair < population->streams / 2; pair++)
        pool(&designer->pairs[pair], population, pair);
    /* Better shares lower the working SNR, which moves the best shares a little. */
    size_t chosen[XY_MAX_PAIRS] = {0};
    double before_db = INFINITY, snr_db = snr_for(designer, population, chosen, ber);
    while (snr_db < before_db - 0.01) {
        for (size_t pair = 0; pair < population->streams / 2; pair++) {
            const size_t coarse = best_among(designer, population, pair, snr_db, 0, COARSE_STRIDE);
            chosen[pair] = best_among(designer, population, pair, snr_db,
                                      coarse - xy_min(coarse, COARSE_STRIDE), 1);
            shares[pair] = designer->codebooks[chosen[pair]].share;
        }
        before_db = snr_db;
        snr_db = snr_for(designer, population, chosen, ber);
    }
    return snr_db;
}
