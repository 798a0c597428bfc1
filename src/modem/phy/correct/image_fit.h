/* Learning the images of one direction from its soundings. The error is linear in the coefficients
 * of both ends: a sender's image passes through the channel, and a listener's does not. So they are
 * fitted together, by least squares with a fading memory. */
#ifndef XY_MODEM_PHY_CORRECT_IMAGE_FIT_H
#define XY_MODEM_PHY_CORRECT_IMAGE_FIT_H

#include "modem/phy/correct/sounding_residue.h"

typedef enum xy_image_side { XY_LISTENERS, XY_SENDERS, XY_IMAGE_SIDES } xy_image_side;

enum { XY_MOST_IMAGE_TERMS = 2 * XY_IMAGE_SIDES * XY_MAX_ANTENNAS };

/* Normal equations. Each chain has two unknowns: its flat coefficient, and then its skew. */
typedef struct xy_image_equations {
    xy_cd gram[XY_MOST_IMAGE_TERMS][XY_MOST_IMAGE_TERMS], right[XY_MOST_IMAGE_TERMS];
} xy_image_equations;

/* Against the signal's power. `left` is what each new sounding still shows, with the noise of that
 * one reading. So it is an upper limit. */
typedef struct xy_image_level {
    float own, left;
} xy_image_level;

/* Starts zeroed. */
typedef struct xy_image_fit {
    xy_images applied[XY_IMAGE_SIDES]; /* none, where they would not pay */
    xy_image_level levels[XY_IMAGE_SIDES][XY_MAX_ANTENNAS];
    size_t fits; /* since the images last jumped */
    /* The split between the ends is then a guess, which holds only until the carriers have turned.
     */
    bool is_ambiguous;

    xy_image_equations all, latest;
    xy_cd best[XY_MOST_IMAGE_TERMS];
} xy_image_fit;

/* The residue is what the applied images have left. */
void xy_image_fit_add(xy_image_fit *fit, const xy_sounding_residue *residue);

#endif
