/* What sets a scheme apart, as far as the link, the simulator and the report need to know. A scheme
 * has the traits that it declares, and those that its family declares. */
#ifndef XY_LIB_PRECODE_TRAITS_H
#define XY_LIB_PRECODE_TRAITS_H

#include "xylink/precode.h"

typedef enum xy_trait {
    /* The paired schemes, and a user's own, are compared with it. */
    XY_BASELINE = 1 << 0,

    /* TX uses no knowledge of the channel. */
    XY_OPEN_LOOP = 1 << 1,
    /* The precoder sends each stream on its own subchannel alone, and so needs no U. */
    XY_KEEPS_SUBCHANNELS = 1 << 2,
    /* The plan moves bits between the streams, and the precoder moves their powers with them. */
    XY_MOVES_BITS = 1 << 3,
    /* A user may give its angles or shares, as in x-code@15.8. */
    XY_TAKES_VALUES = 1 << 4,

    /* The scheme is defined by its receiver, which no other may replace. */
    XY_OWN_RECEIVER = 1 << 5,
    /* Each stream carries square QAM, whose two axes are decided apart. */
    XY_DECIDES_BY_AXIS = 1 << 6,
    /* No linear combiner separates the streams, or their pairs, before they are decided. */
    XY_DECIDES_JOINTLY = 1 << 7,
    /* A channel that was fitted again to its decisions would change its receiver. */
    XY_NEEDS_PILOTS_ALONE = 1 << 8,
    /* Its receiver cannot take out what a small error in the channel leaves. */
    XY_KEEPS_CROSSTALK = 1 << 9,
    /* It sends any one of a symbol's copies on a lattice, so RX must guess which was sent. */
    XY_SENDS_MODULO = 1 << 10,

    /* Its errors depend on these singular vectors, as well as on the singular values. */
    XY_DEPENDS_ON_U = 1 << 11,
    XY_DEPENDS_ON_V = 1 << 12,
    /* Its theory is no table, and may take microseconds. */
    XY_SLOW_THEORY = 1 << 13,
    XY_NO_THEORY = 1 << 14,
} xy_trait;

/* A name that is not known has no traits. */
bool xy_scheme_has(const char *name, xy_trait trait);
bool xy_codec_has(const xy_codec *codec, xy_trait trait);

#endif
