/* What a config allows of an end's gains. */
#ifndef XY_RUN_CONFIG_GAIN_LIMITS_H
#define XY_RUN_CONFIG_GAIN_LIMITS_H

#include "modem/link/gains/gains.h"
#include "run/config/config.h"

bool xy_check_gains(const xy_config *config, xy_end end, xy_error *error);

/* What each cable needs, for one end at its full gain not to damage the other. */
double xy_attenuation_needed_db(const xy_config *config, xy_end from, xy_end to);

/* From the radio's own ranges, to those in which its auto gains may move. It refuses a transmit
 * gain that is auto or commanded, where the cables do not make it safe. */
bool xy_limit_gains(const xy_config *config, xy_end end, xy_gain_ranges *ranges, xy_error *error);

/* The means over the chains; NaN for one that is auto. */
xy_gains xy_fixed_gains(const xy_config *config, xy_end end);

/* The noise of an end's wire format, against one of TX's chains at the usual level. */
double xy_rounding_dbc(const xy_config *config, xy_end end);

#endif
