/* The receiver's front: unbiased MMSE on the effective channel E.
 *
 * With perfect knowledge this is the paper's U^H. With a stale or noisy precoder it also keeps the
 * strong streams out of the weak ones, which U^H from the receiver's own SVD cannot do. */
#ifndef XY_PRECODE_MMSE_H
#define XY_PRECODE_MMSE_H

#include "xylink/precode.h"

/* Set the codec's combiner and gains for the stream powers of its plan. */
void xy_mmse_front(xy_codec *codec, const float *effective, float noise);

#endif
