/* Trying a descriptor's functions on fixed inputs: for its power, and to tell its versions apart.
 */
#ifndef XY_LIB_PRECODE_PROBE_H
#define XY_LIB_PRECODE_PROBE_H

#include "lib/base/error.h"
#include "xylink/scheme.h"

/* Refuse a scheme that would send more or less power than the others. */
bool xy_check_power(const xy_scheme_descriptor *descriptor, const xy_shape *shape, xy_error *error);

/* A random projection of each function's outputs. Unlike a hash, it bears another host's rounding.
 */
typedef struct xy_fingerprint {
    double sums[4];
} xy_fingerprint;

/* False unless the name is that of a descriptor which can carry this shape. */
bool xy_scheme_fingerprint(const char *name, const xy_shape *shape, xy_fingerprint *fingerprint);

bool xy_fingerprints_match(const xy_fingerprint *one, const xy_fingerprint *other);

#endif
