#include "modem/burst/burst_reader.h"

bool xy_burst_reader_make(xy_burst_reader *reader, const xy_link_params *params,
                          xy_direction direction, xy_error *error)
{
    const xy_layout *layout = &params->layout;
    *reader = (xy_burst_reader){
        .layout = layout,
        .direction = direction,
        .head_rx = xy_head_rx_create(layout, direction, error),
        .floor = {.chains = layout->bursts[direction].listeners},
        .canceller = {.done_until = INT64_MIN},
    };
    return reader->head_rx && (!params->link->correct ||
                               xy_corrections_make(&reader->corrections, layout, direction, error));
}

void xy_burst_reader_free(xy_burst_reader *reader)
{
    xy_head_rx_destroy(reader->head_rx);
    xy_corrections_free(&reader->corrections);
}

void xy_burst_reader_renew(xy_burst_reader *reader)
{
    reader->floor = (xy_noise_floor){.chains = reader->floor.chains};
    reader->canceller.images = (xy_images){0};
    xy_corrections_forget_images(&reader->corrections);
    xy_head_rx_set_images(reader->head_rx, &reader->canceller.images);
}

/* The one place where raw samples are changed. The sync and the header are tough enough without. */
static void correct(xy_burst_reader *reader, const xy_view *samples, int64_t first, size_t count)
{
    xy_cancel_images(&reader->canceller, &reader->layout->grid, samples, reader->floor.chains,
                     reader->floor.dc, first, first + (int64_t)count);
}

void xy_burst_reader_listen(xy_burst_reader *reader, const xy_view *samples, int64_t at,
                            size_t count)
{
    correct(reader, samples, at, count);
    xy_head_rx_idle(reader->head_rx, samples, at, count, &reader->floor);
}

static bool find(xy_burst_reader *reader, const xy_view *samples, int64_t first, size_t starts)
{
    return xy_head_rx_find(reader->head_rx, samples, reader->dc, first, starts, &reader->arrival);
}

bool xy_burst_reader_find(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                          size_t starts)
{
    memcpy(reader->dc, reader->floor.dc, sizeof reader->dc);
    return find(reader, samples, first, starts);
}

bool xy_burst_reader_search(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                            size_t starts)
{
    for (size_t chain = 0; chain < reader->floor.chains; chain++)
        reader->dc[chain] = xy_mean_of(xy_view_at(samples, chain, first), starts);
    return find(reader, samples, first, starts);
}

bool xy_burst_reader_read_head(xy_burst_reader *reader, const xy_view *samples)
{
    const xy_burst_layout *burst = &reader->layout->bursts[reader->direction];
    const size_t slack = xy_timing_slack(reader->layout);
    const xy_images *applied = reader->corrections.images.applied;
    /* A burst keeps the images that it began with, so that its sounding fits its payload. */
    reader->canceller.images = applied[XY_LISTENERS];
    correct(reader, samples, reader->arrival.start + (int64_t)(burst->sounding_at - slack),
            burst->head_end - burst->sounding_at + 2 * slack);
    reader->sounding = xy_head_rx_sound(reader->head_rx, samples, &reader->floor, &reader->arrival);
    xy_noise_floor_judge_guard(&reader->floor, reader->sounding.power);
    if (xy_corrections_learn(&reader->corrections, samples, &reader->arrival, &reader->sounding))
        xy_head_rx_set_images(reader->head_rx, &applied[XY_SENDERS]);
    return xy_head_rx_control(reader->head_rx, samples, &reader->arrival, reader->control);
}

void xy_burst_reader_fill_job(xy_burst_reader *reader, const xy_view *samples,
                              const xy_motion_estimator *motion, xy_job *job)
{
    const xy_layout *layout = reader->layout;
    correct(reader, samples, reader->arrival.start, layout->bursts[XY_FORWARD].end);
    job->arrival = reader->arrival;
    job->info.phase_noise = reader->corrections.phase_noise.noise;
    xy_noise_floor_copy(&reader->floor, &layout->grid, &job->floor);
    job->info.channel_error = xy_motion_extrapolate(motion, job->channel);
    xy_noise_floor_whiten(&job->floor, &layout->grid, job->channel, layout->air.nt);
    job->info.sounding_growth = reader->sounding.growth;
    job->info.sounding_echoes = reader->sounding.echoes / reader->sounding.power;
    /* This adds about a third to a store, at any size. */
    const bool keeps_raw = job->info.id.slot % (4 * xy_max(layout->air.nr, layout->air.nt)) == 0;
    job->raw_error = keeps_raw ? reader->sounding.spread / (float)layout->air.sounding_blocks : 0;
    if (keeps_raw)
        memcpy(job->raw_sounding, reader->sounding.raw,
               xy_floats(&layout->grid, layout->air.nr * layout->air.nt) * sizeof(float));
}
