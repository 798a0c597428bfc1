/* A sampled block's error parts, as the bytes of the store's `budget` column. docs/results.md
 * describes them for other programs. */
#ifndef XY_RUN_STORE_BLOBS_PARTS_H
#define XY_RUN_STORE_BLOBS_PARTS_H

#include "lib/base/bytes.h"
#include "run/store/blobs/error_parts.h"

size_t xy_parts_size(size_t streams, size_t chains, size_t tones);
void xy_parts_put(xy_writer *out, const xy_error_parts *parts);

/* False if the version is unknown or a size is wrong. */
bool xy_parts_get(xy_reader *in, xy_error_parts *parts);

#endif
