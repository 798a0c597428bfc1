/* One end of the link, from its first sample to the end of the run. */
#ifndef XY_ENGINE_ENGINE_H
#define XY_ENGINE_ENGINE_H

#include "measure/run_control.h"

/* An observing end answers its peer until the console stops it, but takes part in no run. */
bool xy_run_transmitter(const xy_link_params *params, const xy_port *port, bool observing,
                        const xy_console *console, xy_error *error);

/* Where RX's results go. */
typedef struct xy_outlets {
    xy_store *store;
    const char *folder;      /* for orders and recordings */
    xy_live_view *live_view; /* or NULL */
    const xy_script *script; /* or NULL */
} xy_outlets;

/* It observes if there is no store. */
bool xy_run_receiver(const xy_link_params *params, const xy_port *port, const xy_outlets *outlets,
                     const xy_console *console, xy_error *error);

/* Write what a run starts with, or check that a resumed one has the same terms (origin.c). */
bool xy_begin_run(const xy_link_params *params, const xy_port *port, xy_store *store,
                  xy_error *error);

#endif
