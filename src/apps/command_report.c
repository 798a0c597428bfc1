#include "apps/commands.h"
#include "apps/report_options.h"
#include "base/text.h"
#include "formats/file.h"

static bool read_range(const xy_options *options, const char *name, xy_range *range,
                       xy_error *error)
{
    static const xy_key end = {
        .type = XY_KEY_REAL, .help = "One end of a range", .low = -1e9, .high = 1e9};
    const char *text = xy_option(options, name), *colon = text ? strchr(text, ':') : NULL;
    char low[64];
    return !text ||
           (colon && xy_format(low, sizeof low, "%.*s", (int)(colon - text), text) &&
            xy_value_parse(&end, low, &range->low, error) &&
            xy_value_parse(&end, colon + 1, &range->high, error) && range->low < range->high) ||
           xy_refuse(error, "%s %.100s: give two numbers as LOW:HIGH, such as 19.5:20.5.", name,
                     text);
}

static bool report(const xy_options *options, xy_error *error)
{
    static const xy_key width = {"--bin-db", 0,         XY_KEY_REAL, NULL, "A bin's width in dB",
                                 .low = 0.2, .high = 20};
    if (!options->folder_count)
        return xy_refuse(error, "name the folder of a run. See `xylink report --help`.");
    if (options->folder_count > 1 && !options->output)
        return xy_refuse(error, "name a folder for the pooled report with -o DIR.");
    xy_report_request request = xy_report_request_for(options->folders);
    request.run_count = options->folder_count;
    request.folder = options->output ? options->output : request.folder;
    request.unflagged_only = xy_option(options, "--unflagged");
    request.mark = xy_option(options, "--mark");
    for (size_t i = 0; i < options->key_count; i++)
        for (const char *list = options->keys[i]; list;) {
            char key[2 * XY_NAME_SIZE];
            if (!xy_next_item(&list, key, sizeof key))
                return xy_refuse(error, "--by %.100s: give a key, such as link.csi.",
                                 options->keys[i]);
            if (!xy_request_add_key(&request, "--by", key, error))
                return false;
        }
    xy_figure_options figures;
    const char *source = request.run_count == 1 ? options->folders[0] : NULL;
    xy_figure_options_read(options, source, &figures);
    return xy_figure_options_apply(&figures, &request, error) &&
           xy_option_read(options, &width, &request.bin_db, error) &&
           read_range(options, "--snr", &request.snr_db, error) &&
           read_range(options, "--time", &request.time_s, error) &&
           xy_report_folders(&request, error) &&
           (!source || !xy_is_same_file(source, request.folder) ||
            xy_figure_options_keep(&figures, source, error));
}

const xy_command xy_command_report = {
    "report",
    "make the CSV files, the figures and the page from stored runs",
    {"xylink report", "DIR... [-o DIR] [OPTIONS]",
     "Make the CSV files, the figures and the page from each DIR/run.sqlite. Several runs are\n"
     "merged, if their link settings agree, or else compared with --by. A DIR may be a grid that\n"
     "`xylink run --vary` made.",
     .takes_folders = true,
     .options =
         {
             {"-o", "DIR", "where to write; by default, the run's own folder"},
             {"--by", "KEY", "compare runs that differ in this key; may be repeated"},
             XY_FIGURE_OPTIONS,
             {"--bin-db", "WIDTH", "the width of a bin of condition number [0.5]"},
             {"--unflagged", NULL, "leave out flagged blocks, such as those that interference hit"},
             {"--snr", "LOW:HIGH", "keep only the subcarriers with an SNR in this range, in dB"},
             {"--time", "LOW:HIGH", "keep only these seconds of each run's air time"},
             {"--mark", "LABEL", "keep only the blocks with this mark"},
         }},
    report,
};
