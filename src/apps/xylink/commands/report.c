#include "apps/study/report_options.h"
#include "apps/xylink/commands.h"
#include "files/formats/file.h"
#include "lib/base/text.h"

typedef struct report_options {
    xy_report_request request;
    xy_given_figure_options figures;
} report_options;

static bool parse_range(const xy_key *unused, const char *text, void *value, xy_error *error)
{
    (void)unused;
    static const xy_key end = {
        .type = XY_KEY_REAL, .help = "One end of a range", .low = -1e9, .high = 1e9};
    xy_range *range = value;
    const char *colon = strchr(text, ':');
    char low[64];
    return (colon && xy_format(low, sizeof low, "%.*s", (int)(colon - text), text) &&
            xy_value_parse(&end, low, &range->low, error) &&
            xy_value_parse(&end, colon + 1, &range->high, error) && range->low < range->high) ||
           xy_refuse(error, "give two numbers as LOW:HIGH, such as 19.5:20.5.");
}

static bool add_keys(const xy_texts *lists, xy_report_request *request, xy_error *error)
{
    for (size_t i = 0; i < lists->count; i++)
        for (const char *list = lists->at[i]; list;) {
            char key[2 * XY_NAME_SIZE];
            if (!xy_next_item(&list, key, sizeof key))
                return xy_refuse(error, "--by %.100s: give a key, such as link.csi.", lists->at[i]);
            if (!xy_request_add_key(request, "--by", key, error))
                return false;
        }
    return true;
}

static bool report(const xy_options *options, xy_error *error)
{
    if (!options->folders.count)
        return xy_refuse(error, "name the folder of a run. See `xylink report --help`.");
    if (options->folders.count > 1 && !options->output)
        return xy_refuse(error, "name a folder for the pooled report with -o DIR.");
    report_options own = {.request = xy_report_request_for(options->folders.at)};
    xy_report_request *request = &own.request;
    request->run_count = options->folders.count;
    request->folder = options->output ? options->output : request->folder;
    xy_config with_own_schemes;
    if (!xy_options_settings(options, false, &with_own_schemes, error) ||
        !xy_options_read(options, &own, error) || !add_keys(&options->keys, request, error))
        return false;
    if ((*with_own_schemes.link.codebooks || *with_own_schemes.link.plugins) &&
        !request->also.count)
        return xy_refuse(
            error,
            "a report needs your own schemes' files only to compute them. Name those with --also.");
    xy_figure_options figures;
    const char *source = request->run_count == 1 ? options->folders.at[0] : NULL;
    xy_figure_options_read(&own.figures, source, &figures);
    return xy_figure_options_apply(&figures, request, error) && xy_report_folders(request, error) &&
           (!source || !xy_is_same_file(source, request->folder) ||
            xy_figure_options_keep(&figures, source, error));
}

const xy_command xy_command_report = {
    "report",
    "make the CSV files, the figures and the page from stored runs",
    &(const xy_usage){
        "xylink report", "DIR... [-o DIR] [OPTIONS]",
        "Make the CSV files, the figures and the page from each DIR/run.sqlite. Several runs are\n"
        "merged, if their link settings agree, or else compared with --by. A DIR may be a grid "
        "that\n"
        "`xylink run --vary` made.",
        .takes_folders = true,
        .options =
            {
                {"-o", "DIR", "where to write; by default, the run's own folder",
                 XY_COMMON(output)},
                {"--by", "KEY", "compare runs that differ in this key; may be repeated",
                 XY_COMMON(keys), .repeats = true},
                {"--also", "SCHEMES", "compute these too, on the channels that the runs stored",
                 XY_INTO(report_options, request.also),
                 XY_AS(NAMES, NULL, "A scheme", .any_spelling = true)},
                XY_OWN_SCHEME_OPTIONS,
                XY_FIGURE_OPTIONS(report_options),
                {"--bin-db", "WIDTH", "the width of a bin of condition number",
                 XY_INTO(report_options, request.bin_db),
                 XY_AS(REAL, XY_TEXT_OF(XY_USUAL_BIN_DB), "A bin's width in dB", 0.2, 20)},
                {"--unflagged", NULL,
                 "leave out flagged blocks, such as those that interference hit",
                 XY_INTO(report_options, request.unflagged_only)},
                {"--snr", "LOW:HIGH", "keep only the subcarriers with an SNR in this range, in dB",
                 XY_INTO(report_options, request.snr_db), .parse = parse_range},
                {"--time", "LOW:HIGH", "keep only these seconds of each run's air time",
                 XY_INTO(report_options, request.time_s), .parse = parse_range},
                {"--mark", "LABEL", "keep only the blocks with this mark",
                 XY_INTO(report_options, request.mark)},
            }},
    report,
};
