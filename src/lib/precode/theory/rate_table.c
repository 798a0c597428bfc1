#include "lib/precode/theory/rate_table.h"

#include <float.h>
#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/maths.h"
#include "lib/precode/codebooks/voronoi.h"

enum { MOST_BETA_DB = 100, LEAST_SNR_DB = -30, COLUMN_DB = 2, COLUMNS = 76, UNSET = -16 };

struct xy_rate_table {
    xy_codebook_rule *rule;
    xy_ber_rule *ber_rule;
    const void *context;
    double row_db;
    size_t rows;
    /* A lookup touches two neighbouring rows, so keep one even and one odd row's regions. */
    struct {
        size_t row, bits;
        xy_voronoi voronoi;
    } regions[2];
    float straight[]; /* [row][column], above UNSET; 0 until computed, so that no page is touched in
                         vain */
};

xy_rate_table *xy_rate_table_create(xy_codebook_rule *rule, xy_ber_rule *ber_rule,
                                    const void *context, double row_db, xy_error *error)
{
    const size_t rows = (size_t)(MOST_BETA_DB / row_db) + 2;
    xy_rate_table *table = xy_new(sizeof *table + rows * COLUMNS * sizeof(float), error);
    if (!table)
        return NULL;
    table->rule = rule;
    table->ber_rule = ber_rule;
    table->context = context;
    table->row_db = row_db;
    table->rows = rows;
    table->regions[0].row = table->regions[1].row = rows;

    return table;
}

void xy_rate_table_destroy(xy_rate_table *table)
{
    free(table);
}

static double ber_at(xy_rate_table *table, size_t row, size_t column)
{
    const double beta = xy_amplitude_from_db((double)row * table->row_db);
    const double sigma = xy_amplitude_from_db(-(LEAST_SNR_DB + COLUMN_DB * (double)column));
    if (table->ber_rule)
        return table->ber_rule(table->context, beta, sigma);
    xy_voronoi *voronoi = &table->regions[row % 2].voronoi;
    if (table->regions[row % 2].row != row) {
        const xy_codebook codebook = table->rule(table->context, beta);
        xy_voronoi_build(voronoi, &codebook, beta);
        table->regions[row % 2].row = row;
        table->regions[row % 2].bits = codebook.bits;
    }
    return xy_voronoi_errors(voronoi, sigma).bits / (double)table->regions[row % 2].bits;
}

__attribute__((noinline)) static void compute_node(xy_rate_table *table, size_t row, size_t column)
{
    table->straight[row * COLUMNS + column] =
        (float)(xy_ber_straighten(ber_at(table, row, column)) - UNSET);
}

/* The cubic through four columns, from number `first`. */
static double along_row(xy_rate_table *table, size_t row, size_t first, const double *weights)
{
    const float *nodes = &table->straight[row * COLUMNS + first];
    double sum = UNSET;
    for (size_t i = 0; i < 4; i++) {
        if (nodes[i] == 0)
            compute_node(table, row, first + i);
        sum += weights[i] * nodes[i];
    }
    return sum;
}

static double decibels(double power)
{
    return 10 / log2(10) * log2f((float)power);
}

/* A report calls this millions of times. Single precision is right to 1e-5 dB here, and quicker. */
double xy_rate_table_ber(xy_rate_table *table, double strong_snr, double weak_snr)
{
    const double row = xy_clamp(decibels(strong_snr / weak_snr), 0, MOST_BETA_DB) / table->row_db,
                 column =
                     xy_clamp((decibels(strong_snr) - LEAST_SNR_DB) / COLUMN_DB, 1, COLUMNS - 3);
    const int lower = (int)row, second = (int)column;
    const double t = column - second, outer = t * (t - 1) * (1.0 / 6),
                 inner = (t + 1) * (t - 2) / 2,
                 weights[] = {outer * (2 - t), inner * (t - 1), inner * -t, outer * (t + 1)};
    const double below = along_row(table, (size_t)lower, (size_t)second - 1, weights),
                 above = along_row(table, (size_t)lower + 1, (size_t)second - 1, weights);
    const float exponent = expf((float)(below + (row - lower) * (above - below)));
    return (exponent < -logf(FLT_MIN) ? expf(-exponent) : exp(-(double)exponent)) / 2;
}
