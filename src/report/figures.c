#include "report/figures.h"

#include "base/text.h"
#include "plot/html.h"

xy_plot *xy_gallery_plot(const xy_gallery *gallery, const char *title)
{
    return xy_plot_create(title, xy_is_emulated(gallery->analysis)
                                     ? "Emulated on the virtual USRP, not measured on radios"
                                     : "");
}

void xy_gallery_hang(xy_gallery *gallery, xy_plot *plot, const char *stem, size_t index,
                     const char *caption)
{
    const char *folder = gallery->analysis->request->folder;
    char name[64];
    xy_format(name, sizeof name, index ? "%s_%zu" : "%s", stem, index + 1);
    /* These two have their data in the table of the same name. */
    const bool has_table = !strcmp(name, "ber_vs_cond") || !strcmp(name, "ber_vs_snr");
    gallery->failed = gallery->failed ||
                      !xy_plot_draw(plot, folder, name, !has_table, gallery->error) ||
                      !xy_html_figure(gallery->page, folder, name, caption, gallery->error);
    xy_plot_destroy(plot);
}

xy_plot_point xy_point_of(const xy_sum *sum, double x)
{
    const xy_figures figures = xy_figures_of(sum);
    xy_plot_point point = xy_rate_at(x, &figures.measured);
    point.doubtful = sum->flagged_blocks > 0 || figures.unresolved_share > 0.5;
    return point;
}
