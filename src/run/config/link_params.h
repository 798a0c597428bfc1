/* From a config to the modem's parameters, with the checks that need both. */
#ifndef XY_RUN_CONFIG_LINK_PARAMS_H
#define XY_RUN_CONFIG_LINK_PARAMS_H

#include "modem/link/params.h"
#include "modem/phy/head/header.h"
#include "run/config/config.h"

/* `config` must outlive the result. */
bool xy_link_params_make(const xy_config *config, xy_link_params *params, xy_error *error);

/* The same, in an earlier version of the air format. */
bool xy_link_params_make_for(size_t air_version, const xy_config *config, xy_link_params *params,
                             xy_error *error);

/* Refuse a header whose burst could not be read under this config. */
bool xy_link_params_match_header(const xy_link_params *params, const xy_header *header,
                                 xy_error *error);

/* The key that sets `params->blocks`; NULL if the run has no end. */
const char *xy_limiting_key(const xy_link_params *params);

/* How long the ends of a remote run go without a link, before they return to the beacon. */
double xy_remote_patience_s(const xy_link_params *params, bool has_linked);

/* What the link cannot bridge: radios further apart in frequency, or a longer path. */
typedef struct xy_link_reach {
    double ppm, delay_ns;
} xy_link_reach;

xy_link_reach xy_reach_of(const xy_link_params *params);

#endif
