/* A word is the sum of one point for each label, and the second label's points lie in a plane. What
 * is heard off that plane therefore bounds the distance of every word with a given first label. The
 * first labels are tried in the order of their bounds, until none can win. */
#include "modem/phy/payload/joint_ml.h"

#include <stdlib.h>

#include "lib/base/algebra/matrices.h"
#include "lib/base/arena.h"

enum { STREAMS = 2, GROUP = XY_LANE_GROUP, PARTS = 2 * STREAMS, PLANE = 2, LABELS = 256 };

typedef float lanes_of[GROUP];

/* One label's point on a group of lanes. */
typedef struct point {
    lanes_of sent[PARTS];
    lanes_of on[PLANE], off[PARTS]; /* as heard, on the plane and off it */
} point;

typedef struct group {
    size_t counts[STREAMS]; /* of the labels, on the lane that has most */
    int32_t sizes[STREAMS][GROUP];
    lanes_of spanning[PLANE][PARTS]; /* two of the second label's points */
    xy_matrices antennas;            /* an orthonormal basis of the channel's columns */
    xy_matrices triangle, plane;     /* the channel in that basis, and the plane's own */
    point points[STREAMS][LABELS];
} group;

struct xy_joint_ml {
    size_t chains, lanes;
    xy_arena arena;
    group *groups;
};

xy_joint_ml *xy_joint_ml_create(size_t chains, size_t lanes, xy_error *error)
{
    xy_joint_ml *joint = xy_new(sizeof *joint, error);
    if (!joint)
        return NULL;
    *joint = (xy_joint_ml){chains, .lanes = lanes};
    joint->groups = xy_arena_take(&joint->arena, lanes / GROUP, sizeof(group));
    if (xy_arena_check(&joint->arena, error))
        return joint;
    xy_joint_ml_destroy(joint);
    return NULL;
}

void xy_joint_ml_destroy(xy_joint_ml *joint)
{
    if (joint)
        xy_arena_free(&joint->arena);
    free(joint);
}

XY_WIDE_PART float dot(const lanes_of *a, const lanes_of *b, size_t lane)
{
    return a[0][lane] * b[0][lane] + a[1][lane] * b[1][lane] + a[2][lane] * b[2][lane] +
           a[3][lane] * b[3][lane];
}

/* The longest point, and then the one that lies furthest off its line. */
XY_WIDE static void span_plane(group *own)
{
    memset(own->spanning, 0, sizeof own->spanning);
    const lanes_of *first = own->spanning[0];
    for (size_t k = 0; k < PLANE; k++) {
        lanes_of most = {0};
        for (const point *next = own->points[1]; next < own->points[1] + own->counts[1]; next++)
            XY_EACH_LANE (i) {
                const float along = dot(next->sent, first, i),
                            power = dot(next->sent, next->sent, i),
                            size = k ? power * dot(first, first, i) - along * along : power;
                for (size_t part = 0; part < PARTS; part++)
                    own->spanning[k][part][i] =
                        size > most[i] ? next->sent[part][i] : own->spanning[k][part][i];
                most[i] = size > most[i] ? size : most[i];
            }
    }
}

/* A first label's point is its word with a second label of 0. A second's is what it adds to that.
 */
static void list_points(xy_joint_ml *joint, const xy_codec *codec, size_t stream)
{
    const size_t lanes = joint->lanes;
    const uint8_t *bits = xy_codec_label_bits(codec) + stream * lanes;
    size_t count = 0;
    for (size_t lane = 0; lane < lanes; lane++) {
        group *own = &joint->groups[lane / GROUP];
        own->sizes[stream][lane % GROUP] = 1 << bits[lane];
        own->counts[stream] =
            xy_max(lane % GROUP ? own->counts[stream] : 0, (size_t)1 << bits[lane]);
        count = xy_max(count, own->counts[stream]);
    }
    uint16_t labels[STREAMS * XY_MAX_LANES] = {0};
    for (size_t label = 0; label < count; label++) {
        float symbols[PARTS * XY_MAX_LANES];
        for (size_t lane = 0; lane < lanes; lane++)
            labels[stream * lanes + lane] = (uint16_t)label;
        xy_codec_encode(codec, labels, symbols, 1);
        group *own = joint->groups;
        for (size_t first = 0; first < lanes; first += GROUP, own++)
            for (size_t part = 0; part < PARTS; part++)
                XY_EACH_LANE (i)
                    own->points[stream][label].sent[part][i] =
                        symbols[part * lanes + first + i] -
                        (stream ? own->points[0][0].sent[part][i] : 0);
    }
}

