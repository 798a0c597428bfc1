#include "apps/study/scene_options.h"

#include <unistd.h>

#include "apps/cli/log.h"
#include "emulator/channel/channel.h"
#include "emulator/channel/interference.h"
#include "files/formats/file.h"
#include "lib/base/text.h"
#include "run/config/link_params.h"

bool xy_options_name_scene(const xy_options *options)
{
    for (size_t i = 0; i < options->assignments.count; i++)
        if (xy_is_scene_key(options->assignments.at[i]))
            return true;
    return options->scene != NULL;
}

/* The virtual radios get a copy of the scene, which lies in another folder. */
static bool make_absolute(const xy_scene *scene, const char *key, char *path, xy_error *error)
{
    xy_path here;
    if (!*path || *path == '/' || !getcwd(here.text, sizeof here.text))
        return true;
    return xy_format(path, XY_TEXT_SIZE, "%s", xy_path_in(here.text, path).text) ||
           xy_settings_refuse(&scene->settings, key, error,
                              "the whole path is too long. Move the file.");
}

static bool check_chain_lists(const xy_scene *scene, const xy_config *config, xy_end end,
                              xy_error *error)
{
    const xy_radio_scene *radio = &scene->radios[end];
    const size_t chains = xy_chains_at(&config->link, end);
    const struct {
        const char *name;
        const xy_numbers *list;
        bool names_chains;
    } lists[] = {{"dc", &radio->dc, false},
                 {"tx_loss_db", &radio->tx_loss_db, false},
                 {"rx_loss_db", &radio->rx_loss_db, false},
                 {"tx_lag_samples", &radio->tx_lag_samples, false},
                 {"rx_lag_samples", &radio->rx_lag_samples, false},
                 {"rx_offset_hz", &radio->rx_offset_hz, false},
                 {"faulty_chains", &radio->faulty_chains, true},
                 {"tx_mirrored", &radio->tx_mirrored, true},
                 {"rx_mirrored", &radio->rx_mirrored, true}};
    for (size_t i = 0; i < XY_COUNT(lists); i++) {
        const xy_numbers *list = lists[i].list;
        char key[64];
        xy_format(key, sizeof key, "scene.%s.%s", xy_end_name(end), lists[i].name);
        if (!lists[i].names_chains && list->count > 1 && list->count != chains)
            return xy_settings_refuse(&scene->settings, key, error,
                                      "give one value, or one for each of the %zu chains.", chains);
        for (size_t j = 0; lists[i].names_chains && j < list->count; j++)
            if (list->at[j] != rint(list->at[j]) || list->at[j] >= (double)chains)
                return xy_settings_refuse(&scene->settings, key, error,
                                          "give whole numbers from 0 to %zu.", chains - 1);
    }
    return true;
}

static void warn_if_unused(const xy_scene *scene, const char *key, bool given, xy_model model,
                           const char *model_name)
{
    xy_error warning;
    if (!given || scene->model == model)
        return;
    xy_settings_refuse(
        &scene->settings, key, &warning,
        "this is not used, since the scene has another model. Set scene.model = %s to use it.",
        model_name);
    xy_log("xylink", XY_WARNING, warning.message);
}

static void warn_if_out_of_reach(const xy_scene *scene, const xy_config *config)
{
    xy_link_params params;
    xy_error warning;
    if (!xy_link_params_make(config, &params, &warning))
        return;
    const xy_link_reach reach = xy_reach_of(&params);
    if (fabs(scene->clock_ppm) > reach.ppm) {
        xy_settings_refuse(&scene->settings, "scene.clock_ppm", &warning,
                           "the carrier offset is out of range, which ends at %.2g ppm. Raise "
                           "link.rate, or lower link.frequency.",
                           reach.ppm);
        xy_log("xylink", XY_WARNING, warning.message);
    }
    if (scene->delay_ns > reach.delay_ns) {
        xy_settings_refuse(&scene->settings, "scene.delay_ns", &warning,
                           "TX seeks RX's answer only for a path of up to %.0f ns. Raise "
                           "link.guard_us, or lower link.rate.",
                           reach.delay_ns);
        xy_log("xylink", XY_WARNING, warning.message);
    }
}

bool xy_options_scene(const xy_options *options, const xy_config *config, xy_scene *scene,
                      char *credit, xy_error *error)
{
    xy_scene_start(scene);
    if (options->scene && !xy_settings_read(&scene->settings, options->scene, error))
        return false;
    for (size_t i = 0; i < options->assignments.count; i++)
        if (xy_is_scene_key(options->assignments.at[i]) &&
            !xy_settings_assign(&scene->settings, options->assignments.at[i], error))
            return false;
    if (!xy_scene_finish(scene, error) || !check_chain_lists(scene, config, XY_TX, error) ||
        !check_chain_lists(scene, config, XY_RX, error))
        return false;
    warn_if_unused(scene, "scene.file", *scene->file, XY_MODEL_FILE, "file");
    warn_if_unused(scene, "scene.axes", *scene->axes, XY_MODEL_FILE, "file");
    warn_if_unused(scene, "scene.scale", scene->scale, XY_MODEL_FILE, "file");
    warn_if_unused(scene, "scene.smooth_snapshots", scene->smooth_snapshots > 1, XY_MODEL_FILE,
                   "file");
    warn_if_unused(scene, "scene.singular_values", scene->singular_values.count, XY_MODEL_FIXED,
                   "fixed");
    warn_if_out_of_reach(scene, config);
    xy_channel *channel =
        xy_channel_create(scene, config->link.nr, config->link.nt, config->link.rate, error);
    xy_interference *interference =
        channel ? xy_interference_create(scene, config->link.rate, error) : NULL;
    const bool ok = interference != NULL;
    if (ok) {
        xy_format(credit, XY_TEXT_SIZE, "%s", xy_channel_credit(channel));
        xy_log_warnings(scene->file, xy_channel_warnings(channel));
    }
    xy_channel_destroy(channel);
    xy_interference_destroy(interference);
    return ok && make_absolute(scene, "scene.file", scene->file, error) &&
           make_absolute(scene, "scene.interference.file", scene->interference.file, error);
}
