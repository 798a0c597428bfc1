/* Numbers as people write them: 2.45e9, 2.45 GHz or 2450M. */
#ifndef XY_FILES_KEYS_QUANTITY_H
#define XY_FILES_KEYS_QUANTITY_H

#include "files/keys/keys.h"

/* Into the key's own unit, which its name ends in unless the key states it. */
bool xy_quantity_parse(const xy_key *key, const char *text, double *number, xy_error *error);

#endif
