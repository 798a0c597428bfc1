/* Running an end's sample thread, and doing beside it all that may block: the log, the radio's
 * sensors and the waits by the wall clock. */
#ifndef XY_ENGINE_ENDPOINT_SUPERVISOR_H
#define XY_ENGINE_ENDPOINT_SUPERVISOR_H

#include "engine/endpoint/endpoint.h"
#include "engine/threads/stage.h"

/* The sample thread. It must return soon after `endpoint->abort` is set. */
typedef bool xy_sample_loop(void *self, xy_error *error);

/* `builders` is TX's stage, which shares the radio threads' priority; or NULL. */
bool xy_supervise(xy_endpoint *endpoint, xy_sample_loop *loop, void *self, const xy_stage *builders,
                  const xy_console *console, xy_error *error);

#endif
