/* Keeping RX's samples as SigMF. The sample thread only copies; a thread of its own writes. A
 * recording that fills its cap, or that the disk cannot take, ends there, and the run goes on. */
#ifndef XY_ENGINE_ENDPOINT_RECORDER_H
#define XY_ENGINE_ENDPOINT_RECORDER_H

#include "engine/radio/port.h"
#include "run/config/description.h"
#include "run/config/link_params.h"

/* Each start of RX makes one, named by its first connection. */
typedef struct xy_recorder xy_recorder;

xy_recorder *xy_recorder_open(const xy_link_params *params, const xy_port *port,
                              const xy_description *description, const char *folder,
                              xy_error *error);
void xy_recorder_close(xy_recorder *recorder);

/* For the sample thread. `start` is when streaming was to begin. */
void xy_recorder_add(xy_recorder *recorder, int64_t start, const xy_view *view, int64_t from,
                     int64_t to);

/* A burst whose samples have all been added. `label` must outlive the recorder. */
void xy_recorder_mark(xy_recorder *recorder, int64_t time, size_t count, const char *label,
                      uint32_t connection, uint32_t slot);

/* True once, when the recording has ended early. At its cap, the status is XY_OK. */
bool xy_recorder_has_ended(xy_recorder *recorder, xy_error *why);

#endif
