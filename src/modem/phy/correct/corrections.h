/* What a listener has learnt of both radios' front ends, from the soundings of one direction. */
#ifndef XY_MODEM_PHY_CORRECT_CORRECTIONS_H
#define XY_MODEM_PHY_CORRECT_CORRECTIONS_H

#include "modem/phy/correct/image_fit.h"
#include "modem/phy/correct/phase_noise_fit.h"
#include "modem/phy/head/head_rx.h"

/* Starts zeroed, and then corrects nothing. */
typedef struct xy_corrections {
    xy_arena arena;
    xy_image_fit images;
    xy_phase_noise_fit phase_noise; /* only the forward direction has a payload that needs it */
    xy_sounding_residue residue;
    size_t soundings, fits;
    float fitted_spread; /* of the last sounding that was fitted */
} xy_corrections;

/* Free them afterwards, whether or not this succeeds. */
bool xy_corrections_make(xy_corrections *corrections, const xy_layout *layout,
                         xy_direction direction, xy_error *error);
void xy_corrections_free(xy_corrections *corrections);

/* After a change of gain. The oscillators are still the same. */
void xy_corrections_forget_images(xy_corrections *corrections);

/* After each sounding, which was read with the images that are applied. Returns whether it has
 * learnt from this one. */
bool xy_corrections_learn(xy_corrections *corrections, const xy_view *samples,
                          const xy_arrival *arrival, const xy_sounding *sounding);

#endif
