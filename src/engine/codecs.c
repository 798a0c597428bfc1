#include "engine/codecs.h"

bool xy_codecs_make(xy_codecs *codecs, const xy_terms *terms, xy_error *error)
{
    const xy_link_config *link = &terms->config->link;
    const xy_shape shape = xy_shape_of(terms->config);
    codecs->svd = xy_svd_create(shape.nr, shape.nt, terms->layout.grid.lanes, link->svd, error);
    bool ok = codecs->svd != NULL;
    for (size_t i = 0; ok && i < link->schemes.count; i++) {
        codecs->of_scheme[i] =
            xy_codec_create(link->schemes.at[i], &shape, terms->layout.grid.lanes, error);
        ok = codecs->of_scheme[i] != NULL;
    }
    return ok;
}

void xy_codecs_free(xy_codecs *codecs)
{
    xy_svd_destroy(codecs->svd);
    for (size_t i = 0; i < XY_LIST_SIZE; i++)
        xy_codec_destroy(codecs->of_scheme[i]);
}