void xy_joint_ml_list_words(xy_joint_ml *joint, const xy_codec *codec)
{
    for (size_t stream = 0; stream < STREAMS; stream++)
        list_points(joint, codec, stream);
    for (size_t i = 0; i < joint->lanes / GROUP; i++)
        span_plane(&joint->groups[i]);
}

XY_WIDE_PART void pass_channel(const group *own, const lanes_of *sent, lanes_of *heard)
{
    XY_EACH_LANE (i) {
        const xy_cf first = xy_complex(sent[0][i], sent[1][i]),
                    second = xy_complex(sent[2][i], sent[3][i]),
                    both = own->triangle.at[0][0][0][i] * first +
                           xy_mul(xy_element(&own->triangle, 1, 0, i), second);
        heard[0][i] = crealf(both);
        heard[1][i] = cimagf(both);
        heard[2][i] = own->triangle.at[1][1][0][i] * crealf(second);
        heard[3][i] = own->triangle.at[1][1][0][i] * cimagf(second);
    }
}

/* Move what `off` has on the plane into `on`. */
XY_WIDE_PART void split(const group *own, point *heard)
{
    for (size_t k = 0; k < PLANE; k++)
        XY_EACH_LANE (i) {
            float along = 0;
            for (size_t part = 0; part < PARTS; part++)
                along += own->plane.at[k][part][0][i] * heard->off[part][i];
            for (size_t part = 0; part < PARTS; part++)
                heard->off[part][i] -= own->plane.at[k][part][0][i] * along;
            heard->on[k][i] = along;
        }
}

XY_WIDE static void tune_group(const xy_joint_ml *joint, const float *effective, group *own)
{
    for (size_t k = 0; k < STREAMS; k++)
        for (size_t chain = 0; chain < joint->chains; chain++)
            XY_EACH_LANE (i)
                xy_set_element(&own->antennas, k, chain, i,
                               xy_lane_get(effective, joint->lanes, chain * STREAMS + k, i));
    xy_matrices_lq(&own->antennas, STREAMS, joint->chains, &own->triangle, NULL);
    for (size_t k = 0; k < PLANE; k++) {
        lanes_of heard[PARTS];
        pass_channel(own, own->spanning[k], heard);
        for (size_t part = 0; part < PARTS; part++)
            XY_EACH_LANE (i)
                xy_set_element(&own->plane, k, part, i, heard[part][i]);
    }
    xy_matrices unused;
    xy_matrices_lq(&own->plane, PLANE, PARTS, &unused, NULL);
    for (size_t stream = 0; stream < STREAMS; stream++)
        for (point *next = own->points[stream]; next < own->points[stream] + own->counts[stream];
             next++) {
            pass_channel(own, next->sent, next->off);
            split(own, next);
        }
}

void xy_joint_ml_tune(xy_joint_ml *joint, const float *effective)
{
    for (size_t first = 0; first < joint->lanes; first += GROUP)
        tune_group(joint, effective + first, &joint->groups[first / GROUP]);
}

/* A squared distance with a label in its lowest bits. Keys order as their distances do. */
XY_WIDE_PART uint32_t key_of(float squared, uint32_t label)
{
    uint32_t bits;
    memcpy(&bits, &squared, sizeof bits);
    return (bits & (INT32_MAX - (LABELS - 1))) | label;
}

XY_WIDE_PART float distance_of(uint32_t key)
{
    float squared;
    memcpy(&squared, &key, sizeof squared);
    return squared;
}

typedef struct search {
    point heard;
    uint32_t bounds[LABELS][GROUP], next[GROUP]; /* the first label to try next */
    lanes_of least;
    uint32_t best[STREAMS][GROUP];
} search;

