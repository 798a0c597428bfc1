/* What the programs need of their process: their siblings, and the signal to stop. */
#ifndef XY_APPS_CLI_PROCESS_H
#define XY_APPS_CLI_PROCESS_H

#include "files/formats/file.h"

xy_path xy_own_path(void);

/* A path from the folder that holds this program. */
xy_path xy_beside_program(const char *relative);

#define XY_MODULE_FOLDER "../lib/xylink"

/* From here on, SIGINT, SIGTERM and SIGHUP only ask for a stop. */
void xy_catch_stop_signals(void);
bool xy_stop_asked(void);

/* From here on, they end the program again. */
void xy_obey_stop_signals(void);

/* Hold them back across an exec, until the new program catches them. */
void xy_hold_stop_signals(void);

#endif
