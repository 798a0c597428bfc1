/* Up to a rotation and a scale, the two symbols arrive through [1, shift; 0, height]. At a minimum
 * distance of 1, such a shape costs the power strong + beta^2 weak, from its two eigenvalues. That
 * is concave, so the best height is one at which the nearest pair of points changes. This leaves
 * the shift, which is scanned on a grid and then refined. */
#include "simulator/tables/max_dmin.h"

#include <stdio.h>

#include "lib/base/rng.h"
#include "lib/precode/codebooks/pam.h"

enum { GRID = 600, BETAS = 81, MOST_LEVELS = 8, MOST_SHAPES = 4 * BETAS };
#define BETA_STEP_DB 0.5
/* A grid's step costs 64-QAM up to this factor. */
#define WORTH_REFINING 1.25

typedef struct shape {
    xy_cd shift;
    double squared_height, strong, weak; /* the last two over the least squared distance */
} shape;

typedef struct search {
    int levels;
    bool is_real;
    double squared_beta;
} search;

static double power_of(const shape *own, double squared_beta)
{
    return own->strong + squared_beta * own->weak;
}

static shape shape_at(xy_cd shift, double squared_height, double squared_distance)
{
    const double trace = 1 + xy_wide_power(shift) + squared_height,
                 larger = trace / 2 + sqrt(fmax(trace * trace / 4 - squared_height, 0));
    return (shape){shift, squared_height, larger / squared_distance,
                   squared_height / larger / squared_distance};
}

/* Two words lie `across` + `up` * height^2 apart, squared. There is one such line for each
 * difference in the second symbol, with the difference in the first that brings it nearest. */
typedef struct line {
    double across, up;
} line;

static size_t list_lines(const search *job, xy_cd shift, line *lines)
{
    const int most = job->levels - 1;
    size_t count = 0;
    lines[count++] = (line){1, 0};
    for (int real = 1; real <= most; real++)
        for (int imaginary = 0; imaginary <= (job->is_real ? 0 : most); imaginary++) {
            const double x = creal(shift) * real - cimag(shift) * imaginary,
                         y = creal(shift) * imaginary + cimag(shift) * real,
                         dx = x - xy_clamp(rint(x), -most, most),
                         dy = y - xy_clamp(rint(y), -most, most);
            lines[count++] = (line){dx * dx + dy * dy, real * real + imaginary * imaginary};
        }
    return count;
}

/* It walks along the lower envelope of the lines, from a height of 0. */
static shape best_with_shift(const search *job, xy_cd shift)
{
    line lines[MOST_LEVELS * MOST_LEVELS];
    const line *end = lines + list_lines(job, shift, lines), *at = lines;
    for (const line *other = lines; other < end; other++)
        at = other->across < at->across ? other : at;
    shape best = shape_at(shift, 0, at->across + 1e-30);
    while (at->up > 0) {
        const line *next = lines;
        double corner = INFINITY;
        for (const line *other = lines; other < end; other++)
            if (other->up < at->up && other->across - at->across < corner * (at->up - other->up)) {
                corner = (other->across - at->across) / (at->up - other->up);
                next = other;
            }
        const shape own = shape_at(shift, corner, at->across + at->up * corner + 1e-30);
        best = power_of(&own, job->squared_beta) < power_of(&best, job->squared_beta) ? own : best;
        at = next;
    }
    return best;
}

static shape refined(const search *job, shape best)
{
    enum { HALVINGS = 26, TRIES = 40 };
    xy_rng rng = {1};
    for (int i = 0; i < HALVINGS * TRIES; i++) {
        const xy_cd step = xy_rng_gaussian(&rng) * exp2(-(double)i / TRIES) / GRID;
        const shape own = best_with_shift(job, best.shift + (job->is_real ? creal(step) : step));
        best = power_of(&own, job->squared_beta) < power_of(&best, job->squared_beta) ? own : best;
    }
    return best;
}

static xy_cd grid_point(int x, int y)
{
    return (x + I * (double)y) / GRID;
}

/* The symmetries of QAM, and swapping the symbols, bring any shift into this wedge. */
static bool is_searched(const search *job, int x, int y)
{
    return y >= 0 && y <= (job->is_real ? 0 : x) && x * x + y * y <= GRID * GRID;
}

