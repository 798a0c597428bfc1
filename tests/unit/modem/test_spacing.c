#include <lapacke.h>

#include "../support.h"
#include "modem/phy/spacing.h"

enum { KEPT = 801 };

typedef struct target {
    size_t nr, nt, streams;
    double cond;
} target;

static void draw_values(const target *wanted, xy_rng *rng, double *values)
{
    xy_cd h[XY_MAX_ANTENNAS * XY_MAX_ANTENNAS];
    double unused[XY_MAX_ANTENNAS];
    for (size_t i = 0; i < wanted->nr * wanted->nt; i++)
        h[i] = xy_rng_gaussian(rng);
    assert_int_equal(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', (int)wanted->nr, (int)wanted->nt, h,
                                    (int)wanted->nr, values, NULL, 1, NULL, 1, unused),
                     0);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Each value over the first, among the draws whose condition number is within 8% of the target. */
static void brute_force_medians(const target *wanted, double *medians)
{
    static double ratios[XY_MAX_ANTENNAS][KEPT];
    xy_rng rng = {7};
    for (size_t kept = 0; kept < KEPT;) {
        double values[XY_MAX_ANTENNAS];
        draw_values(wanted, &rng, values);
        if (fabs(log(values[0] / values[wanted->streams - 1] / wanted->cond)) > 0.08)
            continue;
        for (size_t k = 0; k < wanted->streams; k++)
            ratios[k][kept] = values[k] / values[0];
        kept++;
    }
    for (size_t k = 0; k < wanted->streams; k++) {
        qsort(ratios[k], KEPT, sizeof(double), ascending);
        medians[k] = ratios[k][KEPT / 2];
    }
}

TEST(rayleigh_spacing_is_that_of_drawn_matrices)
{
    static const target targets[] = {{4, 4, 4, 32}, {4, 4, 4, 5}, {3, 3, 3, 10}, {4, 4, 3, 3},
                                     {3, 8, 3, 2},  {8, 4, 4, 3}, {8, 8, 8, 25}, {8, 8, 5, 2.5}};
    for (const target *at = targets; at < targets + XY_COUNT(targets); at++) {
        xy_spacing_table table;
        double values[XY_MAX_ANTENNAS], medians[XY_MAX_ANTENNAS];
        xy_spacing_table_make(&table, at->nr, at->nt, at->streams);
        xy_spaced_values(&table, XY_SPACING_RAYLEIGH, at->cond, NULL, 1, values);
        brute_force_medians(at, medians);
        for (size_t k = 1; k < at->streams; k++)
            assert_near(values[k] / values[0] / medians[k], 1, 0.04);
    }
}

static void check_values(const xy_spacing_table *table, xy_spacing spacing, double cond)
{
    static const double native[XY_MAX_ANTENNAS] = {5, 4, 3, 2, 1, 0.5, 0.1, 0};
    double values[XY_MAX_ANTENNAS], power = 0;
    xy_spaced_values(table, spacing, cond, native, 16, values);
    for (size_t k = 0; k < table->streams; k++) {
        power += values[k] * values[k];
        assert_between(values[k], 0, values[k ? k - 1 : 0]);
    }
    assert_near(power, 16, 1e-9);
    assert_near(values[0] / values[table->streams - 1], table->streams > 1 ? cond : 1, cond * 1e-9);
}

TEST(every_spacing_keeps_the_order_the_ratio_and_the_power)
{
    static const double conds[] = {1, 1.0001, 1.02, 1.5, 4, 32, 1999, 2000, 1e6};
    for (size_t streams = 1; streams <= XY_MAX_ANTENNAS; streams++) {
        xy_spacing_table table;
        xy_spacing_table_make(&table, XY_MAX_ANTENNAS, XY_MAX_ANTENNAS, streams);
        for (size_t i = 0; i < XY_SPACINGS * XY_COUNT(conds); i++)
            check_values(&table, (xy_spacing)(i % XY_SPACINGS), conds[i / XY_SPACINGS]);
    }
}

TEST(even_spacing_has_equal_steps_in_db)
{
    xy_spacing_table table;
    double values[4];
    xy_spacing_table_make(&table, 4, 4, 4);
    xy_spaced_values(&table, XY_SPACING_EVEN, 27, NULL, 16, values);
    for (size_t k = 1; k < 4; k++)
        assert_near(values[k - 1] / values[k], 3, 1e-12);
}

TEST(native_spacing_moves_the_weakest_and_leaves_none_under_it)
{
    xy_spacing_table table;
    double values[4];
    xy_spacing_table_make(&table, 4, 4, 4);
    xy_spaced_values(&table, XY_SPACING_NATIVE, 40, (double[]){8, 4, 1, 0.5}, 1, values);
    assert_near(values[0] / values[1], 2, 1e-12);
    assert_near(values[0] / values[2], 8, 1e-12);
    xy_spaced_values(&table, XY_SPACING_NATIVE, 4, (double[]){8, 4, 1, 0.5}, 1, values);
    assert_near(values[0] / values[1], 2, 1e-12);
    assert_near(values[0] / values[2], 4, 1e-12);
    xy_spaced_values(&table, XY_SPACING_NATIVE, 4, (double[]){0, 0, 0, 0}, 1, values);
    assert_near(values[0] / values[1], 4, 1e-12);
}

TEST(the_choices_are_the_names_in_order)
{
    char names[64] = "";
    for (xy_spacing spacing = 0; spacing < XY_SPACINGS; spacing++)
        xy_append(names, sizeof names, "%s%s", spacing ? ", " : "", xy_spacing_name(spacing));
    assert_string_equal(names, XY_SPACING_CHOICES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rayleigh_spacing_is_that_of_drawn_matrices),
        cmocka_unit_test(every_spacing_keeps_the_order_the_ratio_and_the_power),
        cmocka_unit_test(even_spacing_has_equal_steps_in_db),
        cmocka_unit_test(native_spacing_moves_the_weakest_and_leaves_none_under_it),
        cmocka_unit_test(the_choices_are_the_names_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
