#include "results/comparison.h"

#include <stdlib.h>

#include "files/plot/style.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"
#include "results/runs.h"
#include "run/config/differences.h"

typedef struct bit_loads {
    size_t count, at[XY_MOST_SCHEMES];
} bit_loads;

bool xy_key_has_own_rows(const char *key)
{
    return xy_list_has("link.schemes,sweep.cond,sweep.snr_db", key);
}

static void find_loads(const xy_run *run, bit_loads *loads)
{
    for (const xy_description *at = run->stretches; at < run->stretches + run->count; at++) {
        const xy_link_config *link = &at->config.link;
        for (size_t i = 0; i < link->schemes.count && loads->count < XY_MOST_SCHEMES; i++) {
            size_t known = 0;
            loads->at[loads->count] = xy_shape_of_scheme(link, i).bits;
            while (loads->at[known] != loads->at[loads->count])
                known++;
            loads->count += known == loads->count;
        }
    }
}

bool xy_value_in_run(const xy_run *run, const char *key, char *value, size_t size, xy_error *error)
{
    /* A resume moves this one on. */
    for (size_t i = 0; i < (strcmp(key, "scene.start_s") ? run->count : 1); i++) {
        char own[XY_TEXT_SIZE];
        if (!xy_description_value(&run->stretches[i], key, own, sizeof own))
            return xy_refuse(error, "%s has kept no %s, so its %s is unknown. Leave it out.",
                             run->folder,
                             xy_starts_with(key, "scene.") ? "scene" : "value of that key", key);
        if (i && strcmp(own, value) != 0)
            return xy_refuse(
                error,
                "%s was resumed with another %s, so it has no one value of it. Leave it out.",
                run->folder, key);
        if (!xy_format(value, size, "%s", own))
            return xy_refuse(error, "%s: its %s is over %zu letters long. Compare by another key.",
                             run->folder, key, size - 1);
    }
    return true;
}

static size_t index_of_key(const xy_report_request *request, const char *key)
{
    size_t index = 0;
    while (index < request->key_count && strcmp(request->keys.at[index], key) != 0)
        index++;
    return index;
}

/* Schemes are compared only at equal bits, so a run of several loads has a setting for each. */
static bool settle_bits(xy_comparison *own, const bit_loads *loads, xy_error *error)
{
    xy_report_request *request = &own->request;
    size_t most = 1, fewest = SIZE_MAX;
    for (size_t run = 0; run < request->run_count; run++) {
        most = xy_max(most, loads[run].count);
        fewest = xy_min(fewest, loads[run].count);
    }
    own->bits_interleaved = fewest > 1;
    if (index_of_key(request, XY_BITS_KEY) < request->key_count)
        return true;
    if (most > 1 && request->key_count == XY_MOST_BY_KEYS)
        return xy_refuse(error, "with link.bits, that is over %d keys. Compare by fewer.",
                         XY_MOST_BY_KEYS);
    if (most > 1)
        return xy_format(request->keys.at[request->key_count++], sizeof *request->keys.at,
                         XY_BITS_KEY);
    for (size_t run = 1; run < request->run_count; run++)
        if (loads[run].at[0] != loads->at[0] && loads[run].at[0] && loads->at[0])
            return xy_refuse(error,
                             "%s has link.bits = %zu, and %s has %zu. Compare them with --by "
                             "link.bits, or report them apart.",
                             request->runs[run], loads[run].at[0], request->runs[0], loads->at[0]);
    return true;
}

static bool name_setting(const xy_report_request *request, xy_setting *setting, xy_error *error)
{
    bool fits = xy_format(setting->subfolder, sizeof setting->subfolder, "settings/");
    for (size_t i = 0; i < request->key_count; i++) {
        const char *key = request->keys.at[i];
        if (xy_key_has_own_rows(key))
            continue;
        fits &= xy_append_to_file_name(setting->subfolder, sizeof setting->subfolder, key,
                                       setting->values.at[i]);
        xy_append(setting->name, sizeof setting->name, "%s%s = %s", *setting->name ? ", " : "",
                  xy_starts_with(key, "link.") ? key + strlen("link.") : key,
                  setting->values.at[i]);
    }

    return fits ||
           xy_refuse(error, "%s: that is too long for a folder's name. Compare by fewer keys.",
                     setting->name);
}

static bool add_to_setting(xy_comparison *own, size_t run, size_t bits, xy_error *error)
{
    const xy_report_request *request = &own->request;
    xy_key_texts values = {{""}};
    for (size_t i = 0; i < request->key_count; i++) {
        if (!strcmp(request->keys.at[i], XY_BITS_KEY))
            xy_format(values.at[i], sizeof *values.at, "%zu", bits);
        else if (!xy_key_has_own_rows(request->keys.at[i]) &&
                 !xy_value_in_run(&own->runs[run], request->keys.at[i], values.at[i],
                                  sizeof *values.at, error))
            return false;
    }
    size_t index = 0;
    while (index < own->count && memcmp(&own->settings[index]->values, &values, sizeof values) != 0)
        index++;
    if (index == XY_MOST_SETTINGS)
        return xy_refuse(error, "a report compares at most %d settings. Name fewer runs.",
                         XY_MOST_SETTINGS);
    if (index == own->count) {
        xy_setting *made =
            xy_new(sizeof *made + request->run_count * sizeof(const xy_run *), error);
        if (!made)
            return false;
        own->settings[own->count++] = made;
        made->values = values;
        made->request = *request;
        made->request.runs = NULL;
        made->request.run_count = 0;
        made->request.bits = bits;
        made->request.values = &made->values;
        made->results.pool.request = &made->request;
        made->results.pool.runs = made->runs;

        if (!name_setting(request, made, error))
            return false;
    }
    xy_setting *setting = own->settings[index];
    setting->runs[setting->request.run_count++] = &own->runs[run];
    return true;
}

