/* The figure of `xylink sim --plot`, with a panel for each case. */
#ifndef XY_APPS_XYLINK_SIM_SIM_PLOT_H
#define XY_APPS_XYLINK_SIM_SIM_PLOT_H

#include "apps/xylink/sim/sim_options.h"
#include "files/plot/plot.h"

typedef struct xy_sim_mark {
    char panel[160], curve[96];
    bool coded;
    xy_plot_point point;
} xy_sim_mark;

xy_sim_mark xy_sim_mark_of(const xy_sim_request *request, const xy_sim_row *row);
bool xy_sim_draw(const xy_sim_request *request, const xy_sim_mark *marks, size_t count,
                 xy_error *error);

#endif
