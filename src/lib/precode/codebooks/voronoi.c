/* The edges of the points' shortest spanning tree all part two regions. Each end of an edge is made
 * by a third point, which leads to two more edges, so a walk from that tree finds them all. */
#include "lib/precode/codebooks/voronoi.h"

#include "lib/base/maths.h"
#include "lib/base/wide.h"

/* Rounding leaves slivers of false edges between points in a line, but only beyond this. */
#define FARTHEST 1e6
/* Against the distance of its two points, an edge this short is a corner. */
#define SHORTEST 1e-7

enum { GROUP = XY_LANE_GROUP, NONE = XY_MAX_POINTS };

typedef struct walk {
    size_t count;
    size_t mirror; /* the bits of a label that flip when its point is negated, or 0 */
    uint8_t pairs[XY_MAX_POINTS * XY_MAX_POINTS / 2][2];
    uint64_t seen[XY_MAX_POINTS][XY_MAX_POINTS / 64];
} walk;

/* True the first time. */
static bool mark(walk *ahead, size_t a, size_t b)
{
    uint64_t *word = &ahead->seen[xy_min(a, b)][xy_max(a, b) / 64];
    const uint64_t bit = (uint64_t)1 << xy_max(a, b) % 64, before = *word;
    *word |= bit;
    return !(before & bit);
}

/* A pair stands for its mirror image too. */
static void visit(walk *ahead, size_t a, size_t b)
{
    if (b == NONE || !mark(ahead, a, b))
        return;
    mark(ahead, a ^ ahead->mirror, b ^ ahead->mirror);
    ahead->pairs[ahead->count][0] = (uint8_t)a;
    ahead->pairs[ahead->count++][1] = (uint8_t)b;
}

/* The least of many values, kept apart by lanes, and the point that gave it. */
typedef struct least {
    double value[GROUP];
    int64_t point[GROUP];
} least;

XY_WIDE_PART void start_least(least *so_far)
{
    XY_EACH_LANE (i) {
        so_far->value[i] = INFINITY;
        so_far->point[i] = NONE;
    }
}

XY_WIDE_PART void offer(least *so_far, size_t lane, double value, size_t point)
{
    so_far->point[lane] = value < so_far->value[lane] ? (int64_t)point : so_far->point[lane];
    so_far->value[lane] = value < so_far->value[lane] ? value : so_far->value[lane];
}

XY_WIDE_PART size_t finish_least(const least *all, double *value)
{
    double best = all->value[0];
    int64_t point = all->point[0];
    for (size_t i = 1; i < GROUP; i++) {
        point = all->value[i] < best ? all->point[i] : point;
        best = all->value[i] < best ? all->value[i] : best;
    }
    *value = best;
    return (size_t)point;
}

/* Prim's algorithm. A point that has joined the tree is NaN away from it. */
XY_WIDE static void span(xy_voronoi *voronoi, walk *ahead)
{
    double away[XY_MAX_POINTS], shortest = INFINITY;
    int64_t nearest[XY_MAX_POINTS] = {0};
    for (size_t k = 0; k < XY_MAX_POINTS; k++)
        away[k] = INFINITY;
    for (size_t joined = 0; joined != NONE;) {
        const xy_point from = {voronoi->strong[joined], voronoi->weak[joined]};
        least next;
        double squared;
        start_least(&next);
        away[joined] = NAN;
        for (size_t first = 0; first < voronoi->points; first += GROUP)
            XY_EACH_LANE (i) {
                const size_t k = first + i;
                const double x = voronoi->strong[k] - from.strong, y = voronoi->weak[k] - from.weak,
                             own = x * x + y * y;
                nearest[k] = own < away[k] ? (int64_t)joined : nearest[k];
                away[k] = own < away[k] ? own : away[k];
                offer(&next, i, away[k], k);
            }
        joined = finish_least(&next, &squared);
        shortest = squared < shortest ? squared : shortest;
        if (joined != NONE)
            visit(ahead, joined, (size_t)nearest[joined]);
    }
    voronoi->least_distance = sqrt(shortest);
}

/* Keep the part of the bisector where no other point is nearer. `ends` gets the points that cut it.
 * The edge's own two points give 0 / 0, which counts for nothing. */
