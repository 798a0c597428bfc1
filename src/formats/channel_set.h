/* A set of measured channels: NAME.npy or NAME.mat, which NAME.json may describe. */
#ifndef XY_FORMATS_CHANNEL_SET_H
#define XY_FORMATS_CHANNEL_SET_H

#include "base/error.h"
#include "base/maths.h"

typedef struct xy_channel_set {
    size_t snapshots, subcarriers, nr, nt;
    xy_cf *h;              /* [snapshot][subcarrier][nr][nt] */
    double *subcarrier_hz; /* ascending; NULL if not given */
    double snapshot_s;     /* 0 if not given */
    char credit[1024];     /* with the licence; may be empty */
    bool axes_are_sure;    /* the description has as many subcarriers as their axis */
    char assumed[512];     /* what the file left open, with ", " before each part */
} xy_channel_set;

/* Free the set afterwards, whether or not this succeeds. */
bool xy_channel_set_read(const char *path, xy_channel_set *set, xy_error *error);

/* Whether it has these antennas. Having more may mean that its axes were mistaken, which goes into
 * `assumed`. `keys` names what sets them. */
bool xy_channel_set_fits(xy_channel_set *set, size_t nr, size_t nt, const char *keys,
                         xy_error *error);

/* The factor that brings values of this mean power to 1, if a float holds them and it in full. */
bool xy_scale_to_unit_power(double power, float *scale, xy_error *error);
void xy_channel_set_free(xy_channel_set *set);

/* As channel.npy and channel.json. */
bool xy_channel_set_write(const xy_channel_set *set, double carrier_hz, const char *source,
                          const char *folder, xy_error *error);

#endif
