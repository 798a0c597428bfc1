/* The bring-up check of one end. */
#ifndef XY_DOCTOR_DOCTOR_H
#define XY_DOCTOR_DOCTOR_H

#include "link/terms.h"

/* Prints each finding with its mend. False if a run would fail, or the check was stopped. */
bool xy_doctor(const xy_terms *terms, xy_end end, bool (*stop_asked)(void), FILE *out);

#endif
