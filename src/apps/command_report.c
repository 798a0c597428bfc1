#include "apps/commands.h"
#include "report/report.h"

static bool report(const xy_options *options, xy_error *error)
{
    static const xy_key width = {
        .type = XY_KEY_REAL, .help = "A bin's width in dB", .low = 0.2, .high = 20};
    if (!options->folder_count)
        return xy_refuse(error, "name the folder of a run. See `xylink report --help`.");
    if (options->folder_count > 1 && !options->output)
        return xy_refuse(error, "name a folder for the pooled report with -o DIR.");
    xy_report_request request = {options->folders, options->folder_count,
                                 options->output ? options->output : options->folders[0],
                                 XY_DEFAULT_BIN_DB, options->unflagged};
    const char *bin_db = xy_option(options, "--bin-db");
    if (bin_db && !xy_value_parse(&width, bin_db, &request.bin_db, error)) {
        xy_error_prefix(error, "--bin-db %s: ", bin_db);
        return false;
    }
    return xy_report(&request, stdout, error);
}

const xy_command xy_command_report = {
    "report",
    "make the CSV files, the figure and the page from stored runs",
    {"xylink report", "DIR -o --bin-db --unflagged ",
     "usage: xylink report DIR... [-o DIR] [--bin-db WIDTH] [--unflagged]\n"
     "\n"
     "Make the CSV files, the figure and the page from each DIR/run.sqlite. Several runs are\n"
     "pooled, if their link settings agree.\n"
     "\n"
     "  -o DIR          where to write; by default, the run's own folder\n"
     "  --bin-db WIDTH  the width of a bin of condition number [0.5]\n"
     "  --unflagged     leave out flagged blocks, such as those that interference hit\n",
     NULL},
    report,
};
