#include "results/runs.h"

#include <string.h>

#include "lib/base/text.h"
#include "run/config/differences.h"

/* Each bit load is a setting of its own, whether or not it is named. */
static bool is_named(const xy_report_request *request, const char *key)
{
    for (size_t i = 0; i < request->key_count; i++)
        if (!strcmp(key, request->keys.at[i]) ||
            (!strcmp(key, "link.streams") && xy_list_has("link.nt,link.nr", request->keys.at[i])))
            return true;
    return !strcmp(key, XY_BITS_KEY);
}

static bool refuse(const xy_difference *difference, const xy_run *one, const xy_run *other,
                   xy_error *error)
{
    const char *name = difference->name, *first = difference->values[0],
               *second = difference->values[1];
    if (difference->key == name)
        return xy_refuse(
            error,
            "%s has %s = %s, and %s has %s. Compare them with --by %s, or report them apart.",
            one->folder, name, first, other->folder, second, name);
    if (!*first)
        return xy_refuse(error, "%s and %s have a different %s. Report unlike runs apart.",
                         one->folder, other->folder, name);
    return xy_refuse(error, "%s %s %s, and %s %s %s. Report them apart.", one->folder,
                     difference->key ? "has" : "is", first, other->folder,
                     difference->key ? "has" : "is", second);
}

static void note(xy_noted_differences *noted, const xy_difference *difference)
{
    if (xy_list_has(noted->names, difference->name))
        return;
    xy_append(noted->names, sizeof noted->names, "%s,", difference->name);
    if (noted->count++ < XY_MOST_NOTED)
        xy_append(noted->text, sizeof noted->text, "%s%s (%.60s and %.60s)",
                  *noted->text ? ", " : "", difference->name,
                  *difference->values[1] ? difference->values[1] : "none",
                  *difference->values[0] ? difference->values[0] : "none");
    else if (noted->count == XY_MOST_NOTED + 1)
        xy_append(noted->text, sizeof noted->text, " and more");
}

/* What a run has pooled already can only be noted. */
static bool compare(const xy_report_request *request, const xy_run *const runs[2],
                    const xy_description *const stretches[2], xy_noted_differences *noted,
                    xy_error *error)
{
    xy_difference difference = {0};
    while (xy_next_difference(stretches[0], stretches[1], &difference)) {
        if (difference.effect == XY_CHANGES_NOTHING || is_named(request, difference.name))
            continue;
        if (difference.effect == XY_CHANGES_LINK && runs[0] != runs[1])
            return refuse(&difference, runs[0], runs[1], error);
        note(noted, &difference);
    }
    return true;
}

bool xy_check_comparable(xy_pool *one, xy_pool *other, xy_error *error)
{
    const xy_run *const runs[] = {one->runs[0], other->runs[0]};
    const xy_description *const stretches[] = {runs[0]->stretches, runs[1]->stretches};
    return compare(one->request, runs, stretches, &one->unnamed, error) &&
           compare(one->request, runs, stretches, &other->unnamed, error);
}

typedef struct likeness {
    bool same_scene, same_targets, same_schemes, share_a_scheme;
} likeness;

static likeness likeness_of(const xy_description *one, const xy_description *other)
{
    const xy_names *schemes = &one->config.link.schemes;
    likeness own = {one->scene && other->scene, true,
                    .same_schemes = schemes->count == other->config.link.schemes.count};
    for (size_t i = 0; i < schemes->count; i++) {
        const bool shared =
            xy_place_of_scheme(&other->config, schemes->at[i]) < other->config.link.schemes.count;
        own.same_schemes &= shared;
        own.share_a_scheme |= shared;
    }
    const bool has_profile = one->config.sweep.cond.count && one->config.link.streams > 2;
    xy_difference difference = {0};
    while (xy_next_difference(one, other, &difference)) {
        own.same_scene &= difference.scope != XY_IN_SCENE;
        own.same_targets &= !xy_list_has("sweep.cond,sweep.snr_db", difference.name) &&
                            !(has_profile && !strcmp(difference.name, "sweep.profile"));
    }
    return own;
}

