#include "apps/xylink/commands.h"
#include "lib/base/maths.h"

static const xy_command *const commands[] = {
    &xy_command_run,    &xy_command_mark,   &xy_command_pause,  &xy_command_continue,
    &xy_command_report, &xy_command_replay, &xy_command_export, &xy_command_sim,
    &xy_command_design, &xy_command_paper,  &xy_command_check,  &xy_command_doctor,
    &xy_command_keys,   &xy_command_columns};

static void print_help(FILE *out)
{
    fputs("usage: xylink COMMAND [OPTIONS]\n\nBER against condition number, over a precoded MIMO "
          "link.\n\n",
          out);
    for (size_t i = 0; i < XY_COUNT(commands); i++)
        fprintf(out, "  %-8s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\nEach has --help. To start: xylink run -o runs/first\n", out);
}

int main(int count, char **arguments)
{
    if (count < 2 || !strcmp(arguments[1], "--help") || !strcmp(arguments[1], "-h")) {
        print_help(count < 2 ? stderr : stdout);
        return count < 2 ? XY_BAD_INPUT : XY_OK;
    }
    if (!strcmp(arguments[1], "--version")) {
        printf("xylink %s\n", XY_VERSION);
        return XY_OK;
    }
    xy_error error;
    for (size_t i = 0; i < XY_COUNT(commands); i++) {
        if (strcmp(arguments[1], commands[i]->name) != 0)
            continue;
        xy_options options;
        const bool ok =
            xy_options_parse(commands[i]->usage, count - 1, arguments + 1, &options, &error) &&
            commands[i]->run(&options, &error);
        return !ok && !*error.message ? (int)error.status : xy_exit_status("xylink", ok, &error);
    }
    return xy_exit_status(
        "xylink", xy_refuse(&error, "%s: no such command. See `xylink --help`.", arguments[1]),
        &error);
}
