#include "simulator/paper/paper.h"
#include "apps/cli/log.h"
#include "apps/xylink/commands.h"
#include "apps/xylink/sim/sim_options.h"

static void show_progress(const char *text)
{
    if (text)
        xy_log_progress("xylink", text);
    else
        xy_log_end_progress();
}

static bool paper(const xy_options *options, xy_error *error)
{
    xy_paper_request request = {options->output, .progress = show_progress};
    if (!options->output)
        return xy_refuse(error, "name a folder for the page with -o DIR.");
    return xy_options_read(options, &request.plan, error) && xy_paper(&request, stdout, error);
}

const xy_command xy_command_paper = {
    "paper",
    "redraw the paper's figures, and check its claims",
    &(const xy_usage){
        "xylink paper", "-o DIR [--min-errors N] [--seed N] [--threads N]",
        "Simulate the paper's eleven figures, and list each claim of its section VI beside our\n"
        "figure, in DIR/paper.html. Each figure is also saved as SVG and PDF, with its data and\n"
        "its script.",
        .options =
            {
                {"-o", "DIR", "where to write", XY_COMMON(output)},
                {"--min-errors", "N", "behind each claim; more takes longer, and draws lower BERs",
                 XY_INTO(xy_sim_plan, min_errors),
                 XY_AS(REAL, "20000", "Errors for each claim", 1000, 1e9)},
                XY_SEED_OPTION("", xy_sim_plan, seed),
                XY_THREADS_OPTION(xy_sim_plan, threads),
            }},
    paper,
};
