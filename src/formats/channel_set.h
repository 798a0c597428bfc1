/* A set of measured channels: NAME.npy, with NAME.json beside it. */
#ifndef XY_FORMATS_CHANNEL_SET_H
#define XY_FORMATS_CHANNEL_SET_H

#include "base/error.h"
#include "base/maths.h"

typedef struct xy_channel_set {
    size_t snapshots, subcarriers, nr, nt;
    xy_cf *h;              /* [snapshot][subcarrier][nr][nt] */
    double *subcarrier_hz; /* ascending */
    double snapshot_s;
    char credit[1024]; /* with the licence; may be empty */
} xy_channel_set;

/* Free the set afterwards, whether or not this succeeds. */
bool xy_channel_set_read(const char *npy_path, xy_channel_set *set, xy_error *error);
void xy_channel_set_free(xy_channel_set *set);

/* As channel.npy and channel.json. */
bool xy_channel_set_write(const xy_channel_set *set, double carrier_hz, const char *source,
                          const char *folder, xy_error *error);

#endif
