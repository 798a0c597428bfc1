/* The Y-Code's generated shares, printed as C. */
#ifndef XY_SIMULATOR_TABLES_Y_CODE_H
#define XY_SIMULATOR_TABLES_Y_CODE_H

#include "lib/base/error.h"

bool xy_print_y_code_shares(xy_error *error);

#endif
