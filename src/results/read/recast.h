/* A stored block as it would have been stored had another scheme carried it, but with no errors. */
#ifndef XY_RESULTS_READ_RECAST_H
#define XY_RESULTS_READ_RECAST_H

#include "results/read/blocks.h"

typedef struct xy_recaster xy_recaster;

xy_recaster *xy_recaster_create(const xy_pool *pool, const xy_pooled_scheme *scheme,
                                xy_error *error);
void xy_recaster_destroy(xy_recaster *recaster);

/* Of a scored block, from its record as it was read. False if the scheme needs an H that is not
 * there. */
bool xy_recast(xy_recaster *recaster, const xy_block_record *record, xy_parsed_block *block,
               xy_error *error);

#endif
