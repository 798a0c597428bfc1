/* Mends that depend on the radio. Each proposes only what that model supports, and nothing that is
 * already set. */
#ifndef XY_DIAGNOSIS_FAULTS_ADVICE_H
#define XY_DIAGNOSIS_FAULTS_ADVICE_H

#include "lib/base/text.h"
#include "modem/link/block_status.h"
#include "run/config/description.h"

typedef struct xy_advised_end {
    const xy_config *config;
    xy_end end;
    xy_radio_identity radio;
} xy_advised_end;

/* Each is one or more sentences. */
xy_sentence xy_advice_for_dc(const xy_advised_end *at);
xy_sentence xy_advice_for_image(const xy_advised_end *at);
xy_sentence xy_advice_for_rx_rounding(const xy_advised_end *at);
xy_sentence xy_advice_for_calibration(const xy_config *config);

/* Why blocks were lost in this way, and the mend. It follows "because". */
const char *xy_cause_of_loss(xy_drop_reason loss);

/* Whether the end's wire format could have more bits. */
bool xy_has_narrow_format(const xy_config *config, xy_end end);

#endif