static shape best_shape(const search *job)
{
    static double powers[GRID + 1][GRID + 1];
    double least = INFINITY;
    for (int x = 0; x <= GRID; x++)
        for (int y = 0; is_searched(job, x, y); y++) {
            const shape own = best_with_shift(job, grid_point(x, y));
            least = fmin(least, powers[x][y] = power_of(&own, job->squared_beta));
        }
    shape best = {.strong = INFINITY};
    for (int x = 0; x <= GRID; x++)
        for (int y = 0; is_searched(job, x, y); y++) {
            bool is_lowest = powers[x][y] < WORTH_REFINING * least;
            for (int i = 0; is_lowest && i < 9; i++)
                is_lowest = !is_searched(job, x + i / 3 - 1, y + i % 3 - 1) ||
                            powers[x][y] <= powers[x + i / 3 - 1][y + i % 3 - 1];
            const shape own =
                is_lowest ? refined(job, best_with_shift(job, grid_point(x, y))) : best;
            if (power_of(&own, job->squared_beta) < power_of(&best, job->squared_beta))
                best = own;
        }
    return best;
}

/* The rows are the eigenvectors, so that the larger eigenvalue meets the strong subchannel. */
static void print_shape(const shape *own, double up_to_beta, size_t bits)
{
    const double angle = atan2(2 * cabs(own->shift),
                               1 - xy_wide_power(own->shift) - own->squared_height) /
                         2,
                 ratio = sqrt(own->weak / own->strong);
    const xy_cd turn = cimag(own->shift) == 0 ? 1 : cexp(I * carg(own->shift)),
                rows[2][2] = {{cos(angle), sin(angle) * turn},
                              {-ratio * sin(angle), ratio * cos(angle) * turn}};
    printf(isfinite(up_to_beta) ? "{%.5f, {{" : "{INFINITY, {{", up_to_beta);
    for (size_t row = 0; row < 2; row++)
        printf("{{%.7fF, 0}, {%.7fF, %.7fF}}%s", xy_rounded(creal(rows[row][0]), 1e-7),
               xy_rounded(creal(rows[row][1]), 1e-7), xy_rounded(cimag(rows[row][1]), 1e-7),
               row ? "" : ", ");
    printf("}}, %.7g},\n", pow(xy_qam_step(bits), 2) / own->strong);
}

static double crossing(const shape *before, const shape *after)
{
    return (after->strong - before->strong) / (before->weak - after->weak);
}

/* Where two neighbours cross, a shape that beats both may have been stepped over. */
static size_t find_shapes(search *job, shape *shapes)
{
    size_t count = 0;
    for (size_t step = 0; step < BETAS && (!count || shapes[count - 1].weak > 0); step++) {
        job->squared_beta = xy_from_db(BETA_STEP_DB * ((double)step + 0.2));
        const shape own = best_shape(job);
        if (!count || own.weak < 0.999 * shapes[count - 1].weak)
            shapes[count++] = own;
    }
    for (size_t i = 1; i < count && count < MOST_SHAPES; i++) {
        job->squared_beta = crossing(&shapes[i - 1], &shapes[i]);
        const shape own = best_shape(job);
        if (power_of(&own, job->squared_beta) > 0.999 * power_of(&shapes[i], job->squared_beta))
            continue;
        memmove(shapes + i + 1, shapes + i, (count++ - i) * sizeof *shapes);
        shapes[i--] = own;
    }
    return count;
}

void xy_print_max_dmin(void)
{
    for (size_t design = 0; design < 6; design++) {
        const size_t bits = 2 + 2 * (design % 3);
        search job = {(int)xy_qam_levels(bits), .is_real = design >= 3};
        shape shapes[MOST_SHAPES];
        const size_t count = find_shapes(&job, shapes);
        printf("static const xy_ranged_mixer %s_%d[] = {\n", job.is_real ? "real" : "complex",
               1 << bits);
        for (size_t i = 0; i < count; i++)
            print_shape(&shapes[i],
                        i + 1 < count ? sqrt(crossing(&shapes[i], &shapes[i + 1])) : INFINITY,
                        bits);
        puts("};");
    }
}
