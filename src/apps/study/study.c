#include "apps/study/study.h"

#include <stdlib.h>
#include <unistd.h>

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "apps/study/both_ends.h"
#include "emulator/channel/scene.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"
#include "results/comparison.h"
#include "run/store/store.h"

typedef struct varied_key {
    const char *name, *list;
    size_t count;
    char values[XY_MOST_SETTINGS][XY_KEY_TEXT_SIZE];
    bool is_interleaved;
} varied_key;

typedef struct study {
    const xy_options *given;
    xy_report_request *request;
    varied_key keys[XY_MOST_BY_KEYS], *bits;

    /* Of one run. */
    xy_options options;
    char assignments[XY_MOST_BY_KEYS + 1][2 * XY_TEXT_SIZE], name[NAME_MAX];
    xy_path folder;
    xy_config config;
    xy_scene scene;

    char parsed[XY_MOST_SETTINGS]
               [XY_MOST_BY_KEYS * 2 * XY_TEXT_SIZE]; /* each run's varied values */
} study;

bool xy_check_baseline(const xy_report_request *request, const xy_config *config, xy_error *error)
{
    const char *baseline = request->baseline;
    for (size_t i = 0; baseline && i < config->link.schemes.count; i++)
        if (xy_spells(baseline, strlen(baseline),
                      xy_scheme_spec_of(config->link.schemes.at[i]).without_bits))
            return true;
    return !baseline ||
           xy_settings_refuse(&config->settings, "link.schemes", error,
                              "--baseline %.100s is not among them. Add it.", baseline);
}

static bool read_key(study *job, const char *text, xy_error *error)
{
    const size_t index = job->request->key_count, length = strcspn(text, "=");
    char typed[2 * XY_NAME_SIZE];
    xy_format(typed, sizeof typed, "%.*s", (int)length, text);
    if (!text[length])
        return xy_refuse(error, "--vary %.200s: write it as KEY=A,B.", text);
    if (!xy_request_add_key(job->request, "--vary", typed, error))
        return false;
    if (job->request->key_count == index)
        return xy_refuse(error, "--vary %s is given twice. Give all its values in one list.",
                         typed);
    varied_key *key = &job->keys[index];
    *key = (varied_key){job->request->keys.at[index], .list = text + length + 1};
    key->is_interleaved = xy_key_has_own_rows(key->name);
    for (const char *rest = key->list; rest; key->count++) {
        if (key->count == XY_MOST_SETTINGS ||
            !xy_next_item(&rest, key->values[key->count], sizeof *key->values) ||
            !xy_is_plain_text(key->values[key->count]))
            return xy_refuse(error,
                             "--vary %.200s: give 1 to %d short values, with commas between them.",
                             text, XY_MOST_SETTINGS);
        for (size_t i = 0; i < key->count; i++)
            if (!strcmp(key->values[i], key->values[key->count]))
                return xy_refuse(error, "--vary %.200s: %s is there twice. Give it once.", text,
                                 key->values[i]);
    }
    return true;
}

static size_t run_count(const study *job)
{
    size_t count = 1;
    for (const varied_key *key = job->keys; key < job->keys + job->request->key_count; key++)
        count *= key->is_interleaved ? 1 : key->count;
    return count;
}

static void assign(study *job, const char *key, const char *value)
{
    char *text = job->assignments[job->options.assignments.count - job->given->assignments.count];
    xy_format(text, sizeof *job->assignments, "%s=%s", key, value);
    job->options.assignments.at[job->options.assignments.count++] = text;
}

/* Each scheme runs once for each load. */
static bool assign_loads(study *job, xy_error *error)
{
    char schemes[XY_TEXT_SIZE] = "";
    xy_entry entry;
    if (!xy_options_settings(&job->options, true, &job->config, error) ||
        !xy_settings_find(&job->config.settings, XY_BITS_KEY, &entry, error))
        return false;
    for (size_t load = 0; load < job->bits->count; load++) {
        if (!xy_value_parse(entry.key, job->bits->values[load], entry.value, error))
            return false;
        for (size_t i = 0; i < job->config.link.schemes.count; i++) {
            xy_append(schemes, sizeof schemes, "%s", *schemes ? "," : "");
            xy_append_with_bits(schemes, sizeof schemes, job->config.link.schemes.at[i],
                                job->config.link.bits);
        }
    }
    assign(job, "link.schemes", schemes);
    return true;
}

