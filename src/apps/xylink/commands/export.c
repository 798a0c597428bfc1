#include "results/export/export.h"
#include "apps/cli/reporting.h"
#include "apps/study/report_options.h"
#include "apps/xylink/commands.h"
#include "lib/base/maths.h"

static bool export_runs(void *context, const xy_report_request *runs, xy_error *error)
{
    xy_export_request *request = context;
    request->source = xy_with_progress(runs);
    return xy_export(request, stdout, error);
}

static bool export_run(const xy_options *options, xy_error *error)
{
    if (options->folders.count != 1 || !options->output)
        return xy_refuse(error,
                         "name the folder of one run or study, and one to write into with -o DIR.");
    xy_export_request request = {.source = xy_report_request_for(options->folders.at)};
    request.source.folder = options->output;
    if (!xy_options_read(options, &request, error))
        return false;
    request.average = xy_max(request.average, 1);
    return xy_work_on_folders(&request.source, export_runs, &request, error);
}

const xy_command xy_command_export = {
    "export",
    "write a run's or a study's blocks and channel, for other programs",
    &(const xy_usage){
        "xylink export", "DIR -o DIR [OPTIONS]",
        "Write blocks.csv, a row for each block. If the run has record.channel, also write\n"
        "channel.npy and channel.json, which scenes, `xylink sim` and `xylink design` read, and\n"
        "snapshots.csv, which says which block each snapshot is. A study's runs share the tables,\n"
        "and each has its channel in a folder under runs/.",
        .takes_folders = true,
        .options =
            {
                {"-o", "DIR", "where to write", XY_COMMON(output)},
                {"--tones", NULL, "also write tones.csv, a row for each block, tone and pair",
                 XY_INTO(xy_export_request, with_tones)},
                {"--average", "N", "blocks in each snapshot of the channel",
                 XY_INTO(xy_export_request, average),
                 XY_AS(COUNT, "1", "Blocks in each snapshot", .high = 1e9)},
                {"--mark", "LABEL", "keep only the blocks with this mark",
                 XY_INTO(xy_export_request, source.mark)},
                {"--mat", NULL, "also write it all as data.mat, for MATLAB and Octave",
                 XY_INTO(xy_export_request, with_mat)},
                {"--npy", NULL, "write the tables in binary, in place of CSV",
                 XY_INTO(xy_export_request, as_npy)},
            }},
    export_run,
};
