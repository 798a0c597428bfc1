#include "apps/report_options.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "apps/reporting.h"
#include "base/arena.h"
#include "base/text.h"
#include "channel/scene.h"
#include "formats/file.h"

bool xy_options_figures(const xy_options *options, xy_report_request *request, xy_error *error)
{
    static const xy_key key = {"--at-ber", 0,           XY_KEY_NUMBERS, NULL,
                               "A BER",    .low = 1e-9, .high = 0.4};
    _Static_assert((int)XY_LIST_SIZE <= (int)XY_MOST_GAIN_BERS, "a list of BERs must fit");
    xy_numbers bers = {0};
    if (!xy_option_read(options, &key, &bers, error))
        return false;
    request->has_own_bers = bers.count > 0;
    request->ber_count = bers.count ? bers.count : request->ber_count;
    memcpy(request->bers, bers.at, bers.count * sizeof *bers.at);
    request->baseline = xy_option(options, "--baseline");
    request->without_titles = xy_option(options, "--no-titles");
    return true;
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

bool xy_is_grid(const char *folder)
{
    return access(xy_path_in(folder, XY_GRID_FILE).text, F_OK) == 0 &&
           access(xy_path_in(folder, "run.sqlite").text, F_OK) != 0;
}

typedef struct run_list {
    xy_report_request request;
    const char *runs[XY_MOST_ARGUMENTS];
    xy_path paths[XY_MOST_ARGUMENTS];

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

static bool add_grid(run_list *list, const char *folder, xy_error *error)
{
    const xy_path file = xy_path_in(folder, XY_GRID_FILE), runs = xy_path_in(folder, XY_GRID_RUNS);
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
        ok = ok && (access(xy_path_in(run.text, "run.sqlite").text, F_OK) != 0 ||
                    add_run(list, run.text, error));
        free(names[i]);
    }
    free(names);
    return ok &&
           (list->request.run_count > before ||
            xy_refuse(error, "%s holds no run yet. Add --resume to the command that began it.",
                      runs.text));
}

bool xy_report_folders(const xy_report_request *request, xy_error *error)
{
    run_list *list = xy_new(sizeof *list, error);
    if (!list)
        return false;
    list->request = *request;
    list->request.runs = list->runs;
    list->request.scene_schema = &xy_scene_schema;
    list->request.run_count = 0;
    bool ok = true, has_own_folder = !xy_is_grid(request->folder);
    for (size_t i = 0; ok && i < request->run_count; i++) {
        ok = (xy_is_grid(request->runs[i]) ? add_grid : add_run)(list, request->runs[i], error);
        has_own_folder |= xy_is_same_file(request->runs[i], request->folder);
    }
    ok = ok &&
         (has_own_folder ||
          xy_refuse(error, "%s holds another grid. Name a new folder with -o.", request->folder));
    ok = ok && xy_make_report(&list->request, error);
    free(list);
    return ok;
}
