#include "lib/precode/theory/region_rates.h"
#include "simulator/design/bounds.h"
#include "simulator/paper/figures.h"

void xy_fill_angles(xy_plot *plot, const xy_study *study)
{
    (void)study;
    xy_plot_panel(plot, "", (xy_plot_axis){"Angle in degrees", XY_LINEAR, 0, 45},
                  (xy_plot_axis){"Bound on the word error rate", XY_DECADES, 1e-8, 1});
    for (size_t bits = 2; bits <= 4; bits += 2) {
        xy_plot_series(plot, bits == 2 ? "4-QAM at 30 dB" : "16-QAM at 40 dB", XY_LINE, bits);
        for (int twentieths = 1; twentieths < 900; twentieths++) {
            const xy_codebook code = xy_rotation(bits, twentieths * XY_PI / 3600);
            xy_plot_add(plot, xy_at(twentieths / 20.0,
                                    2 * xy_bound_38(&code, 20 + 5 * (double)bits, false)));
        }
    }
}

void xy_fill_differences(xy_plot *plot, const xy_study *study)
{
    (void)study;
    static const double critical[][2] = {{3, 1}, {2, 1}, {3, 2}, {1, 1}};
    xy_plot_panel(plot, "", (xy_plot_axis){"p", XY_LINEAR, -0.3, 4.7},
                  (xy_plot_axis){"q", XY_LINEAR, -0.3, 3.9});
    for (int size = 4; size >= 2; size -= 2) {
        xy_plot_series(plot, size == 2 ? "M = 2 and 4" : "M = 4", XY_MARKS, size == 2 ? 4 : 2);
        for (int p = 0; p < size; p++)
            for (int q = 0; q < size; q++)
                if (size == 2 ? p || q : p > 1 || q > 1)
                    xy_plot_add(plot, xy_at(p, q));
    }
    xy_plot_series(plot, "Critical angles, in degrees", XY_DASHES, 0);
    for (size_t i = 0; i < XY_COUNT(critical); i++) {
        xy_plot_add(plot, xy_at(0, 0));
        xy_plot_add(plot, xy_at(3.5, 3.5 * critical[i][1] / critical[i][0]));
        xy_plot_add(plot, xy_at(NAN, NAN));
    }
    xy_plot_series(plot, NULL, XY_TAGS, 0);
    for (size_t i = 0; i < XY_COUNT(critical); i++) {
        const double slope = critical[i][1] / critical[i][0];
        xy_plot_add(plot,
                    (xy_plot_point){3.7, 3.5 * slope - 0.1, .low = atan(slope) * 180 / XY_PI});
    }
}

void xy_fill_y_regions(xy_plot *plot, const xy_study *study)
{
    (void)study;
    const xy_codebook code = {XY_CODEBOOK_Y, 3, .share = 0.1};
    const double step = xy_codebook_lattice(&code).per_column.strong;
    xy_voronoi regions;
    xy_voronoi_build(&regions, &code, 1);
    xy_plot_panel(plot, "", (xy_plot_axis){"Strong subchannel, in steps", XY_LINEAR, -4.5, 4.5},
                  (xy_plot_axis){"Weak subchannel", XY_LINEAR, -2.5, 2.5});
    xy_plot_series(plot, "ML boundaries", XY_LINE, 2);
    for (const xy_edge *edge = regions.edge; edge < regions.edge + regions.edges; edge++) {
        const double ends[] = {fmax(edge->from, -9), fmin(edge->to, 9), NAN};
        for (size_t i = 0; i < XY_COUNT(ends); i++)
            xy_plot_add(plot, xy_at((edge->middle.strong - ends[i] * edge->normal.weak) / step,
                                    (edge->middle.weak + ends[i] * edge->normal.strong) / step));
    }
    xy_plot_series(plot, "The paper's five strips", XY_DASHES, 0);
    for (int boundary = -3; boundary <= 3; boundary += 2) {
        xy_plot_add(plot, xy_at(boundary + 0.5, -3));
        xy_plot_add(plot, xy_at(boundary + 0.5, 3));
        xy_plot_add(plot, xy_at(NAN, NAN));
    }
    for (int tags = 0; tags < 2; tags++) {
        xy_plot_series(plot, tags ? NULL : "Points v", tags ? XY_TAGS : XY_MARKS, 4);
        for (size_t label = 0; label < regions.points; label++)
            xy_plot_add(plot,
                        (xy_plot_point){regions.strong[label] / step, regions.weak[label] / step,
                                        .low = tags ? (double)xy_gray_index(label) + 1 : 0});
    }
}
