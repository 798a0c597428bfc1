#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"

static const xy_plot_axis time_axis = {"Air time in s", .scale = XY_LINEAR};

static void add_distribution(xy_plot *plot, const char *label, size_t style,
                             const double *histogram)
{
    double total = 0, below = 0;
    for (size_t i = 0; i < XY_COND_STEPS; i++)
        total += histogram[i];
    if (total > 0)
        xy_plot_series(plot, label, XY_LINE, style);
    for (size_t i = 0; i < XY_COND_STEPS && below < 0.999 * total; i++) {
        below += histogram[i];
        if (below > 0.001 * total || (i + 1 < XY_COND_STEPS && histogram[i + 1] > 0.001 * total))
            xy_plot_add(plot, xy_at(xy_amplitude_from_db((double)(i + 1) / XY_COND_STEPS_PER_DB),
                                    below / total));
    }
}

static void show_distribution(xy_figure_set *figure_set)
{
    const xy_channel_survey *survey = &figure_set->results->survey;
    xy_plot *plot = xy_figure_set_plot(figure_set, "The distribution of condition numbers");
    xy_plot_panel(plot, "", (xy_plot_axis){"Condition number", .scale = XY_RATIOS},
                  (xy_plot_axis){"Share at or below", XY_LINEAR, 0, 1.02});
    add_distribution(plot, "native, by subcarrier", 2, survey->native);
    add_distribution(plot, "shaped, by block", 4, survey->shaped);
    xy_figure_set_add(
        figure_set, plot, "cond_distribution", 0, NULL,
        "Native values are from the soundings, and shaped ones from the precoded pilots.");
}

static void show_singular_values(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const xy_channel_survey *survey = &results->survey;
    const xy_plot_axis power_axis = {"λ² over the noise, in dB", .scale = XY_LINEAR};
    xy_plot *plot = xy_figure_set_plot(figure_set, "The channel's own singular values");
    for (size_t i = 0; i < 2 * xy_rank_of(&results->pool.shape); i++) {
        const size_t k = i % xy_rank_of(&results->pool.shape);
        const bool over_time = i == k;
        char label[16];
        xy_format(label, sizeof label, "λ%zu", k + 1);
        if (!k)
            xy_plot_panel(plot, "",
                          over_time ? time_axis
                                    : (xy_plot_axis){"MHz from the carrier", .scale = XY_LINEAR},
                          power_axis);
        xy_plot_series(plot, label, XY_LINE, XY_FIRST_VALUE_STYLE + k);
        for (const xy_time_step *step = survey->steps;
             over_time && step < survey->steps + XY_TIME_STEPS; step++)
            xy_plot_add(plot, xy_at(step->time_s / step->blocks,
                                    xy_to_db(step->power[k] / step->by_loss[XY_SCORED])));
        for (size_t tone = 0; !over_time && tone < survey->tones; tone++)
            xy_plot_add(plot,
                        xy_at(xy_number_of_data_tone(&results->pool, tone) *
                                  results->pool.link->rate / (double)results->pool.link->fft / 1e6,
                              xy_to_db(survey->band[tone][k] / survey->scored)));
    }
    xy_figure_set_add(figure_set, plot, "singular_values", 0, NULL,
                      "Mean powers from the soundings: over the band on the left, and over the run "
                      "on the right.");
}

void xy_show_lost_blocks(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const xy_time_step *steps = results->survey.steps;
    xy_plot *plot = xy_figure_set_plot(figure_set, "Lost and flagged blocks");
    xy_plot_panel(plot, "", time_axis,
                  (xy_plot_axis){"Share of the blocks sent", XY_LINEAR, -0.03, 1.03});
    for (xy_drop_reason loss = XY_SCORED; loss < XY_LOSS_KINDS; loss++) {
        char label[32];
        xy_format(label, sizeof label, loss ? "lost: %s" : "flagged", xy_loss_name(loss));
        if (loss && !results->blocks[loss])
            continue;
        xy_plot_series(plot, label, XY_LINE, loss + 2);
        for (const xy_time_step *step = steps; step < steps + XY_TIME_STEPS; step++)
            xy_plot_add(plot, xy_at(step->time_s / step->blocks,
                                    (loss ? step->by_loss[loss] : step->flagged) / step->blocks));
    }
    xy_figure_set_add(
        figure_set, plot, "lost_blocks", 0, NULL,
        "Each cause that occurred has a line. ber_vs_cond.csv counts them for each bin.");
}

static void show_levels(xy_figure_set *figure_set)
{
    const xy_time_step *steps = figure_set->results->survey.steps;
    const xy_plot_axis axes[] = {{figure_set->results->channel.is_calibrated
                                      ? "Path gain in dB"
                                      : "Path gain in dB, not calibrated",
                                  .scale = XY_LINEAR},
                                 {"Condition number", .scale = XY_RATIOS}};
    xy_plot *plot = xy_figure_set_plot(figure_set, "The channel against time");
    for (size_t i = 0; i < 2; i++) {
        xy_plot_panel(plot, "", time_axis, axes[i]);
        xy_plot_series(plot, NULL, XY_LINE, XY_FIRST_VALUE_STYLE);
        for (const xy_time_step *step = steps; step < steps + XY_TIME_STEPS; step++)
            xy_plot_add(plot,
                        xy_at(step->time_s / step->blocks, i ? exp(step->log_cond / step->levels)
                                                             : step->path_gain_db / step->levels));
    }
    xy_figure_set_add(figure_set, plot, "channel_vs_time", 0, NULL,
                      "The path gain allows for both ends' gains. The condition number is the "
                      "channel's own, as the geometric mean over the band.");
}

static void show_delay_profile(xy_figure_set *figure_set)
{
    const xy_drawn_profile *profile = &figure_set->results->channel.profile;
    if (!profile->count)
        return;
    xy_plot *plot = xy_figure_set_plot(figure_set, "The power delay profile");
    xy_plot_panel(plot, "", (xy_plot_axis){"Delay after the mean, in ns", .scale = XY_LINEAR},
                  (xy_plot_axis){"Power in dB", XY_LINEAR, -50, 3});
    for (size_t ours = 0; ours < 2; ours++) {
        xy_plot_series(plot, ours ? "one path alone" : "the channel", ours ? XY_DASHES : XY_LINE,
                       ours ? XY_GREY_STYLE : XY_FIRST_VALUE_STYLE);
        for (size_t i = 0; i < profile->count; i++)
            xy_plot_add(plot, xy_at(profile->first_ns + (double)i * profile->step_ns,
                                    (ours ? profile->one_path_db : profile->channel_db)[i]));
    }
    char caption[300];
    xy_format(caption, sizeof caption,
              "The bandwidth smears every path as the dashes show. The delay spread leaves that "
              "out, and counts what lies within %.0f dB of the peak. A level floor is noise.",
              fmax(-profile->counted_db, 0));
    xy_figure_set_add(figure_set, plot, "delay_profile", 0, NULL, caption);
}

void xy_show_channel(xy_figure_set *figure_set)
{
    show_levels(figure_set);
    show_delay_profile(figure_set);
    show_distribution(figure_set);
    show_singular_values(figure_set);
}