XY_WIDE_PART void bound_firsts(const group *own, search *job)
{
    uint32_t next[GROUP];
    memset(next, 0xff, sizeof next);
    for (uint32_t label = 0; label < own->counts[0]; label++)
        XY_EACH_LANE (i) {
            float squared = 0;
            for (size_t part = 0; part < PARTS; part++) {
                const float miss = job->heard.off[part][i] - own->points[0][label].off[part][i];
                squared += miss * miss;
            }
            const uint32_t key =
                key_of((int32_t)label < own->sizes[0][i] ? squared : INFINITY, label);
            job->bounds[label][i] = key;
            next[i] = key < next[i] ? key : next[i];
        }
    memcpy(job->next, next, sizeof next);
}

XY_WIDE_PART void try_next(const group *own, search *job)
{
    lanes_of rest[PLANE];
    uint32_t nearest[GROUP];
    for (size_t k = 0; k < PLANE; k++)
        for (size_t i = 0; i < GROUP; i++)
            rest[k][i] = job->heard.on[k][i] - own->points[0][job->next[i] % LABELS].on[k][i];
    memset(nearest, 0xff, sizeof nearest);
    for (uint32_t label = 0; label < own->counts[1]; label++)
        XY_EACH_LANE (i) {
            const float x = rest[0][i] - own->points[1][label].on[0][i],
                        y = rest[1][i] - own->points[1][label].on[1][i];
            const uint32_t key = key_of(x * x + y * y, label);
            nearest[i] = key < nearest[i] ? key : nearest[i];
        }
    XY_EACH_LANE (i) {
        const float distance = distance_of(job->next[i]) + distance_of(nearest[i]);
        job->best[0][i] = distance < job->least[i] ? job->next[i] : job->best[0][i];
        job->best[1][i] = distance < job->least[i] ? nearest[i] : job->best[1][i];
        job->least[i] = distance < job->least[i] ? distance : job->least[i];
    }
}

/* To the next bound up. False if it can win on no lane. */
XY_WIDE_PART bool advance(const group *own, search *job)
{
    uint32_t gaps[GROUP], open = 0;
    XY_EACH_LANE (i)
        gaps[i] = UINT32_MAX;
    for (size_t label = 0; label < own->counts[0]; label++)
        XY_EACH_LANE (i) {
            /* Those that have been tried wrap around. */
            const uint32_t gap = job->bounds[label][i] - job->next[i] - 1;
            gaps[i] = gap < gaps[i] ? gap : gaps[i];
        }
    XY_EACH_LANE (i) {
        const uint32_t next = job->next[i] + gaps[i] + 1;
        open |= (next > job->next[i]) & (distance_of(next) < job->least[i]);
        job->next[i] = next > job->next[i] ? next : job->next[i];
    }
    return open;
}

XY_WIDE static void decide_group(const xy_joint_ml *joint, const group *own, const float *received,
                                 uint16_t *labels)
{
    search job;
    float *heard = (float *)job.heard.off;
    memset(job.heard.off, 0, sizeof job.heard.off);
    for (size_t k = 0; k < STREAMS; k++)
        for (size_t chain = 0; chain < joint->chains; chain++)
            XY_EACH_LANE (i)
                xy_lane_set(heard, GROUP, k, i,
                            xy_lane_get(heard, GROUP, k, i) +
                                xy_mul_conj(xy_lane_get(received, joint->lanes, chain, i),
                                            xy_element(&own->antennas, k, chain, i)));
    split(own, &job.heard);
    XY_EACH_LANE (i) {
        job.least[i] = INFINITY;
        job.best[0][i] = job.best[1][i] = 0;
    }
    bound_firsts(own, &job);
    do
        try_next(own, &job);
    while (advance(own, &job));
    for (size_t k = 0; k < STREAMS; k++)
        XY_EACH_LANE (i)
            labels[k * joint->lanes + i] =
                (uint16_t)(job.best[k][i] & (uint32_t)(own->sizes[k][i] - 1));
}

void xy_joint_ml_decide(const xy_joint_ml *joint, const float *received, uint16_t *labels,
                        size_t uses)
{
    const size_t lanes = joint->lanes;
    for (size_t first = 0; first < lanes; first += GROUP)
        for (size_t use = 0; use < uses; use++)
            decide_group(joint, &joint->groups[first / GROUP],
                         received + 2 * use * joint->chains * lanes + first,
                         labels + use * STREAMS * lanes + first);
}