XY_WIDE static void trim(const xy_voronoi *voronoi, xy_edge *edge, size_t *ends)
{
    const xy_point a = {voronoi->strong[edge->first], voronoi->weak[edge->first]},
                   b = {voronoi->strong[edge->second], voronoi->weak[edge->second]},
                   normal = edge->normal;
    least before, after;
    start_least(&before);
    start_least(&after);
    for (size_t first = 0; first < voronoi->points; first += GROUP)
        XY_EACH_LANE (i) {
            const double x = voronoi->strong[first + i], y = voronoi->weak[first + i],
                         room = (x - a.strong) * (x - b.strong) + (y - a.weak) * (y - b.weak),
                         pull = (y - a.weak) * normal.strong - (x - a.strong) * normal.weak,
                         place = room / (2 * fabs(x == b.strong && y == b.weak ? 0 : pull));
            offer(&before, i, pull <= 0 ? place : INFINITY, first + i);
            offer(&after, i, pull > 0 ? place : INFINITY, first + i);
        }
    ends[0] = finish_least(&before, &edge->from);
    ends[1] = finish_least(&after, &edge->to);
    edge->from = -edge->from;
}

static void try_pair(xy_voronoi *voronoi, walk *ahead, size_t first, size_t second)
{
    const xy_point a = {voronoi->strong[first], voronoi->weak[first]},
                   apart = {voronoi->strong[second] - a.strong, voronoi->weak[second] - a.weak};
    const double length = sqrt(apart.strong * apart.strong + apart.weak * apart.weak);
    xy_edge edge = {first,
                    second,
                    {a.strong + apart.strong / 2, a.weak + apart.weak / 2},
                    .normal = {apart.strong / length, apart.weak / length}};
    size_t ends[2];
    trim(voronoi, &edge, ends);
    if (!(edge.from < FARTHEST && edge.to > -FARTHEST))
        return;
    if (edge.to - edge.from > SHORTEST * length && voronoi->edges + 1 < XY_COUNT(voronoi->edge)) {
        voronoi->edge[voronoi->edges++] = edge;
        if (ahead->mirror && (first ^ second) != ahead->mirror)
            voronoi->edge[voronoi->edges++] = (xy_edge){second ^ ahead->mirror,
                                                        first ^ ahead->mirror,
                                                        {-edge.middle.strong, -edge.middle.weak},
                                                        edge.normal,
                                                        -edge.to,
                                                        -edge.from};
    }
    /* Where over three regions meet, the way on may lead through a mere corner. */
    for (size_t i = 0; i < 2; i++)
        if (fabs(i ? edge.to : edge.from) < FARTHEST) {
            visit(ahead, first, ends[i]);
            visit(ahead, second, ends[i]);
        }
}

void xy_voronoi_build(xy_voronoi *voronoi, const xy_codebook *codebook, double beta)
{
    /* The cap keeps apart points that differ only on the weak axis. */
    beta = xy_clamp(beta, 1e-6, 1e6);
    voronoi->points = (size_t)1 << codebook->bits;
    voronoi->edges = 0;
    voronoi->is_lattice = codebook->kind != XY_CODEBOOK_LISTED;
    xy_point points[XY_MAX_POINTS];
    xy_codebook_points(codebook, points);
    for (size_t label = 0; label < XY_MAX_POINTS; label++) {
        voronoi->strong[label] = label < voronoi->points ? points[label].strong : NAN;
        voronoi->weak[label] = label < voronoi->points ? points[label].weak / beta : NAN;
    }
    for (size_t label = 0; label < voronoi->points; label++)
        voronoi->place[label] = (uint16_t)xy_codebook_place(codebook, label);
    walk ahead;
    ahead.count = ahead.mirror = 0;
    for (size_t label = 1; voronoi->is_lattice && label < voronoi->points; label++)
        if (points[label].strong == -points->strong && points[label].weak == -points->weak)
            ahead.mirror = label;
    memset(ahead.seen, 0, voronoi->points * sizeof *ahead.seen);
    span(voronoi, &ahead);
    for (size_t i = 0; i < ahead.count; i++) {
        const uint8_t *pair = ahead.pairs[i];
        const bool falls = voronoi->place[pair[0]] > voronoi->place[pair[1]];
        try_pair(voronoi, &ahead, pair[falls], pair[!falls]);
    }
}
