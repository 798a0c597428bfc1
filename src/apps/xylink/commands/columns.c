#include "apps/xylink/commands.h"
#include "apps/xylink/sim/sim_table.h"
#include "results/export/export.h"
#include "results/write/outputs.h"
#include "run/store/schema.h"

static bool print_columns(const xy_options *options, xy_error *error)
{
    (void)options, (void)error;
    puts(
        "# Columns\n\n"
        "This page lists every column of the CSV files and of the store; `xylink columns` prints "
        "it.\nRead columns by name, since later versions may add some. An empty cell has no value. "
        "A text\nthat a spreadsheet would take for a formula gets a `'` in front.\n\n"
        "## The report\n\n"
        "[Results](results.md) says what each file is for. In a comparison, each row ends in its "
        "value of\nevery key that was named with `--by` or `--vary`.\n");
    xy_describe_report_columns(stdout);
    puts("\n## The export");
    xy_describe_export_columns(stdout);
    puts("\n## The simulator\n");
    xy_describe_sim_columns(stdout);
    puts(
        "\n## The store\n\n"
        "A store of an earlier format lacks the later columns. [Results](results.md#the-store) has "
        "the\nother tables, and the layout of each blob.");
    xy_describe_stored_columns(stdout);
    return true;
}

const xy_command xy_command_columns = {
    "columns",
    "list every column of the CSV files and of the store",
    &(const xy_usage){"xylink columns", "",
                      .about = "List every column of the CSV files and of the store, in Markdown."},
    print_columns,
};
