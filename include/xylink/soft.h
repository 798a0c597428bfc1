/* Soft output: for each bit of each label, the exact max-log LLR of the scheme's fixed-point
 * decoder.
 *
 * An LLR is ln(P(0) / P(1)), in XY_COUNTS_PER_NAT counts, and saturates at 127 either way. They are
 * laid out as int8_t [use][stream][bit][lane], with XY_LABEL_BITS bits from the lowest. Those past
 * a label's width hold no meaning. Whatever crosstalk the combiner leaves is taken for noise. */
#ifndef XYLINK_SOFT_H
#define XYLINK_SOFT_H

#include "xylink/precode.h"

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

enum { XY_LABEL_BITS = 8, XY_COUNTS_PER_NAT = 4 };

/* Whether this scheme has soft output, for this shape. If not, the error says why. */
bool xy_demapper_check(const char *scheme, const xy_shape *shape, xy_error *error);

/* A receiver calls set_plan, tune and execute, with the arguments that a codec's would take. */
typedef struct xy_demapper xy_demapper;

xy_demapper *xy_demapper_create(const char *scheme, const xy_shape *shape, size_t lanes,
                                xy_error *error);
void xy_demapper_destroy(xy_demapper *demapper);

bool xy_demapper_set_plan(xy_demapper *demapper, const uint16_t *plan);
void xy_demapper_tune(xy_demapper *demapper, const float *effective, float noise);
void xy_demapper_execute(xy_demapper *demapper, const float *received, int8_t *llrs, size_t uses);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
