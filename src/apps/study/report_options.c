#include "apps/study/report_options.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "apps/cli/reporting.h"
#include "emulator/channel/scene.h"
#include "files/formats/file.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"

/* Lines of option=value, in the folder of a run or a grid. */
#define KEPT_OPTIONS ".xylink-report-options"

static bool take_rates(const char *text, xy_report_request *request, xy_error *error)
{
    static const xy_key key = {"--at-ber", 0,           XY_KEY_NUMBERS, NULL,
                               "A BER",    .low = 1e-9, .high = 0.4};
    _Static_assert((int)XY_LIST_SIZE <= (int)XY_MOST_GAIN_BERS, "a list of BERs must fit");
    xy_numbers bers = {0};
    if (*text && !xy_value_parse(&key, text, &bers, error)) {
        xy_error_prefix(error, "--at-ber %.200s: ", text);
        return false;
    }
    request->has_own_bers = bers.count > 0;
    request->ber_count = bers.count ? bers.count : request->ber_count;
    memcpy(request->bers, bers.at, bers.count * sizeof *bers.at);
    return true;
}

void xy_figure_options_read(const xy_given_figure_options *given, const char *folder,
                            xy_figure_options *options)
{
    xy_error unused;
    size_t size;
    char *kept = folder
                     ? xy_file_read(xy_path_in(folder, KEPT_OPTIONS).text, 1 << 12, &size, &unused)
                     : NULL;
    *options = (xy_figure_options){0};
    if (kept) {
        xy_lines_find(kept, "baseline", options->baseline, sizeof options->baseline);
        xy_lines_find(kept, "at-ber", options->rates, sizeof options->rates);
        options->without_titles = xy_lines_find(kept, "no-titles", (char[8]){0}, 8);
    }
    free(kept);
    if (given->baseline)
        xy_format(options->baseline, sizeof options->baseline, "%s", given->baseline);
    if (given->rates)
        xy_format(options->rates, sizeof options->rates, "%s", given->rates);
    if (given->no_titles || given->titles)
        options->without_titles = given->no_titles;
}

bool xy_figure_options_apply(const xy_figure_options *options, xy_report_request *request,
                             xy_error *error)
{
    request->baseline = *options->baseline ? options->baseline : NULL;
    request->without_titles = options->without_titles;
    return take_rates(options->rates, request, error);
}

bool xy_figure_options_keep(const xy_figure_options *options, const char *folder, xy_error *error)
{
    xy_output output;
    if (!*options->baseline && !*options->rates && !options->without_titles &&
        !xy_exists(xy_path_in(folder, KEPT_OPTIONS).text))
        return true;
    if (!xy_output_open(&output, folder, KEPT_OPTIONS, error))
        return false;
    fprintf(output.file, "baseline=%s\nat-ber=%s\n%s", options->baseline, options->rates,
            options->without_titles ? "no-titles=\n" : "");
    return xy_output_close(&output, error);
}

/* The defaults of whichever of the two has the key. */
typedef struct key_owner {
    xy_config config;
    xy_scene scene;
} key_owner;

static xy_settings *start_owner(key_owner *owner, const char *key)
{
    xy_config_start(&owner->config);
    xy_scene_start(&owner->scene);
    return xy_is_scene_key(key) ? &owner->scene.settings : &owner->config.settings;
}

bool xy_request_add_key(xy_report_request *request, const char *option, const char *typed,
                        xy_error *error)
{
    key_owner owner;
    xy_entry entry;
    if (!xy_settings_find(start_owner(&owner, typed), typed, &entry, error)) {
        xy_error_prefix(error, "%s ", option);
        return false;
    }
    for (size_t i = 0; i < request->key_count; i++)
        if (!strcmp(request->keys.at[i], entry.name))
            return true;
    return request->key_count < XY_MOST_BY_KEYS
               ? xy_format(request->keys.at[request->key_count++], sizeof *request->keys.at, "%s",
                           entry.name)
               : xy_refuse(error, "%s %s: give at most %d keys.", option, typed, XY_MOST_BY_KEYS);
}

bool xy_is_study(const char *folder)
{
    return access(xy_path_in(folder, XY_STUDY_FILE).text, F_OK) == 0 &&
           access(xy_path_in(folder, "run.sqlite").text, F_OK) != 0;
}

typedef struct run_list {
    xy_report_request request;
    const char *runs[XY_MOST_ARGUMENTS];
    xy_path paths[XY_MOST_ARGUMENTS];
    char missing[400];

} run_list;

static bool add_run(run_list *list, const char *folder, xy_error *error)
{
    const size_t index = list->request.run_count;
    if (index == XY_MOST_ARGUMENTS)
        return xy_refuse(error, "a report takes at most %d runs. Name fewer.", XY_MOST_ARGUMENTS);
    xy_format(list->paths[index].text, sizeof list->paths->text, "%s", folder);
    list->runs[list->request.run_count++] = list->paths[index].text;
    return true;
}

static bool add_study(run_list *list, const char *folder, xy_error *error)
{
    const xy_path file = xy_path_in(folder, XY_STUDY_FILE),
                  runs = xy_path_in(folder, XY_STUDY_RUNS);
    const size_t before = list->request.run_count;
    size_t size;
    char *text = xy_file_read(file.text, 1 << 16, &size, error);
    const char *lines = text;
    bool ok = text != NULL;
    for (xy_line line; ok && xy_lines_next(&lines, &line);)
        ok = xy_request_add_key(&list->request, file.text, line.key, error);
    free(text);
    struct dirent **names = NULL;
    const int count = scandir(runs.text, &names, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        const xy_path run = xy_path_in(runs.text, names[i]->d_name);
        if (access(xy_path_in(run.text, "run.sqlite").text, F_OK) == 0)
            ok = ok && add_run(list, run.text, error);
        else if (names[i]->d_name[0] != '.' && strchr(names[i]->d_name, '=') &&
                 xy_is_plain_text(names[i]->d_name))
            xy_append(list->missing, sizeof list->missing, "%s%s", *list->missing ? "; " : "",
                      names[i]->d_name);
        free(names[i]);
    }
    free(names);
    return ok &&
           (list->request.run_count > before ||
            xy_refuse(error, "%s holds no run yet. Add --resume to the command that began it.",
                      runs.text));
}

bool xy_work_on_folders(const xy_report_request *request, xy_runs_work *work, void *context,
                        xy_error *error)
{
    run_list *list = xy_new(sizeof *list, error);
    if (!list)
        return false;
    list->request = *request;
    list->request.runs = list->runs;
    list->request.scene_schema = &xy_scene_schema;
    list->request.run_count = 0;
    list->request.missing_runs = list->missing;
    bool ok = true, has_own_folder = !xy_is_study(request->folder);
    for (size_t i = 0; ok && i < request->run_count; i++) {
        ok = (xy_is_study(request->runs[i]) ? add_study : add_run)(list, request->runs[i], error);
        has_own_folder |= xy_is_same_file(request->runs[i], request->folder);
    }
    ok = ok &&
         (has_own_folder ||
          xy_refuse(error, "%s holds another grid. Name a new folder with -o.", request->folder));
    ok = ok && work(context, &list->request, error);
    free(list);
    return ok;
}

static bool report(void *context, const xy_report_request *request, xy_error *error)
{
    (void)context;
    return xy_make_report(request, error);
}

bool xy_report_folders(const xy_report_request *request, xy_error *error)
{
    return xy_work_on_folders(request, report, NULL, error);
}
