#include "results/export/export.h"
#include "apps/xylink/commands.h"
#include "lib/base/maths.h"

static bool export_run(const xy_options *options, xy_error *error)
{
    if (options->folders.count != 1 || !options->output)
        return xy_refuse(error, "name the folder of one run, and one to write into with -o DIR.");
    xy_export_request request = {options->folders.at[0], .folder = options->output};
    if (!xy_options_read(options, &request, error))
        return false;
    request.average = xy_max(request.average, 1);
    return xy_export(&request, stdout, error);
}

const xy_command xy_command_export = {
    "export",
    "write a run's blocks as CSV, and its channel as a set",
    &(const xy_usage){
        "xylink export", "DIR -o DIR [--tones] [--average N]",
        "Write blocks.csv, a row for each block. If the run has record.channel, also write\n"
        "channel.npy and channel.json, which scenes, `xylink sim` and `xylink design` read.",
        .takes_folders = true,
        .options =
            {
                {"-o", "DIR", "where to write", XY_COMMON(output)},
                {"--tones", NULL, "also write tones.csv, a row for each block, tone and pair",
                 XY_INTO(xy_export_request, with_tones)},
                {"--average", "N", "blocks in each snapshot of the channel",
                 XY_INTO(xy_export_request, average),
                 XY_AS(COUNT, "1", "Blocks in each snapshot", .high = 1e9)},
            }},
    export_run,
};
