/* A set of measured channels: NAME.npy or NAME.mat, which NAME.json may describe. */
#ifndef XY_FORMATS_CHANNEL_SET_H
#define XY_FORMATS_CHANNEL_SET_H

#include "base/maths.h"
#include "base/text.h"

enum { XY_WARNINGS_SIZE = 4096 };

typedef struct xy_set_source {
    const char *path;
    const char *axes;     /* their names, which override the description's; or NULL or empty */
    const char *axes_key; /* the flag or key that gives those */
} xy_set_source;

typedef struct xy_channel_set {
    size_t snapshots, subcarriers, nr, nt;
    xy_cf *h;              /* [snapshot][subcarrier][nr][nt] */
    double *subcarrier_hz; /* ascending; NULL if not given */
    size_t *tone_numbers;  /* each subcarrier's place in the file, where some are left out */
    double snapshot_s;     /* 0 if not given */
    char credit[1024];     /* with the licence; may be empty */
    bool axes_are_sure;    /* by their names, or by the number of subcarriers listed */
    bool antennas_first;   /* taken so, without names */
    char naming[400];      /* a sentence on how to name this file's axes */
    char warnings[XY_WARNINGS_SIZE]; /* a line for each */
} xy_channel_set;

static inline xy_cf *xy_channel_set_matrix(const xy_channel_set *set, size_t snapshot, size_t tone)
{
    return set->h + (snapshot * set->subcarriers + tone) * set->nr * set->nt;
}

#define xy_channel_set_warn(set, format, ...)                                                      \
    xy_append((set)->warnings, XY_WARNINGS_SIZE, format "\n", __VA_ARGS__)

/* Free the set afterwards, whether or not this succeeds. */
bool xy_channel_set_read(const xy_set_source *source, xy_channel_set *set, xy_error *error);

/* Whether it has these antennas; `keys` names what sets them. Having more may mean that its axes
 * were mistaken, so this is where a doubtful shape gets its warning. */
bool xy_channel_set_fits(xy_channel_set *set, size_t nr, size_t nt, const char *keys,
                         xy_error *error);

/* The factor that brings values of this mean power to 1, if a float holds them and it in full. */
bool xy_scale_to_unit_power(double power, float *scale, xy_error *error);
void xy_channel_set_free(xy_channel_set *set);

/* As channel.npy and channel.json. */
bool xy_channel_set_write(const xy_channel_set *set, double carrier_hz, const char *source,
                          const char *folder, xy_error *error);

#endif
