#include "lib/precode/theory/rate_table.h"

#include <float.h>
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
    if (row >= table->rows || table->straight[row * COLUMNS + column] != 0)
        return;
    float *nodes = &table->straight[row * COLUMNS];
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

typedef struct gap {
    xy_rate_table *table;
    size_t first_row, column;
} gap;

static void fill_row(void *context, size_t number)
{
    const gap *missing = context;
    compute_node(missing->table, missing->first_row + number, missing->column);
}

/* The rows beside a missing node are mostly wanted next, so the other cores do those. */
__attribute__((noinline)) static void fill_around(xy_rate_table *table, size_t row, size_t column)
{
    const size_t cores = xy_core_count();
    xy_in_parallel(cores, fill_row, &(gap){table, row - row % cores, column});
}

/* The cubic through four columns, from number `first`. */
static double along_row(xy_rate_table *table, size_t row, size_t first, const double *weights)
{
    const float *nodes = &table->straight[row * COLUMNS + first];
    double sum = UNSET;
    for (size_t i = 0; i < 4; i++) {
        if (nodes[i] == 0)
            fill_around(table, row, first + i);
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
