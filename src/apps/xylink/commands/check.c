#include "apps/cli/log.h"
#include "apps/study/scene_options.h"
#include "apps/xylink/commands.h"
#include "run/config/link_params.h"

/* Two USRPs on their own oscillators can be this far apart. */
#define FREE_RUNNING_PPM 5

static void print_reach(const xy_link_params *params)
{
    const xy_link_reach reach = xy_reach_of(params);
    printf("# The radios' clocks may differ by %.3g ppm, and the path may take %.3g µs.\n",
           reach.ppm, reach.delay_ns / 1e3);
    if (reach.ppm >= FREE_RUNNING_PPM)
        return;
    xy_error warning;
    xy_settings_refuse(&params->config->settings, "link.rate", &warning,
                       "the carrier offset is out of range beyond %.2g ppm, and free-running "
                       "radios can be %d apart. Raise it, or give both ends one reference.",
                       reach.ppm, FREE_RUNNING_PPM);
    xy_log("xylink", XY_WARNING, warning.message);
}

static bool check(const xy_options *options, xy_error *error)
{
    xy_config config;
    xy_link_params params;
    xy_scene scene;
    char credit[XY_TEXT_SIZE];
    if (!xy_options_config(options, true, &config, error) ||
        !xy_link_params_make(&config, &params, error) ||
        (xy_options_name_scene(options) &&
         !xy_options_scene(options, &config, &scene, credit, error)))
        return false;
    const xy_layout *layout = &params.layout;
    const double ms = 1e3 / config.link.rate;
    printf(
        "# A slot lasts %.3f ms: a forward burst of %.3f, a reverse one of %.3f, and two guards.\n",
        1e3 * params.slot_s, ms * (double)layout->bursts[XY_FORWARD].end,
        ms * (double)layout->bursts[XY_REVERSE].end);
    printf("# A block holds %zu bits: %zu symbols on %zu tones.\n",
           layout->payload_symbols * layout->data_tones * config.link.bits, layout->payload_symbols,
           layout->data_tones);
    print_reach(&params);
    xy_settings_print(&config.settings, false, stdout);
    return true;
}

const xy_command xy_command_check = {
    "check",
    "validate a config, and print it with every default filled in",
    &(const xy_usage){"xylink check", "[-c FILE] [--scene FILE] [-s KEY=VALUE]...",
                      "Validate a config, and a scene against it. Prints the effective config. No "
                      "radio is opened.",
                      .keys = &xy_config_schema,
                      .options =
                          {
                              XY_CONFIG_OPTIONS("the config"),
                              XY_OWN_SCHEME_OPTIONS,
                              {"--scene", "FILE", "a scene", XY_COMMON(scene)},
                          }},
    check,
};
