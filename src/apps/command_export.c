#include "apps/commands.h"
#include "base/maths.h"
#include "report/export.h"

static bool export_run(const xy_options *options, xy_error *error)
{
    static const xy_key average = {"--average", 0, XY_KEY_COUNT, "1", "Blocks in each snapshot",
                                   .high = 1e9};
    size_t blocks;
    if (options->folder_count != 1 || !options->output)
        return xy_refuse(error, "name the folder of one run, and one to write into with -o DIR.");
    return xy_option_read(options, &average, &blocks, error) &&
           xy_export(&(xy_export_request){options->folders[0], options->output, xy_max(blocks, 1),
                                          xy_option(options, "--tones")},
                     stdout, error);
}

const xy_command xy_command_export = {
    "export",
    "write a run's blocks as CSV, and its channel as a set",
    {"xylink export", "DIR -o DIR [--tones] [--average N]",
     "Write blocks.csv, a row for each block. If the run has record.channel, also write\n"
     "channel.npy and channel.json, which scenes, `xylink sim` and `xylink design` read.",
     .takes_folders = true,
     .options =
         {
             {"-o", "DIR", "where to write"},
             {"--tones", NULL, "also write tones.csv, a row for each block, tone and pair"},
             {"--average", "N", "blocks in each snapshot of the channel [1]"},
         }},
    export_run,
};
