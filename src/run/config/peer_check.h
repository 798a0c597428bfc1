/* RX's check of TX's description against its own. */
#ifndef XY_RUN_CONFIG_PEER_CHECK_H
#define XY_RUN_CONFIG_PEER_CHECK_H

#include "run/config/description.h"

/* `ours` describes RX, which has `config`. Keys that both ends use must agree, and so must a key of
 * TX's that stands on RX's command line. `run` becomes what both ends really have. `note` names any
 * key of TX's that RX's config file has another value for, or is left empty. */
bool xy_check_peer(const xy_config *config, const xy_description *ours, const char *tx_lines,
                   xy_description *run, xy_error *note, xy_error *error);

#endif
