/* The subcommands of xylink, one file each. */
#ifndef XY_APPS_XYLINK_COMMANDS_H
#define XY_APPS_XYLINK_COMMANDS_H

#include "apps/cli/options.h"

typedef struct xy_command {
    const char *name, *summary;
    const xy_usage *usage;
    /* A failure with an empty message has been told already. */
    bool (*run)(const xy_options *options, xy_error *error);
} xy_command;

extern const xy_command xy_command_run, xy_command_sim, xy_command_report, xy_command_check,
    xy_command_doctor, xy_command_keys, xy_command_columns, xy_command_design, xy_command_paper,
    xy_command_mark, xy_command_pause, xy_command_continue, xy_command_replay, xy_command_export;

#endif
