/* What a source of channel state supplies. A source is one file, and one row in csi.c. */
#ifndef XY_MODEM_CSI_SOURCE_H
#define XY_MODEM_CSI_SOURCE_H

#include "lib/base/arena.h"
#include "modem/csi/csi.h"
#include "modem/csi/predictor.h"

typedef struct xy_csi_methods {
    /* Take `own` from the arena, if the source needs it. */
    void (*create)(xy_csi_source *csi);
    /* May be NULL. */
    void (*on_sounding)(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding);
    xy_csi_event (*on_report)(xy_csi_source *csi, const xy_channel_report *report);
    /* Turn a channel like its soundings into the forward one. May be NULL. */
    void (*correct)(const xy_csi_source *csi, float *channel);
    /* Forget what depends on the gains. May be NULL. */
    void (*renew)(xy_csi_source *csi);
} xy_csi_methods;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is for the reader. */
struct xy_csi_source {
    const xy_csi_methods *methods;
    const xy_link_params *params;
    xy_arena arena;
    xy_slepian slepian;
    size_t entries; /* of the channel matrix */

    xy_whitening whitening;
    bool white, noise_known, lane_known[XY_MAX_LANES];
    xy_history history;
    xy_predictor predictor;
    double waited_s; /* for it to settle */
    float *channel;
    uint32_t heard_slot; /* of the latest sounding; `state` has the newest whose delay is over */
    bool any_in_use;

    /* The source keeps these up to date. */
    bool ready; /* its soundings may be used, until they are too old */
    xy_channel_state state;
    void *own;
};

extern const xy_csi_methods xy_csi_feedback, xy_csi_reciprocity;

/* A source has filled in a sounding that it claimed from the history. Once corrected, that is in
 * units of each chain's broadband noise. */
void xy_csi_take_sounding(xy_csi_source *csi, xy_kept_sounding *sounding);

/* A report as a channel. */
void xy_csi_expand(const xy_csi_source *csi, const xy_cf *coefficients, size_t window,
                   float *channel);

/* Room for one channel, from the arena. */
float *xy_csi_take_channel(xy_csi_source *csi);

#endif
