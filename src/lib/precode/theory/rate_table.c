#include "lib/precode/theory/rate_table.h"

#include <float.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/cores.h"
#include "lib/base/maths.h"
#include "lib/precode/theory/region_rates.h"

enum { MOST_BETA_DB = 100, LEAST_SNR_DB = -30, COLUMN_DB = 2, COLUMNS = 76, UNSET = -16 };
/* Decision regions cost more than a node, so a row is filled this many columns at a time. */
enum { RUN = 12, RUN_STARTS_EVERY = 2 };
_Static_assert(RUN % RUN_STARTS_EVERY == 0, "a run must end where another can start");

struct xy_rate_table {
    xy_codebook_rule *rule;
    xy_ber_rule *ber_rule;
    const void *context;
    double row_db;
    size_t rows;
    size_t lacking;       /* rows with a wanted node that is not there */
    atomic_size_t taken;  /* by the threads that fill them */
    uint8_t (*wanted)[2]; /* [row]: from one column to before another */
    float straight[]; /* [row][column], above UNSET; 0 until computed, so that no page is touched in
                         vain */
};

xy_rate_table *xy_rate_table_create(xy_codebook_rule *rule, xy_ber_rule *ber_rule,
                                    const void *context, double row_db, xy_error *error)
{
    const size_t rows = (size_t)(MOST_BETA_DB / row_db) + 2;
    xy_rate_table *table =
        xy_new(sizeof *table + rows * (COLUMNS * sizeof(float) + sizeof *table->wanted), error);
    if (!table)
        return NULL;
    table->rule = rule;
    table->ber_rule = ber_rule;
    table->context = context;
    table->row_db = row_db;
    table->rows = rows;
    table->wanted = (void *)(table->straight + rows * COLUMNS);
    return table;
}

void xy_rate_table_destroy(xy_rate_table *table)
{
    free(table);
}

static double sigma_of(size_t column)
{
    return xy_amplitude_from_db(-(LEAST_SNR_DB + COLUMN_DB * (double)column));
}

static float node_of(double ber)
{
    return (float)(xy_ber_straighten(ber) - UNSET);
}

static void compute_node(xy_rate_table *table, size_t row, size_t column)
{
    const double beta = xy_amplitude_from_db((double)row * table->row_db);
    float *nodes = &table->straight[row * COLUMNS];
    if (nodes[column] != 0)
        return;
    if (table->ber_rule) {
        nodes[column] = node_of(table->ber_rule(table->context, beta, sigma_of(column)));
        return;
    }
    const xy_codebook codebook = table->rule(table->context, beta);
    const size_t first = column - column % RUN_STARTS_EVERY;
    double sigmas[RUN];
    xy_symbol_errors errors[RUN];
    xy_voronoi voronoi;
    size_t count = 0;
    for (; count < RUN && first + count < COLUMNS && nodes[first + count] == 0; count++)
        sigmas[count] = sigma_of(first + count);
    xy_voronoi_build(&voronoi, &codebook, beta);
    xy_voronoi_errors_at(&voronoi, sigmas, count, errors);
    for (size_t i = 0; i < count; i++)
        nodes[first + i] = node_of(errors[i].bits / (double)codebook.bits);
}

static void want(xy_rate_table *table, size_t row, size_t column)
{
    if (row >= table->rows || table->straight[row * COLUMNS + column] != 0)
        return;
    uint8_t *span = table->wanted[row];
    table->lacking += !span[1];
    span[0] = (uint8_t)(span[1] ? xy_min(span[0], column) : column);
    span[1] = (uint8_t)xy_max(span[1], column + 1);
}

static void fill_rows(void *context, size_t thread)
{
    xy_rate_table *table = context;
    (void)thread;
    for (size_t row; (row = table->taken++) < table->rows; table->wanted[row][1] = 0)
        for (size_t column = table->wanted[row][0]; column < table->wanted[row][1]; column++)
            compute_node(table, row, column);
}

/* The rows beside a missing node are mostly wanted next, so idle cores take those. */
__attribute__((noinline)) static void fill(xy_rate_table *table, size_t row, size_t column)
{
    const size_t cores = xy_core_count();
    want(table, row, column);
    for (size_t i = 0; i < cores && table->lacking < cores; i++)
        want(table, row - row % cores + i, column);
    table->taken = 0;
    xy_in_parallel(xy_min(cores, table->lacking), fill_rows, table);
    table->lacking = 0;
}

/* The cubic through four columns, from number `first`. */
static double along_row(xy_rate_table *table, size_t row, size_t first, const double *weights)
{
    const float *nodes = &table->straight[row * COLUMNS + first];
    double sum = UNSET;
    for (size_t i = 0; i < 4; i++) {
        if (nodes[i] == 0)
            fill(table, row, first + i);
        sum += weights[i] * nodes[i];
    }
    return sum;
}

static double decibels(double power)
{
    return 10 / log2(10) * log2f((float)power);
}

typedef struct place {
    double row, column;
} place;

/* A report needs this millions of times. Single precision is right to 1e-5 dB here, and quicker. */
static place place_of(const xy_rate_table *table, double strong_snr, double weak_snr)
{
    return (place){xy_clamp(decibels(strong_snr / weak_snr), 0, MOST_BETA_DB) / table->row_db,
                   xy_clamp((decibels(strong_snr) - LEAST_SNR_DB) / COLUMN_DB, 1, COLUMNS - 3)};
}

void xy_rate_table_expect(xy_rate_table *table, double strong_snr, double weak_snr)
{
    const place at = place_of(table, strong_snr, weak_snr);
    for (size_t i = 0; i < 8; i++)
        want(table, (size_t)at.row + i / 4, (size_t)at.column - 1 + i % 4);
}

double xy_rate_table_ber(xy_rate_table *table, double strong_snr, double weak_snr)
{
    const place at = place_of(table, strong_snr, weak_snr);
    const double row = at.row, column = at.column;
    const int lower = (int)row, second = (int)column;
    const double t = column - second, outer = t * (t - 1) * (1.0 / 6),
                 inner = (t + 1) * (t - 2) / 2,
                 weights[] = {outer * (2 - t), inner * (t - 1), inner * -t, outer * (t + 1)};
    const double below = along_row(table, (size_t)lower, (size_t)second - 1, weights),
                 above = along_row(table, (size_t)lower + 1, (size_t)second - 1, weights);
    const float exponent = expf((float)(below + (row - lower) * (above - below)));
    return (exponent < -logf(FLT_MIN) ? expf(-exponent) : exp(-(double)exponent)) / 2;
}