/* A scheme has one style in all the settings, so that one key serves them. */
static void choose_styles(xy_comparison *own)
{
    const char *names[XY_MOST_SETTINGS * XY_MOST_SCHEMES];
    size_t styles[XY_COUNT(names)], count = 0;
    for (size_t i = 0; i < own->count; i++) {
        xy_results *results = &own->settings[i]->results;
        for (xy_pooled_scheme *scheme = results->pool.schemes;
             scheme < results->pool.schemes + results->pool.shown_count; scheme++) {
            size_t known = 0;
            while (known < count && strcmp(names[known], scheme->name) != 0)
                known++;
            if (known == count) {
                names[count] = scheme->name;
                styles[count] = xy_style_of_scheme(scheme->name, styles, count);
                count++;
            }
            scheme->style = styles[known];
        }
    }
}

static bool check_baseline(const xy_comparison *own, xy_error *error)
{
    char names[600] = "";
    for (size_t i = 0; i < own->count; i++)
        if (xy_baseline_of(&xy_results_at(own, i)->pool))
            return true;
    for (size_t i = 0; i < xy_results_at(own, 0)->pool.scheme_count; i++)
        xy_append(names, sizeof names, "%s%s", i ? ", " : "",
                  xy_results_at(own, 0)->pool.schemes[i].name);
    return !own->request.baseline ||
           xy_refuse(error, "--baseline %.100s: that scheme did not run. Give one of %s.",
                     own->request.baseline, names);
}

static bool check_computed(const xy_comparison *own, xy_error *error)
{
    for (size_t i = 0; i < own->request.also.count; i++) {
        const char *name = own->request.also.at[i];
        const xy_scheme_spec spec = xy_scheme_spec_of(name);
        bool added = false;
        for (size_t j = 0; j < own->count; j++)
            XY_EACH_SHOWN_SCHEME (scheme, &xy_results_at(own, j)->pool)
                added |= scheme->is_computed && !strcmp(scheme->name, spec.without_bits);
        if (!added)
            return xy_refuse(error,
                             spec.bits ? "--also %s: schemes are compared at equal bits, and no "
                                         "run lacks it at those. Leave the bits out."
                                       : "--also %s: that scheme was measured, and the report has "
                                         "its theory. Leave it out.",
                             name);
    }
    return true;
}

bool xy_compare(xy_comparison *comparison, const xy_report_request *request, xy_error *error)
{
    comparison->request = *request;
    bit_loads *loads = xy_new(request->run_count * sizeof *loads, error);
    comparison->runs = xy_new(request->run_count * sizeof *comparison->runs, error);
    bool ok = loads && comparison->runs;
    for (size_t run = 0; ok && run < request->run_count; run++) {
        ok = xy_run_open(&comparison->runs[run], request->runs[run], request->scene_schema, error);
        if (ok)
            find_loads(&comparison->runs[run], &loads[run]);
    }
    ok = ok && settle_bits(comparison, loads, error);
    for (size_t run = 0; ok && run < request->run_count; run++)
        for (size_t i = 0; ok && i < loads[run].count; i++)
            ok = add_to_setting(comparison, run, loads[run].at[i], error);
    free(loads);

    for (size_t i = 0; ok && i < comparison->count; i++) {
        xy_setting *setting = comparison->settings[i];
        ok = xy_pool_runs(&setting->results.pool, error) &&
             xy_add_schemes(&setting->results.pool, error);
        for (size_t j = 0; ok && j < i; j++)
            ok = xy_check_comparable(&setting->results.pool, &comparison->settings[j]->results.pool,
                                     error);
    }
    ok = ok && check_baseline(comparison, error) && check_computed(comparison, error);
    for (size_t i = 0; ok && i < comparison->count; i++)
        ok = xy_analyse(&comparison->settings[i]->results, error);
    if (ok)
        choose_styles(comparison);
    return ok;
}

void xy_comparison_free(xy_comparison *comparison)
{
    for (size_t i = 0; i < comparison->count; i++) {
        xy_results_free(&comparison->settings[i]->results);
        free(comparison->settings[i]);
    }
    for (size_t i = 0; comparison->runs && i < comparison->request.run_count; i++)
        xy_run_close(&comparison->runs[i]);
    free(comparison->runs);
}

static bool was_interleaved(const xy_comparison *comparison, const char *key)
{
    bool did =
        xy_key_has_own_rows(key) || (!strcmp(key, XY_BITS_KEY) && comparison->bits_interleaved);
    for (size_t i = 0; i < comparison->count; i++)
        did &=
            !(xy_starts_with(key, "sweep.") ? xy_results_at(comparison, i)->pool.targets_ran_apart
                                            : xy_results_at(comparison, i)->pool.schemes_ran_apart);
    return did;
}

void xy_describe_interleaving(const xy_comparison *comparison, char *text, size_t size)
{
    char lists[2][600] = {"", ""};
    for (size_t i = 0; i < comparison->request.key_count; i++) {
        const char *key = comparison->request.keys.at[i];
        char *list = lists[was_interleaved(comparison, key)];
        xy_append(list, sizeof *lists, "%s%s", *list ? " and " : "", key);
    }
    *text = '\0';
    if (*lists[true])
        xy_append(text, size,
                  "The values of %s took turns within each run, so drift cancels between them.",
                  lists[true]);
    if (*lists[false])
        xy_append(
            text, size,
            "%sThe values of %s ran at different times, so a change in the room or the radios may "
            "lie between them.",
            *text ? " " : "", lists[false]);
}
