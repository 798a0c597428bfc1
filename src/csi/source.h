/* What a source of channel state supplies. A source is one file, and one row in csi.c. */
#ifndef XY_CSI_SOURCE_H
#define XY_CSI_SOURCE_H

#include "base/arena.h"
#include "csi/csi.h"

typedef struct xy_csi_methods {
    /* Take `own` from the arena, if the source needs it. */
    void (*create)(xy_csi_source *csi);
    /* May be NULL. */
    void (*on_sounding)(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding);
    xy_csi_event (*on_report)(xy_csi_source *csi, const xy_channel_report *report);
} xy_csi_methods;

struct xy_csi_source {
    const xy_csi_methods *methods;
    const xy_link_params *params;
    xy_arena arena;
    xy_slepian slepian;
    size_t entries; /* of the channel matrix */

    xy_whitening whitening;
    bool white, noise_known, lane_known[XY_MAX_LANES];
    float *whitened;

    /* The source keeps these up to date. */
    float *channel; /* in units of each chain's broadband noise */
    bool ready;     /* the channel may be used, until it is too old */
    xy_channel_state state;
    void *own;
};

extern const xy_csi_methods xy_csi_feedback, xy_csi_reciprocity;

/* Room for one channel, from the arena. */
float *xy_csi_take_channel(xy_csi_source *csi);

#endif
