/* Opening the runs of a report, and checking that they may be pooled. */
#include "report/runs.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/maths.h"
#include "base/text.h"

static bool check_terms(const xy_analysis *analysis, const char *terms, const char *folder,
                        xy_error *error)
{
    for (xy_line line; xy_lines_next(&terms, &line);) {
        char first[sizeof line.value];
        if (xy_lines_find(analysis->terms, line.key, first, sizeof first) &&
            strcmp(first, line.value) != 0 && strcmp(line.key, "run.seed") != 0 &&
            strcmp(line.key, "slot_s") != 0)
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

static bool read_number(const char *terms, const char *key, double most, const char *folder,
                        double *value, xy_error *error)
{
    char text[64] = "", *end;
    xy_lines_find(terms, key, text, sizeof text);
    *value = strtod(text, &end);
    return (!*end && *value > 0 && *value <= most) ||
           xy_refuse(error,
                     "%s: %s is missing or damaged in the run's description. Restore the run from "
                     "a copy.",
                     folder, key);
}

/* The air format sets a slot's length, so like runs of two versions differ in it. */
static bool find_mean_slot(xy_analysis *analysis, xy_error *error)
{
    xy_air_time total = {0};
    for (size_t i = 0; i < analysis->request->run_count; i++) {
        char *terms = xy_store_meta(analysis->stores[i], "terms");
        const bool ok = read_number(terms ? terms : "", "slot_s", 1e4, analysis->request->runs[i],
                                    &analysis->slot_s, error);
        free(terms);
        if (!ok)
            return false;
        const xy_air_time time = xy_store_air_time(analysis->stores[i], analysis->slot_s);
        total = (xy_air_time){total.blocks + time.blocks, total.seconds + time.seconds};
    }
    if (total.blocks > 0)
        analysis->slot_s = total.seconds / total.blocks;
    return true;
}

static bool read_numbers(xy_analysis *analysis, xy_error *error)
{
    double nt = 0, nr = 0, streams = 0, bits = 0;
    const struct {
        const char *key;
        double *value, most;
    } numbers[] = {
        {"link.nt", &nt, XY_MAX_ANTENNAS},
        {"link.nr", &nr, XY_MAX_ANTENNAS},
        {"link.streams", &streams, XY_MAX_ANTENNAS},
        {"link.bits", &bits, 1000},
        {"link.frequency", &analysis->frequency_hz, 1e12},
        {"link.rate", &analysis->rate_hz, 1e12},
        {"link.fft", &analysis->fft, 1e4},
        {"link.prefix", &analysis->prefix, 1e4},
        {"link.pilot_blocks", &analysis->pilot_blocks, 1e4},
        {"sounding_error", &analysis->sounding_error, 1},
    };
    for (size_t i = 0; i < XY_COUNT(numbers); i++)
        if (!read_number(analysis->terms, numbers[i].key, numbers[i].most,
                         analysis->request->runs[0], numbers[i].value, error))
            return false;
    analysis->shape = (xy_shape){(size_t)nt, (size_t)nr, (size_t)streams, (size_t)bits};
    char code[16] = "";
    double length = 0;
    xy_lines_find(analysis->terms, "link.code", code, sizeof code);
    for (analysis->code = XY_CODE_AUTO;
         analysis->code && strcmp(code, xy_code_name(analysis->code)) != 0;)
        analysis->code--;
    if (analysis->code && !read_number(analysis->terms, "link.code_length", XY_LONGEST_WORD,
                                       analysis->request->runs[0], &length, error))
        return false;
    analysis->code_length = (size_t)length;
    analysis->carries_packets = xy_lines_find(analysis->terms, "traffic", code, sizeof code);
    return !analysis->code || xy_is_code_length(analysis->code_length) ||
           xy_refuse(error, "%s: its link.code_length is damaged. Restore the run from a copy.",
                     analysis->request->runs[0]);
}

bool xy_open_runs(xy_analysis *analysis, xy_error *error)
{
    analysis->stores = xy_new(analysis->request->run_count * sizeof(xy_store *), error);
    for (size_t i = 0; i < analysis->request->run_count; i++)
        if (!analysis->stores || !open_run(analysis, i, error))
            return false;
    return read_numbers(analysis, error) && find_mean_slot(analysis, error);
}
