/* The CSV that `xylink sim` prints. */
#ifndef XY_APPS_XYLINK_SIM_SIM_TABLE_H
#define XY_APPS_XYLINK_SIM_SIM_TABLE_H

#include "apps/xylink/sim/sim_options.h"

void xy_put_sim_heading(FILE *out);

void xy_put_sim_row(const xy_sim_request *request, const xy_sim_row *point, FILE *out);

/* In Markdown. */
void xy_describe_sim_columns(FILE *out);

#endif
