/* An end's ranger, joined to its radio and to the bursts that it hears. */
#ifndef XY_ENGINE_ENDPOINT_RANGING_H
#define XY_ENGINE_ENDPOINT_RANGING_H

#include "engine/endpoint/endpoint.h"

/* For each burst that was heard, before anything else. True if a gain has changed. The reader then
 * starts afresh with the next burst, and the caller must forget what it has measured. */
bool xy_ranging_hear(xy_endpoint *endpoint, const xy_gain_news *news);

/* Once that burst's sounding is in the endpoint's summary. */
void xy_ranging_measure(xy_endpoint *endpoint, const xy_snr_window *window);

/* After each step of the sample thread. `is_free` is as for xy_ranger_step. */
bool xy_ranging_step(xy_endpoint *endpoint, bool is_free, xy_error *error);

/* For the supervisor, since setting a gain blocks. */
bool xy_ranging_serve(xy_endpoint *endpoint, xy_error *error);

#endif
