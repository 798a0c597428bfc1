/* What each axis of a saved channel array runs over. */
#ifndef XY_FILES_CHANNEL_SETS_AXES_H
#define XY_FILES_CHANNEL_SETS_AXES_H

#include "files/formats/array.h"

/* In the order of an arranged array, which has no axis of real and imaginary parts. */
typedef enum xy_axis {
    XY_AXIS_TIME,
    XY_AXIS_SUBCARRIER,
    XY_AXIS_RX,
    XY_AXIS_TX,
    XY_AXIS_PART,
    XY_AXIS_KINDS
} xy_axis;

typedef struct xy_axes {
    xy_axis of[XY_MOST_AXES];
} xy_axes;

/* `names` has commas between them, and one for each axis or for each that is longer than 1. */
bool xy_axes_parse(const char *names, const xy_array *array, xy_axes *axes, xy_error *error);

/* Make the array complex, with the shape (time, subcarrier, nr, nt). No axis may be empty. */
bool xy_axes_arrange(xy_array *array, const xy_axes *axes, xy_error *error);

#endif
