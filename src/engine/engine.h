/* One end of the link, from its first sample to the end of the run. */
#ifndef XY_ENGINE_ENGINE_H
#define XY_ENGINE_ENGINE_H

#include "engine/port.h"
#include "engine/status.h"
#include "link/terms.h"
#include "store/store.h"

/* An observing end answers its peer until the console stops it, but takes part in no run. */
bool xy_run_transmitter(const xy_terms *terms, const xy_port *port, bool observing,
                        const xy_console *console, xy_error *error);

/* It observes if there is no store. */
bool xy_run_receiver(const xy_terms *terms, const xy_port *port, xy_store *store,
                     const xy_console *console, xy_error *error);

/* Write what a run starts with, or check that a resumed one has the same terms (origin.c). */
bool xy_begin_run(const xy_terms *terms, const xy_port *port, xy_store *store, xy_error *error);

#endif
