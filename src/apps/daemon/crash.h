/* UHD aborts the process when a USB radio goes, from code that nothing can catch. The process then
 * starts its program afresh, with none of UHD's threads, to end the run in good order. */
#ifndef XY_APPS_DAEMON_CRASH_H
#define XY_APPS_DAEMON_CRASH_H

#include "lib/base/error.h"

/* From here on, a crash starts the program again with these arguments. */
void xy_survive_crashes(char **arguments);

/* From here on, a crash or a wait of some seconds only ends it, with this status. */
void xy_settle_exit_status(int status);

/* Whether this is such a fresh start. If so, the error says what happened. */
bool xy_follows_crash(const char *title, xy_error *error);

/* Calls the handler, with its message, for an exception that nothing catches (terminate.cpp). */
void xy_on_terminate(void (*handler)(const char *message));

#endif
