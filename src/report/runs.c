/* Opening the runs of a report, and checking that they may be pooled. */
#include "report/runs.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/text.h"

double xy_term(const xy_analysis *analysis, const char *key)
{
    char value[64] = "";
    xy_lines_find(analysis->terms, key, value, sizeof value);
    return strtod(value, NULL);
}

static bool check_terms(const xy_analysis *analysis, const char *terms, const char *folder,
                        xy_error *error)
{
    for (xy_line line; xy_lines_next(&terms, &line);) {
        char first[sizeof line.value];
        if (xy_lines_find(analysis->terms, line.key, first, sizeof first) &&
            strcmp(first, line.value) != 0 && strcmp(line.key, "run.seed") != 0)
            return xy_refuse(error, "%s has %s = %s, and %s has %s. Report unlike runs apart.",
                             folder, line.key, line.value, analysis->request->runs[0], first);
    }
    return true;
}

static bool have_same(const char *key, xy_store *one, xy_store *other)
{
    char *first = xy_store_meta(one, key), *second = xy_store_meta(other, key);
    const bool same = !strcmp(first ? first : "", second ? second : "");
    free(first);
    free(second);
    return same;
}

static bool open_run(xy_analysis *analysis, size_t index, xy_error *error)
{
    const char *const *folders = analysis->request->runs;
    xy_store *store = analysis->stores[index] = xy_store_open(folders[index], XY_STORE_READ, error);
    if (!store)
        return false;
    for (size_t i = 0; i < index; i++) {
        if (have_same("run_id", store, analysis->stores[i]))
            return xy_refuse(error, "%s and %s hold the same run. Name it once.", folders[i],
                             folders[index]);
        char *scene = xy_store_meta(store, "scene");
        const bool virtual = scene != NULL;
        free(scene);
        if (virtual && have_same("scene", store, analysis->stores[i]) &&
            have_same("sweep", store, analysis->stores[i]))
            return xy_refuse(error,
                             "%s and %s had the same scene, and so the same noise. Pool runs that "
                             "differ in scene.seed.",
                             folders[i], folders[index]);
    }
    char *terms = xy_store_meta(store, "terms"), *origin = xy_store_meta(store, "origin");
    bool ok = xy_store_check(store, error);
    if (ok && !(terms && origin && (!strcmp(origin, "emulated") || !strcmp(origin, "natural"))))
        ok = xy_refuse(error,
                       "%s: the run's description is missing or damaged. Restore it from a copy.",
                       folders[index]);
    if (ok && index == 0) {
        analysis->terms = terms;
        analysis->origin = origin;
        return true;
    }
    ok = ok && check_terms(analysis, terms, folders[index], error) &&
         (!strcmp(origin, analysis->origin) ||
          xy_refuse(error, "%s is %s, and %s is %s. Report them apart.", folders[index], origin,
                    folders[0], analysis->origin));
    free(terms);
    free(origin);
    return ok;
}

static size_t count_term(const xy_analysis *analysis, const char *key)
{
    const double value = xy_term(analysis, key);
    return value >= 0 && value < 1000 ? (size_t)value : 0;
}

bool xy_open_runs(xy_analysis *analysis, xy_error *error)
{
    analysis->stores = xy_new(analysis->request->run_count * sizeof(xy_store *), error);
    for (size_t i = 0; i < analysis->request->run_count; i++)
        if (!analysis->stores || !open_run(analysis, i, error))
            return false;
    analysis->shape =
        (xy_shape){count_term(analysis, "link.nt"), count_term(analysis, "link.nr"),
                   count_term(analysis, "link.streams"), count_term(analysis, "link.bits")};
    analysis->slot_s = xy_term(analysis, "slot_s");
    analysis->sounding_error = xy_term(analysis, "sounding_error");
    return true;
}
