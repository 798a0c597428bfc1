/* What both ends derive from their settings: all that the modem needs to know of them. */
#ifndef XY_MODEM_LINK_PARAMS_H
#define XY_MODEM_LINK_PARAMS_H

#include "modem/link/settings.h"
#include "modem/phy/head/sync.h"

typedef struct xy_link_params {
    const struct xy_config *config; /* for those who run the modem, which cannot see into it */
    const xy_link_config *link;
    uint64_t seed;
    const uint8_t *run_key; /* that signs the replies of a remote run; or NULL */
    bool carries_packets;   /* in place of test bits */
    double most_power_db;   /* that a target may add to the usual level */
    xy_layout layout;
    size_t lead_samples;
    uint32_t delay_slots;     /* for which TX holds a sounding back */
    uint32_t max_age_slots;   /* for which a sounding is used */
    uint32_t silence_slots;   /* without a reply, after which TX closes the connection */
    uint32_t stop_wait_slots; /* for the answer to a stop */
    uint64_t blocks;          /* to send in this run; 0 has no end */
    double slot_s;
} xy_link_params;

static inline size_t xy_scheme_of_slot(const xy_link_params *params, uint32_t slot)
{
    return slot % params->link->schemes.count;
}

static inline xy_block_geometry xy_geometry_of(const xy_link_params *params)
{
    const xy_layout *layout = &params->layout;
    return (xy_block_geometry){layout->payload_symbols, layout->data_tones, layout->data_lanes,
                               params->link->code_length};
}

static inline bool xy_by_reciprocity(const xy_link_params *params)
{
    return params->link->csi == XY_CSI_RECIPROCITY;
}

/* Slots from a sounding to the block that uses it, when no report is lost. */
static inline uint32_t xy_usual_age(const xy_link_params *params)
{
    const uint32_t lead_slots = (uint32_t)xy_divide_up(params->lead_samples, params->layout.slot);
    return (xy_by_reciprocity(params) ? 1 : 2) * lead_slots + 1 + params->delay_slots;
}

/* From the middle of the sounding that TX used to the middle of the payload. */
static inline double xy_age_s(const xy_link_params *params, uint32_t slot, uint32_t sounding_slot)
{
    const xy_direction sounded = xy_by_reciprocity(params) ? XY_REVERSE : XY_FORWARD;
    return (slot - sounding_slot) * params->slot_s +
           xy_sounding_to_payload_samples(&params->layout, sounded) / params->link->rate;
}

/* How far from where it is due a burst is sought, in samples. */
static inline size_t xy_search_margin(const xy_layout *layout)
{
    return xy_min(layout->guard / 3, XY_SYNC_MOST_STARTS / 2);
}

#endif
