/* A codec and a payload for each scheme of the config, and the SVD that goes with them. */
#ifndef XY_ENGINE_CODECS_H
#define XY_ENGINE_CODECS_H

#include "link/params.h"
#include "phy/payload.h"

typedef struct xy_scheme_tools {
    xy_shape shape;
    xy_codec *codec;
    xy_payload *payload;
} xy_scheme_tools;

typedef struct xy_codecs {
    xy_svd *svd;
    xy_scheme_tools of_scheme[XY_LIST_SIZE];
    xy_payload *of_streams[XY_MAX_ANTENNAS + 1];
} xy_codecs;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_codecs_make(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error);
void xy_codecs_free(xy_codecs *codecs);

#endif