/* The last key changes fastest. */
static bool choose_run(study *job, size_t index, xy_error *error)
{
    bool fits = true;
    job->options = *job->given;
    *job->name = '\0';
    size_t stride = run_count(job);
    for (const varied_key *key = job->keys; key < job->keys + job->request->key_count; key++) {
        if (key->is_interleaved) {
            if (key != job->bits)
                assign(job, key->name, key->list);
            continue;
        }
        stride /= key->count;
        const char *value = key->values[index / stride % key->count];
        assign(job, key->name, value);
        fits &= xy_append_to_file_name(job->name, sizeof job->name, key->name, value);
    }
    xy_append(job->name, sizeof job->name, "%s", *job->name ? "" : "all");
    job->folder = xy_path_in(xy_path_in(job->given->output, XY_STUDY_RUNS).text, job->name);
    job->options.output = job->folder.text;
    if (!fits)
        return xy_refuse(
            error, "--vary: the keys and values are too long for a folder's name. Vary fewer.");
    return !job->bits || !job->bits->is_interleaved || assign_loads(job, error);
}

/* Two spellings of one value would make the same run twice, and no report could compare them. */
static bool check_is_new(study *job, size_t index, xy_error *error)
{
    char *parsed = job->parsed[index];
    xy_scene_start(&job->scene);
    for (size_t i = job->given->assignments.count; i < job->options.assignments.count; i++) {
        const char *assignment = job->options.assignments.at[i];
        const bool of_scene = xy_is_scene_key(assignment);
        char name[2 * XY_NAME_SIZE], value[XY_TEXT_SIZE];
        xy_entry entry;
        xy_format(name, sizeof name, "%.*s", (int)strcspn(assignment, "="), assignment);
        if ((of_scene && !xy_settings_assign(&job->scene.settings, assignment, error)) ||
            !xy_settings_find(of_scene ? &job->scene.settings : &job->config.settings, name, &entry,
                              error))
            return false;
        xy_value_format(entry.key, entry.value, value, sizeof value);
        xy_append(parsed, sizeof *job->parsed, "%s%s=%s", *parsed ? ", " : "", name, value);
    }
    for (size_t i = 0; i < index; i++)
        if (!strcmp(job->parsed[i], parsed))
            return xy_refuse(error, "--vary: two of the runs come to %.400s. Give each value once.",
                             parsed);
    return true;
}

/* Each load is checked by itself, so that a message names link.bits. */
static bool check_runs(study *job, xy_error *error)
{
    bool loads_fit = job->bits != NULL;
    if (run_count(job) > XY_MOST_SETTINGS)
        return xy_refuse(
            error, "--vary: that makes %zu combinations, and a report compares %d. Vary less.",
            run_count(job), XY_MOST_SETTINGS);
    for (size_t i = 0; i < run_count(job); i++) {
        const xy_link_config *link = &job->config.link;
        if (!choose_run(job, i, error) || !xy_check_both_ends(&job->options, &job->config, error) ||
            !xy_check_baseline(job->request, &job->config, error) || !check_is_new(job, i, error))
            return false;
        for (size_t j = 0; job->bits && j < link->schemes.count; j++)
            if (link->code == XY_CODE_AUTO || xy_scheme_spec_of(link->schemes.at[j]).bits)
                return xy_refuse(
                    error, "--vary link.bits: %s chooses its own bits here. Leave that key out.",
                    link->schemes.at[j]);
        loads_fit = loads_fit && link->receiver != XY_RECEIVER_JOINT &&
                    link->schemes.count * job->bits->count <= XY_LIST_SIZE;
    }
    if (loads_fit)
        job->bits->is_interleaved = true;
    return true;
}

