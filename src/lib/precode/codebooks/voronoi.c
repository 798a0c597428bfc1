#include "lib/precode/codebooks/voronoi.h"

#include <string.h>

#include "lib/base/maths.h"

/* Mass this much further out, in squared sigmas, is below 1e-6 of the nearest. */
#define NEGLIGIBLE_SQUARED 28.0

/* Rounding leaves slivers of false edges between points in a line, but only beyond this. */
#define FARTHEST 1e6

enum { SUSPECTS = 6 };

static xy_point minus(xy_point a, xy_point b)
{
    return (xy_point){a.strong - b.strong, a.weak - b.weak};
}

static double dot(xy_point a, xy_point b)
{
    return a.strong * b.strong + a.weak * b.weak;
}

static xy_point tangent_of(const xy_edge *edge)
{
    return (xy_point){-edge->normal.weak, edge->normal.strong};
}

/* A bisector as it is being cut down, and the points that made its two ends. */
typedef struct cutting {
    xy_edge edge;
    double length;
    size_t ends[2];
} cutting;

/* Keep the part where point `k` is no nearer. False if nothing is left. */
static inline bool cut(const xy_voronoi *voronoi, size_t k, cutting *line)
{
    xy_edge *edge = &line->edge;
    if (k == edge->first || k == edge->second)
        return true;
    const xy_point other = minus(voronoi->point[k], edge->middle);
    const double room = dot(other, other) - line->length * line->length / 4;
    const double pull = 2 * dot(other, tangent_of(edge));
    double *end = pull > 0 ? &edge->to : &edge->from;
    if (pull == 0 ? room < 0 : room < *end * pull) {
        *end = pull == 0 ? INFINITY : room / pull;
        line->ends[pull > 0] = k;
    }
    return edge->to - edge->from > 1e-7 * line->length && edge->from < FARTHEST &&
           edge->to > -FARTHEST;
}

/* Most bisectors are cut away, and mostly by the points that did so for the last few. */
static bool trim(const xy_voronoi *voronoi, cutting *line, size_t *suspects)
{
    for (size_t i = 0; i < SUSPECTS; i++)
        if (!cut(voronoi, suspects[i], line))
            return false;
    for (size_t k = 0; k < voronoi->points; k++) {
        if (!cut(voronoi, k, line)) {
            memmove(suspects + 2, suspects, (SUSPECTS - 2) * sizeof *suspects);
            memcpy(suspects, line->ends, sizeof line->ends);
            return false;
        }
    }
    return true;
}

void xy_voronoi_build(xy_voronoi *voronoi, const xy_codebook *codebook, double beta)
{
    /* The cap keeps apart points that differ only on the weak axis. */
    beta = xy_clamp(beta, 1e-6, 1e6);
    voronoi->points = (size_t)1 << codebook->bits;
    voronoi->edges = 0;
    voronoi->symmetric = codebook->kind != XY_CODEBOOK_LISTED;
    voronoi->least_distance = INFINITY;
    xy_codebook_points(codebook, voronoi->point);
    for (size_t label = 0; label < voronoi->points; label++)
        voronoi->point[label].weak /= beta;
    size_t suspects[SUSPECTS] = {0};
    for (size_t i = 0; i < voronoi->points; i++)
        for (size_t j = i + 1; j < voronoi->points; j++) {
            const xy_point a = voronoi->point[i], apart = minus(voronoi->point[j], a);
            const double length = sqrt(dot(apart, apart));
            cutting line = {{.first = i, .second = j, .from = -INFINITY, .to = INFINITY},
                            .length = length};
            line.edge.middle = (xy_point){a.strong + apart.strong / 2, a.weak + apart.weak / 2};
            line.edge.normal = (xy_point){apart.strong / length, apart.weak / length};
            voronoi->least_distance =
                length < voronoi->least_distance ? length : voronoi->least_distance;
            if (trim(voronoi, &line, suspects) && voronoi->edges < XY_COUNT(voronoi->edge))
                voronoi->edge[voronoi->edges++] = line.edge;
        }
}

/* The mass behind a segment at height h that runs from `from` >= 0 to `to`: the difference of two
 * Owen's T functions. Integrating it directly avoids their cancellation in the far tail. */
static double mass_behind(double h, double from, double to)
{
    static const double node[] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                  0.9305681557970263};
    static const double weight[] = {0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                                    0.1739274225687269};
    to = fmin(to, sqrt(from * from + NEGLIGIBLE_SQUARED));
    double sum = 0;
    while (from < to) {
        /* Narrow enough for both the Gaussian and the 1 / r^2 factor. */
        const double scale = fmin(sqrt(h * h + from * from), 3 / fmax(from, 2));
        const double width = fmin(to - from, fmax(scale, 1e-9));
        for (size_t i = 0; i < XY_COUNT(node); i++) {
            const double x = from + width * node[i], squared = h * h + x * x;
            sum += width * weight[i] * exp(-squared / 2) / squared;
        }
        from = width < to - from ? from + width : to;
    }
    return sum * h / (2 * XY_PI);
}

static void add_edge(const xy_voronoi *voronoi, size_t sent, const xy_edge *edge, double per_sigma,
                     xy_symbol_errors *sum)
{
    const xy_point towards = minus(edge->middle, voronoi->point[sent]);
    const double height = dot(towards, edge->normal) * per_sigma,
                 along = dot(towards, tangent_of(edge));
    const double from = (along + edge->from) * per_sigma, to = (along + edge->to) * per_sigma;
    const double aside = from > 0 ? from : (to < 0 ? -to : 0);
    const double nearest = voronoi->least_distance * per_sigma / 2;
    if (height == 0 || height * height + aside * aside > nearest * nearest + NEGLIGIBLE_SQUARED)
        return;

    const double mass = mass_behind(fabs(height), fmax(from, 0), to) +
                        mass_behind(fabs(height), fmax(-to, 0), -from);
    const size_t near = height > 0 ? edge->first : edge->second;
    const size_t far = height > 0 ? edge->second : edge->first;
    sum->bits += mass * (__builtin_popcountl(sent ^ far) - __builtin_popcountl(sent ^ near));
    if (near == sent)
        sum->symbols += mass;
}

xy_symbol_errors xy_voronoi_errors(const xy_voronoi *voronoi, double sigma)
{
    /* Negating a point of X or Y flips fixed bits of its label, the top one among them. So the half
     * with the top bit clear stands for all. */
    const size_t count = voronoi->points / (voronoi->symmetric ? 2 : 1);
    xy_symbol_errors sum = {0, 0};
    for (size_t sent = 0; sent < count; sent++)
        for (size_t i = 0; i < voronoi->edges; i++)
            add_edge(voronoi, sent, &voronoi->edge[i], 1 / sigma, &sum);
    return (xy_symbol_errors){sum.bits / (double)count, sum.symbols / (double)count};
}
