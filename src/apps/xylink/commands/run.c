#include <unistd.h>

#include "apps/study/both_ends.h"
#include "apps/study/study.h"
#include "apps/xylink/commands.h"
#include "files/formats/file.h"

typedef struct run_options {
    xy_given_figure_options figures;
} run_options;

static bool run_one(const xy_options *options, const xy_report_request *request, xy_error *error)
{
    xy_config config;
    if (options->output && xy_is_study(options->output))
        return xy_refuse(error, "%s holds a grid. Give its --vary again, or name another folder.",
                         options->output);
    return (!request->baseline || (xy_options_config(options, true, &config, error) &&
                                   xy_check_baseline(request, &config, error))) &&
           xy_run_both_ends(options, NULL, error);
}

static bool run_link(const xy_options *options, xy_error *error)
{
    xy_report_request request = xy_report_request_for(&options->output);
    run_options own = {0};
    if (!xy_options_read(options, &own, error))
        return false;
    xy_figure_options figures;
    xy_figure_options_read(&own.figures, options->resume ? options->output : NULL, &figures);
    if (!xy_figure_options_apply(&figures, &request, error))
        return false;
    const bool ok = options->keys.count ? xy_run_study(options, &request, error)
                                        : run_one(options, &request, error);
    if ((!ok && error->status == XY_BAD_INPUT) || !options->output ||
        (!options->keys.count && access(xy_path_in(options->output, "run.sqlite").text, F_OK) != 0))
        return ok;
    /* What was measured before a failure gets its report too. */
    xy_error second;
    xy_error *later = ok ? error : &second;
    return xy_figure_options_keep(&figures, options->output, later) &&
           xy_report_folders(&request, later) && ok;
}

const xy_command xy_command_run = {
    "run",
    "start both daemons, then make the report",
    &(const xy_usage){
        "xylink run",
        "[-c FILE] [--scene FILE] [-s KEY=VALUE]... [--vary KEY=A,B]... -o DIR [OPTIONS]",
        "Start xylink-tx and xylink-rx, then make the report. They use the radios that tx.args "
        "and\n"
        "rx.args name, or virtual USRPs if neither is set. Ctrl-C ends the run with its report.\n"
        "With --remote it starts only RX, which commands `xylink-tx --serve` over the air.\n"
        "`xylink keys` lists the keys; those of the scene are set as -s scene.snr_db=15.",
        .options =
            {
                XY_CONFIG_OPTIONS("the config"),
                XY_OWN_SCHEME_OPTIONS,
                {"--scene", "FILE",
                 "the virtual air; by default, a sweep of the condition number at 20 dB",
                 XY_COMMON(scene)},
                XY_RUN_FOLDER_OPTIONS,
                {"--vary", "KEY=A,B", "run each of these values, and compare them; may be repeated",
                 XY_COMMON(keys), .repeats = true},
                XY_FIGURE_OPTIONS(run_options),
            }},
    run_link,
};