static bool check_same_keys(const study *job, const char *path, xy_error *error)
{
    size_t size, count = 0, shared = 0;
    char *text = xy_file_read(path, 1 << 16, &size, error), keys[600] = "";
    const char *lines = text;
    for (xy_line line; text && xy_lines_next(&lines, &line); count++)
        xy_append(keys, sizeof keys, "%s%s", count ? "," : "", line.key);
    for (size_t i = 0; i < job->request->key_count; i++)
        shared += xy_list_has(keys, job->keys[i].name);
    const bool ok =
        text &&
        ((shared == count && count == job->request->key_count) ||
         xy_refuse(error,
                   "the grid to resume varies %s. Vary the same keys, or name another folder.",
                   keys));
    free(text);
    return ok;
}

static bool claim_folder(const study *job, xy_error *error)
{
    const char *folder = job->given->output;
    if (access(xy_path_in(folder, "run.sqlite").text, F_OK) == 0)
        return xy_refuse(
            error,
            "%s holds a single run, and a grid needs a folder of its own. Name another with -o.",
            folder);
    if (xy_is_study(folder) && !job->given->resume)
        return xy_refuse(error, "%s holds a grid already. Add --resume, or name another folder.",
                         folder);
    xy_output output;
    if ((xy_is_study(folder) &&
         !check_same_keys(job, xy_path_in(folder, XY_STUDY_FILE).text, error)) ||
        !xy_folder_make(folder, error) || !xy_output_open(&output, folder, XY_STUDY_FILE, error))
        return false;
    for (size_t i = 0; i < job->request->key_count; i++)
        fprintf(output.file, "%s=%s\n", job->keys[i].name, job->keys[i].list);
    return xy_output_close(&output, error);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const varied_key *)a)->name, ((const varied_key *)b)->name);
}

static bool read_keys(study *job, xy_error *error)
{
    const xy_options *options = job->given;
    for (size_t i = 0; i < options->keys.count; i++)
        if (!read_key(job, options->keys.at[i], error))
            return false;
    /* A run has the same folder, in whatever order the keys are given. */
    qsort(job->keys, options->keys.count, sizeof *job->keys, by_name);
    for (varied_key *key = job->keys; key < job->keys + options->keys.count; key++) {
        job->bits = strcmp(key->name, XY_BITS_KEY) != 0 ? job->bits : key;
        for (size_t i = 0; i < options->assignments.count; i++)
            if (xy_spells(options->assignments.at[i], strcspn(options->assignments.at[i], " ="),
                          key->name))
                return xy_refuse(error, "%s is both set with -s and varied. Leave out one of them.",
                                 key->name);
    }
    return options->output || xy_refuse(error, "name the grid's folder with -o DIR.");
}

bool xy_run_study(const xy_options *options, xy_report_request *request, xy_error *error)
{
    study *job = xy_new(sizeof *job, error);
    if (!job)
        return false;
    job->given = options;
    job->request = request;
    bool ok = read_keys(job, error) && check_runs(job, error) && claim_folder(job, error);
    xy_path sibling = {""};
    for (size_t i = 0; ok && !*sibling.text && i < run_count(job); i++)
        if ((ok = choose_run(job, i, error)) &&
            xy_exists(xy_path_in(job->folder.text, "run.sqlite").text))
            sibling = job->folder;
    /* A report tells by its empty folder that a run is missing. */
    for (size_t i = 0; ok && i < run_count(job); i++)
        ok = choose_run(job, i, error) && xy_folder_make(job->folder.text, error);
    for (size_t i = 0; ok && !xy_stop_asked() && i < run_count(job); i++) {
        char text[2 * NAME_MAX];
        ok = choose_run(job, i, error);
        xy_format(text, sizeof text, "run %zu of %zu: %s", i + 1, run_count(job), job->name);
        if (ok && job->config.run.log_level >= XY_INFO)
            xy_log("xylink", XY_INFO, text);
        ok = ok && xy_run_both_ends(&job->options, *sibling.text ? sibling.text : NULL, error);
        xy_format(text, sizeof text, "the grid stopped in run %zu of %zu. Add --resume to go on.",
                  i + 1, run_count(job));
        if (xy_stop_asked() || (!ok && error->status != XY_BAD_INPUT))
            xy_log("xylink", XY_WARNING, text);
    }
    free(job);
    return ok;
}