static bool pool_stretches(xy_pool *pool, const xy_run *const runs[2],
                           const xy_description *const stretches[2], xy_error *error)
{
    if (!compare(pool->request, runs, stretches, &pool->pooled, error))
        return false;
    const likeness own = likeness_of(stretches[0], stretches[1]);
    const bool same_noise = own.same_scene && own.same_targets;
    pool->schemes_ran_apart |= !own.same_schemes;
    pool->targets_ran_apart |= !own.same_targets;
    pool->repeats_noise |= same_noise && own.share_a_scheme;
    /* Before 0.4, a resume played its scene again. */
    if (!same_noise || !own.same_schemes || runs[0] == runs[1])
        return true;
    for (size_t i = 0; i < pool->request->key_count; i++)
        if (strstr(pool->request->keys.at[i], "x_gain"))
            return xy_refuse(error,
                             "%s and %s both had %s = %s, which the radio may have rounded to. "
                             "Remove one of them.",
                             runs[1]->folder, runs[0]->folder, pool->request->keys.at[i],
                             pool->request->values->at[i]);
    return xy_refuse(
        error,
        "%s and %s had the same scene, and so the same noise. Pool runs that differ in scene.seed.",
        runs[1]->folder, runs[0]->folder);
}

/* Each stretch of the later run against each earlier one of the other, which may be the same. */
static bool pool_two(xy_pool *pool, const xy_run *later, const xy_run *earlier, xy_error *error)
{
    if (later != earlier && !strcmp(later->id, earlier->id))
        return xy_refuse(error, "%s and %s hold the same run. Name it once.", earlier->folder,
                         later->folder);
    for (size_t i = 0; i < later->count; i++)
        for (size_t j = 0; j < (later == earlier ? i : earlier->count); j++)
            if (!pool_stretches(
                    pool, (const xy_run *[]){later, earlier},
                    (const xy_description *[]){&later->stretches[i], &earlier->stretches[j]},
                    error))
                return false;
    return true;
}

/* The air format sets a slot's length, so like runs of two versions differ in it. */
static double mean_slot_s(const xy_pool *pool)
{
    double blocks = 0, seconds = 0;
    for (xy_stretch_walk walk = {0}; xy_next_stretch(pool, &walk);) {
        blocks += (double)walk.at->blocks;
        seconds += (double)walk.at->blocks * walk.at->slot_s;
    }
    return blocks > 0 ? seconds / blocks : pool->first->slot_s;
}

static bool is_calibrated(const xy_pool *pool, xy_end end)
{
    for (size_t i = 0; i < pool->request->run_count; i++)
        for (size_t stretch = 0; stretch < pool->runs[i]->count; stretch++)
            if (!pool->runs[i]->stretches[stretch].config.ends[end].calibration_dbm.count)
                return false;
    return true;
}

bool xy_pool_runs(xy_pool *pool, xy_error *error)
{
    const xy_report_request *request = pool->request;
    for (size_t i = 0; i < request->run_count; i++)
        for (size_t j = 0; j <= i; j++)
            if (!pool_two(pool, pool->runs[i], pool->runs[j], error))
                return false;
    pool->first = pool->runs[0]->stretches;
    pool->link = &pool->first->config.link;
    pool->shape = xy_shape_of(&pool->first->config.link);
    pool->shape.bits = request->bits ? request->bits : pool->shape.bits;
    pool->code = pool->link->code;
    pool->slot_s = mean_slot_s(pool);
    pool->is_calibrated[XY_TX] = is_calibrated(pool, XY_TX);
    pool->is_calibrated[XY_RX] = is_calibrated(pool, XY_RX);
    return xy_marks_read(&pool->marks, pool->runs, request->run_count, error);
}
