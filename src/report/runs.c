/* Opening the runs of a report, and checking that they may be pooled. */
#include "report/runs.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/maths.h"
#include "base/text.h"

/* What holds in a run that lacks the key. */
static const char implied_terms[] = "link.code=none\nlink.receiver=pairs\nlink.feedback_bits=8\n"
                                    "link.csi_delay_ms=0\ntraffic=test bits\n";

size_t xy_bits_in(const char *terms)
{
    char text[8] = "";
    xy_lines_find(terms, XY_BITS_KEY, text, sizeof text);
    return strtoul(text, NULL, 10);
}

static bool may_differ(const xy_report_request *request, const char *key)
{
    for (size_t i = 0; i < request->key_count; i++)
        if (!strcmp(key, request->keys.at[i]) ||
            (!strcmp(key, "link.streams") && xy_list_has("link.nt,link.nr", request->keys.at[i])))
            return true;
    return xy_list_has("run.seed,slot_s,sounding_error,link.schemes," XY_BITS_KEY, key);
}

/* Run `one` of the first against run `other` of the second. */
static bool check_terms(const xy_analysis *first, size_t one, const xy_analysis *second,
                        size_t other, xy_error *error)
{
    const char *terms[] = {first->terms_of[one], second->terms_of[other]};
    for (size_t side = 0; side < 2; side++) {
        const char *lines = terms[side];
        for (xy_line line; xy_lines_next(&lines, &line);) {
            char value[sizeof line.value];
            if (may_differ(first->request, line.key) ||
                !(xy_lines_find(terms[!side], line.key, value, sizeof value) ||
                  xy_lines_find(implied_terms, line.key, value, sizeof value)) ||
                !strcmp(value, line.value))
                continue;
            char mend[128] = "Report unlike runs apart";
            if (xy_starts_with(line.key, "link."))
                xy_format(mend, sizeof mend, "Compare them with --by %s, or report them apart",
                          line.key);
            return xy_refuse(error, "%s has %s = %s, and %s has %s. %s.", first->request->runs[one],
                             line.key, side ? value : line.value, second->request->runs[other],
                             side ? line.value : value, mend);
        }
    }
    return true;
}

static bool check_origin(const char *folder, const char *origin, const xy_analysis *other,
                         xy_error *error)
{
    return !strcmp(origin, other->origin) ||
           xy_refuse(error, "%s is %s, and %s is %s. Report them apart.", folder, origin,
                     other->request->runs[0], other->origin);
}

bool xy_check_comparable(const xy_analysis *one, const xy_analysis *other, xy_error *error)
{
    return check_terms(one, 0, other, 0, error) &&
           check_origin(one->request->runs[0], one->origin, other, error);
}

static bool have_same(const char *key, xy_store *one, xy_store *other)
{
    char *first = xy_store_meta(one, key), *second = xy_store_meta(other, key);
    const bool same = !strcmp(first ? first : "", second ? second : "");
    free(first);
    free(second);
    return same;
}

static bool check_distinct(xy_analysis *analysis, size_t earlier, size_t index, xy_error *error)
{
    const char *const *folders = analysis->request->runs;
    xy_store *store = analysis->stores[index], *other = analysis->stores[earlier];
    if (have_same("run_id", store, other))
        return xy_refuse(error, "%s and %s hold the same run. Name it once.", folders[earlier],
                         folders[index]);
    char *scene = xy_store_meta(store, "scene"), schemes[2][1024] = {"", ""};
    const bool same_noise =
        scene && have_same("scene", store, other) && have_same("sweep", store, other);
    free(scene);
    xy_lines_find(analysis->terms_of[earlier], "link.schemes", schemes[0], sizeof *schemes);
    xy_lines_find(analysis->terms_of[index], "link.schemes", schemes[1], sizeof *schemes);
    const bool same_schemes = !strcmp(schemes[0], schemes[1]);
    analysis->schemes_ran_apart |= !same_schemes;
    analysis->targets_ran_apart |= !have_same("sweep", store, other);
    analysis->mixes_prediction |= !strstr(analysis->terms_of[earlier], "link.predict=true") !=
                                  !strstr(analysis->terms_of[index], "link.predict=true");
    for (char *rest, *name = strtok_r(schemes[0], ",", &rest); name;
         name = strtok_r(NULL, ",", &rest))
        analysis->repeats_noise |= same_noise && xy_list_has(schemes[1], name);
    return check_terms(analysis, index, analysis, earlier, error) &&
           (!same_noise || !same_schemes ||
            xy_refuse(error,
                      "%s and %s had the same scene, and so the same noise. Pool runs that "
                      "differ in scene.seed.",
                      folders[earlier], folders[index]));
}

static bool open_run(xy_analysis *analysis, size_t index, xy_error *error)
{
    const char *folder = analysis->request->runs[index];
    xy_store *store = analysis->stores[index] = xy_store_open(folder, XY_STORE_READ, error);
    if (!store)
        return false;
    char *terms = analysis->terms_of[index] = xy_store_meta(store, "terms"),
         *origin = xy_store_meta(store, "origin");
    analysis->schemes_ran_apart |= xy_store_meta_differs(store, "schemes_changed", "");
    char *sweep = xy_store_meta(store, "sweep");
    analysis->targets_ran_apart |= sweep && strstr(sweep, XY_LATER_META);
    free(sweep);
    bool ok = xy_store_check(store, error);
    if (ok && !(terms && origin && (!strcmp(origin, "emulated") || !strcmp(origin, "natural"))))
        ok = xy_refuse(error,
                       "%s: the run's description is missing or damaged. Restore it from a copy.",
                       folder);
    if (ok && index == 0) {
        analysis->terms = terms;
        analysis->origin = origin;
        return true;
    }
    for (size_t i = 0; ok && i < index; i++)
        ok = check_distinct(analysis, i, index, error);
    ok = ok && check_origin(folder, origin, analysis, error);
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
        if (!read_number(analysis->terms_of[i], "slot_s", 1e4, analysis->request->runs[i],
                         &analysis->slot_s, error))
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
    analysis->shape = (xy_shape){(size_t)nt, (size_t)nr, (size_t)streams,
                                 analysis->request->bits ? analysis->request->bits : (size_t)bits};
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
    analysis->terms_of = xy_new(analysis->request->run_count * sizeof(char *), error);
    for (size_t i = 0; i < analysis->request->run_count; i++)
        if (!analysis->stores || !analysis->terms_of || !open_run(analysis, i, error))
            return false;
    return read_numbers(analysis, error) && find_mean_slot(analysis, error);
}
