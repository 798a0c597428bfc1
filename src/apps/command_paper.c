#include "apps/commands.h"
#include "apps/log.h"
#include "paper/paper.h"

static const xy_key paper_options[] = {
    {XY_OPTION("--min-errors", xy_sim_plan, min_errors, REAL), "20000", "Errors for each claim",
     1000, 1e9},
    {XY_OPTION("--seed", xy_sim_plan, seed, COUNT), "1", "The seed", 0, 9e15},
    {XY_OPTION("--threads", xy_sim_plan, threads, COUNT), "0", "Threads; 0 takes all cores", 0,
     XY_SIM_MOST_THREADS},
};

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
    return xy_options_read(options, paper_options, XY_COUNT(paper_options), &request.plan, error) &&
           xy_paper(&request, stdout, error);
}

const xy_command xy_command_paper = {
    "paper",
    "redraw the paper's figures, and check its claims",
    {"xylink paper", "-o DIR [--min-errors N] [--seed N] [--threads N]",
     "Simulate the paper's eleven figures, and list each claim of its section VI beside our\n"
     "figure, in DIR/paper.html. Each figure is also saved as SVG and PDF, with its data and\n"
     "its script.",
     .options =
         {
             {"-o", "DIR", "where to write"},
             {"--min-errors", "N",
              "behind each claim; more takes longer, and draws lower BERs [20000]"},
             {"--seed", "N", "[1]"},
             {"--threads", "N", "[all cores]"},
         }},
    paper,
};
