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

static bool mark(const xy_options *options, xy_error *error)
{
    xy_order order = {.kind = XY_ORDER_MARK};
    if (options->folders.count != 2)
        return xy_refuse(
            error, "give the run's folder and one label, in quotes: xylink mark DIR \"room 3\".");
    if (!xy_is_plain_text(options->folders.at[1]) ||
        !xy_format(order.mark, sizeof order.mark, "%s", options->folders.at[1]))
        return xy_refuse(error, "give a label of one line in UTF-8, under %d bytes.", XY_MARK_SIZE);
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
        "xylink mark", "DIR LABEL",
        "Label the blocks that follow in the run that is going on in DIR. The report groups by\n"
        "label. An empty label ends the last one. Put -- before a label that starts with a dash.",
        .takes_folders = true},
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
