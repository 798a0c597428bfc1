/* A codec for each scheme of the config, and the SVD that goes with them. */
#ifndef XY_ENGINE_CODECS_H
#define XY_ENGINE_CODECS_H

#include "link/terms.h"

typedef struct xy_codecs {
    xy_svd *svd;
    xy_codec *of_scheme[XY_LIST_SIZE];
} xy_codecs;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_codecs_make(xy_codecs *codecs, const xy_terms *terms, xy_error *error);
void xy_codecs_free(xy_codecs *codecs);

#endif
