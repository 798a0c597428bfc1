/* The bring-up check of one end. */
#ifndef XY_MEASURE_DOCTOR_DOCTOR_H
#define XY_MEASURE_DOCTOR_DOCTOR_H

#include "run/config/link_params.h"

/* Prints each finding with its mend. False if a run would fail, or the check was stopped. */
bool xy_doctor(const xy_link_params *params, xy_end end, bool (*stop_asked)(void), FILE *out);

/* The same for one radio that is cabled from TX/RX to RX2. It changes the config, to a link of
 * 16-QAM from that radio to itself. */
bool xy_doctor_loopback(xy_config *config, xy_end end, bool (*stop_asked)(void), FILE *out);

#endif
