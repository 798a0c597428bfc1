#include "apps/report_options.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/text.h"
#include "channel/scene.h"
#include "formats/file.h"
#include "store/store.h"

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

/* A resumed run keeps each config that it had, and the key must be the same in all. */
static bool find_value(const char *folder, char *stored, const char *key, char *value, size_t size,
                       xy_error *error)
{
    for (char *text = stored, *next; text; text = next) {
        next = strstr(text, XY_LATER_META);
        if (next)
            *next++ = '\0';
        key_owner owner;
        xy_settings *settings = start_owner(&owner, key);
        xy_entry entry;
        char own[XY_TEXT_SIZE];
        if (!xy_settings_parse(settings, "run.sqlite", text, strlen(text), error) ||
            !xy_settings_find(settings, key, &entry, error)) {
            xy_error_prefix(error, "%s/", folder);
            return false;
        }
        xy_value_format(entry.key, entry.value, own, sizeof own);
        /* A run from before this key did not predict. */
        if (!strcmp(key, "link.predict") && !xy_settings_given(settings, key))
            xy_format(own, sizeof own, "false");
        if (text != stored && strcmp(own, value) != 0)
            return xy_refuse(
                error,
                "%s was resumed with another %s, so it has no one value of it. Leave it out.",
                folder, key);
        if (!xy_format(value, size, "%s", own))
            return xy_refuse(error, "%s: its %s is over %zu letters long. Compare by another key.",
                             folder, key, size - 1);
    }
    return true;
}

static bool find_values(const xy_report_request *request, const char *folder, xy_key_texts *values,
                        xy_error *error)
{
    xy_store *store = xy_store_open(folder, XY_STORE_READ, error);
    bool ok = store != NULL;
    for (size_t i = 0; ok && i < request->key_count; i++) {
        const char *key = request->keys.at[i], *kind = xy_is_scene_key(key) ? "scene" : "config";
        if (xy_key_has_own_rows(key) || !strcmp(key, XY_BITS_KEY))
            continue;
        char *stored = xy_store_meta(store, kind);
        ok = stored ? find_value(folder, stored, key, values->at[i], sizeof *values->at, error)
                    : xy_refuse(error, "%s has kept no %s, so its %s is unknown. Leave it out.",
                                folder, kind, key);
        free(stored);
    }
    xy_store_close(store);
    return ok;
}

/* False if the run has kept none that can be read. */
static bool read_latest(const char *folder, const char *kind, xy_settings *settings)
{
    xy_error unused;
    xy_store *store = xy_store_open(folder, XY_STORE_READ, &unused);
    char *stored = store ? xy_store_meta(store, kind) : NULL, *text = stored;
    while (text && strstr(text, XY_LATER_META))
        text = strstr(text, XY_LATER_META) + 1;
    const bool ok = text && xy_settings_parse(settings, "run.sqlite", text, strlen(text), &unused);
    free(stored);
    xy_store_close(store);
    return ok;
}

/* A gain or a scene that differs would pass for an effect of the keys that were named. */
static void find_unnamed_keys(xy_report_request *request, const char *kind, const char *folder)
{
    const char *any_key = !strcmp(kind, "scene") ? "scene." : "";
    key_owner owners[2];
    xy_settings *first = start_owner(&owners[0], any_key),
                *other = start_owner(&owners[1], any_key);
    if (!read_latest(request->runs[0], kind, first) || !read_latest(folder, kind, other))
        return;
    xy_entry entries[2];
    for (size_t i = 0;
         xy_settings_entry(first, i, &entries[0]) && xy_settings_entry(other, i, &entries[1]);
         i++) {
        const char *key = entries->name;
        char values[2][XY_TEXT_SIZE];
        bool matters = *any_key ? !xy_list_has("scene.seed,scene.model", key)
                                : xy_list_has("tx_gain,rx_gain", entries->key->name);
        for (size_t j = 0; j < request->key_count; j++)
            matters &= strcmp(key, request->keys.at[j]) != 0;
        for (size_t j = 0; j < 2; j++)
            xy_value_format(entries[j].key, entries[j].value, values[j], sizeof *values);
        if (matters && strcmp(values[0], values[1]) != 0 &&
            !xy_list_has(request->unnamed_keys, key))
            xy_append(request->unnamed_keys, sizeof request->unnamed_keys, "%s%s",
                      *request->unnamed_keys ? "," : "", key);
    }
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
    xy_key_texts values[XY_MOST_ARGUMENTS];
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
    list->request.values = list->values;
    list->request.run_count = 0;
    bool ok = true, has_own_folder = !xy_is_grid(request->folder);
    for (size_t i = 0; ok && i < request->run_count; i++) {
        ok = (xy_is_grid(request->runs[i]) ? add_grid : add_run)(list, request->runs[i], error);
        has_own_folder |= xy_is_same_file(request->runs[i], request->folder);
    }
    ok = ok &&
         (has_own_folder ||
          xy_refuse(error, "%s holds another grid. Name a new folder with -o.", request->folder));
    for (size_t i = 0; ok && list->request.key_count && i < list->request.run_count; i++) {
        ok = find_values(&list->request, list->runs[i], &list->values[i], error);
        find_unnamed_keys(&list->request, "config", list->runs[i]);
        find_unnamed_keys(&list->request, "scene", list->runs[i]);
    }
    ok = ok && xy_report(&list->request, stdout, error);
    free(list);
    return ok;
}
