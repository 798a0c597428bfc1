/* The range of each axis, from the points. */
#include <math.h>
#include <string.h>

#include "files/plot/script.h"

static bool is_in_frame(const xy_plot *plot, const xy_series *series, size_t panel, size_t axis)
{
    return series->panel == panel ||
           (plot->shares_axes &&
            !strcmp(plot->panels[series->panel].labels[axis], plot->panels[panel].labels[axis]));
}

/* Lines count only in a panel that has no marks. */
static void find_extent(const xy_plot *plot, size_t panel, size_t axis, double extent[2])
{
    const bool positive = plot->panels[panel].axes[axis].scale != XY_LINEAR;
    extent[0] = INFINITY;
    extent[1] = -INFINITY;
    for (size_t pass = 0; pass < 2 && extent[0] > extent[1]; pass++)
        for (const xy_series *series = plot->series; series < plot->series + plot->series_count;
             series++) {
            const bool counts = is_in_frame(plot, series, panel, axis) &&
                                (pass || series->trace <= XY_JOINED || series->trace == XY_BOUND);
            for (size_t i = series->first; counts && i < series->first + series->count; i++) {
                const xy_plot_point *at = &plot->points[i];
                const double value = !axis       ? at->x
                                     : axis == 2 ? at->value
                                     : at->limit ? at->high
                                                 : at->y;
                const bool barred = axis && !positive && at->low < at->high;
                if (isfinite(value) && (value > 0 || !positive)) {
                    extent[0] = fmin(extent[0], barred ? at->low : value);
                    extent[1] = fmax(extent[1], barred ? at->high : value);
                }
            }
        }
    for (size_t i = 0; !axis && i < plot->panels[panel].tick_count; i++) {
        extent[0] = fmin(extent[0], plot->panels[panel].ticks[i]);
        extent[1] = fmax(extent[1], plot->panels[panel].ticks[i]);
    }
    if (extent[0] > extent[1])
        extent[0] = extent[1] = plot->panels[panel].axes[axis].scale == XY_DECADES ? 1e-3 : 1;
}

/* The graph is about this many times as wide as it is high. */
#define MAP_ASPECT 1.35

static xy_plot_axis map_axis(const xy_plot *plot, size_t panel, size_t index)
{
    xy_plot_axis axis = plot->panels[panel].axes[index];
    double extents[3][2];
    for (size_t i = 0; i < 3; i++)
        find_extent(plot, panel, i, extents[i]);
    const double span = fmax((extents[0][1] - extents[0][0]) / MAP_ASPECT,
                             extents[1][1] - extents[1][0]),
                 half = (span > 0 ? 0.65 * span : 1) * (index ? 1 : MAP_ASPECT),
                 middle = (extents[index][0] + extents[index][1]) / 2;
    const bool decades = axis.scale == XY_DECADES;
    axis.low = index < 2 ? middle - half
               : decades ? pow(10, floor(log10(0.99 * extents[2][0])))
                         : extents[2][0] / 1.1;
    axis.high = index < 2 ? middle + half
                : decades ? pow(10, ceil(log10(extents[2][1])))
                          : extents[2][1] * 1.1;
    return axis;
}

xy_plot_axis xy_framed_axis(const xy_plot *plot, size_t panel, size_t index)
{
    if (plot->panels[panel].is_map)
        return map_axis(plot, panel, index);
    xy_plot_axis axis = plot->panels[panel].axes[index];
    double extent[2];
    find_extent(plot, panel, index, extent);
    const double margin = fmax(0.05 * (extent[1] - extent[0]), 0.02 * (fabs(extent[1]) + 0.5));
    if (axis.low != axis.high)
        return axis;
    axis.low = axis.scale == XY_DECADES  ? pow(10, floor(log10(0.6 * extent[0])))
               : axis.scale == XY_RATIOS ? fmax(extent[0] / 1.15, 0.93)
                                         : extent[0] - margin;
    axis.high = axis.scale == XY_DECADES
                    ? fmin(pow(10, ceil(log10(1.2 * extent[1]))), fmax(0.6, 1.3 * extent[1]))
                : axis.scale == XY_RATIOS ? extent[1] * 1.15
                                          : extent[1] + margin;
    return axis;
}
