/* A command: the keys of a run that RX may set at a serving TX, as lines of key=value. */
#ifndef XY_RUN_REMOTE_COMMAND_H
#define XY_RUN_REMOTE_COMMAND_H

#include "run/config/config.h"

enum { XY_COMMAND_SIZE = 1200 };

/* At RX. `text` has XY_COMMAND_SIZE bytes. */
bool xy_command_write(const xy_config *config, char *text, xy_error *error);

/* At TX: refuse a config that it could not serve by. */
bool xy_check_can_serve(const xy_config *own, xy_error *error);

/* The config of the run that `text` asks for, unless TX's own forbids it. */
bool xy_command_apply(const xy_config *own, const char *text, xy_config *run, xy_error *error);

#endif
