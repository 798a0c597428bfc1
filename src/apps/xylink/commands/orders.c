/* mark, pause and continue. */
#include "run/store/orders.h"
#include "apps/xylink/commands.h"
#include "lib/base/text.h"

static bool give(const xy_options *options, const xy_order *order, xy_error *error)
{
    return options->folders.count == 1
               ? xy_order_give(options->folders.at[0], order, error)
               : xy_refuse(error, "name the folder of one run that is going on.");
}

static bool parse_place(const xy_key *unused, const char *text, void *value, xy_error *error)
{
    (void)unused;
    static const xy_key key = {
        .type = XY_KEY_NUMBERS, .help = "A coordinate", .low = -1e9, .high = 1e9};
    xy_numbers both = {0};
    if (!xy_value_parse(&key, text, &both, error) || both.count != 2)
        return xy_refuse(error,
                         "give two numbers as X,Y, with a point for decimals, such as 12.5,-3.");
    *(xy_mark *)value = (xy_mark){.has_place = true, both.at[0], both.at[1]};
    return true;
}

static bool mark(const xy_options *options, xy_error *error)
{
    xy_order order = {.kind = XY_ORDER_MARK};
    if (!xy_options_read(options, &order, error))
        return false;
    if (options->folders.count != 2)
        return xy_refuse(
            error, "give the run's folder and one label, in quotes: xylink mark DIR \"room 3\".");
    if (!xy_is_plain_text(options->folders.at[1]) ||
        !xy_format(order.mark.label, sizeof order.mark.label, "%s", options->folders.at[1]))
        return xy_refuse(error, "give a label of one line in UTF-8, under %d bytes.", XY_MARK_SIZE);
    if (order.mark.has_place && !*order.mark.label)
        return xy_refuse(error, "--at needs a label. An empty one ends the last mark.");
    return xy_order_give(options->folders.at[0], &order, error);
}

static bool pause_run(const xy_options *options, xy_error *error)
{
    return give(options, &(xy_order){.kind = XY_ORDER_PAUSE}, error);
}

static bool continue_run(const xy_options *options, xy_error *error)
{
    return give(options, &(xy_order){.kind = XY_ORDER_CONTINUE}, error);
}

const xy_command xy_command_mark = {
    "mark",
    "label the blocks that follow, in a run that is going on",
    &(const xy_usage){
        "xylink mark", "DIR LABEL [--at X,Y]",
        "Label the blocks that follow in the run that is going on in DIR. The report groups by\n"
        "label. An empty label ends the last one. Put -- before a label that starts with a dash.",
        .takes_folders = true,
        .options = {{"--at", "X,Y", "its place, in metres on your floor plan, for the report's map",
                     XY_INTO(xy_order, mark), .parse = parse_place}}},
    mark,
};

const xy_command xy_command_pause = {
    "pause",
    "stop the count, and keep the link",
    &(const xy_usage){"xylink pause", "DIR",
                      "Stop sending blocks in the run that is going on in DIR, until `xylink "
                      "continue DIR`. Both\n"
                      "ends go on sounding, so the progress line says when the channel is still.",
                      .takes_folders = true},
    pause_run,
};

const xy_command xy_command_continue = {
    "continue",
    "start the count again",
    &(const xy_usage){"xylink continue", "DIR", "Send blocks again, after `xylink pause DIR`.",
                      .takes_folders = true},
    continue_run,
};
