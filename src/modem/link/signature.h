/* A serving TX heeds only replies that are signed with the key of this run. A signature covers the
 * slot too, so a reply that was recorded fits no later one. */
#ifndef XY_MODEM_LINK_SIGNATURE_H
#define XY_MODEM_LINK_SIGNATURE_H

#include "modem/link/params.h"

/* It takes the last bytes of a reverse control part. On a link with no key, these do nothing. */
void xy_sign_reply(const xy_link_params *params, uint32_t slot, uint8_t *control);
bool xy_is_reply_genuine(const xy_link_params *params, uint32_t slot, const uint8_t *control);

#endif
