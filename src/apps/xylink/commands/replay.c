#include <dlfcn.h>
#include <stdlib.h>

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "apps/cli/progress.h"
#include "apps/cli/reporting.h"
#include "apps/xylink/commands.h"
#include "measure/replay.h"

/* OpenBLAS rounds differently on more threads than the daemons give it. */
static void use_one_blas_thread(void)
{
    void (*set_threads)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    if (set_threads && !getenv("OPENBLAS_NUM_THREADS"))
        set_threads(1);
}

static bool replay(const xy_options *options, xy_error *error)
{
    if (options->folders.count != 1 || !options->output)
        return xy_refuse(error, "name the folder of one run, and a new one with -o DIR.");
    xy_progress progress = {"xylink", XY_INFO, .end = XY_RX};
    const xy_run_console console = xy_run_console_for(&progress);
    xy_config with_plugins;
    if (!xy_options_settings(options, false, &with_plugins, error))
        return false;
    use_one_blas_thread();
    xy_catch_stop_signals();
    const bool ok = xy_replay(options->folders.at[0], options->output, &console, error);
    xy_log_end_progress();
    return ok && xy_make_report_of(options->output, error);
}

const xy_command xy_command_replay = {
    "replay",
    "run a recording through the receiver again",
    &(const xy_usage){
        "xylink replay", "DIR -o DIR",
        "Run the samples that record.iq kept through the receiver again, with no radio.",
        .takes_folders = true,
        .options =
            {
                {"-o", "DIR", "a new folder, which gets a store and a report of its own",
                 XY_COMMON(output)},
                XY_PLUGIN_OPTION("the plug-ins that the run had"),
            }},
    replay,
};
