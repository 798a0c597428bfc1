/* The one judgement of a sounding. Its reasons travel with the sounding, as xy_sounding_fault. */
#ifndef XY_MODEM_CSI_SOUNDING_QUALITY_H
#define XY_MODEM_CSI_SOUNDING_QUALITY_H

#include "modem/phy/head/head_rx.h"

/* Starts zeroed. */
typedef struct xy_sounding_judge {
    float usual_spread, usual_empty;
} xy_sounding_judge;

/* For each sounding, in order. `chain_missing` is whether a chain has only just fallen silent. */
unsigned xy_judge_sounding(xy_sounding_judge *judge, const xy_sounding *sounding,
                           const xy_noise_floor *floor, bool chain_missing);

#endif
