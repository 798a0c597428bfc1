/* What TX knows of the channel: from RX's reports, or from RX's soundings and a calibration that
 * the reports keep honest. */
#ifndef XY_LINK_KNOWLEDGE_H
#define XY_LINK_KNOWLEDGE_H

#include "link/messages.h"
#include "link/terms.h"

/* With reciprocity, RX reports only this often, unless TX asks for more. */
enum { XY_CHECK_EVERY = 8 };

typedef struct xy_known {
    const float *channel; /* nr x nt, in units of RX's noise; NULL if there is none to trust */
    uint32_t slot;        /* of its sounding */

    bool wants_report, badly_calibrated;
    uint32_t calibrations;
    uint32_t checked_slot; /* the calibration last fitted here */
    double residual;       /* of the latest calibration, against the channel's power */
} xy_known;

typedef enum xy_news { XY_NO_NEWS, XY_CALIBRATED, XY_CALIBRATION_STALE } xy_news;

typedef struct xy_knowledge xy_knowledge;

/* `terms` must outlive it. */
xy_knowledge *xy_knowledge_create(const xy_terms *terms, xy_error *error);
void xy_knowledge_destroy(xy_knowledge *knowledge);

/* A reverse sounding, nt x nr as xy_slepian_fit gives it. */
void xy_knowledge_sounding(xy_knowledge *knowledge, uint32_t slot, const xy_cf *coefficients);
xy_news xy_knowledge_report(xy_knowledge *knowledge, const xy_channel_report *report);

/* What is known for a burst in this slot. It holds until the next call of any of these. */
const xy_known *xy_knowledge_for(xy_knowledge *knowledge, uint32_t slot);

#endif
