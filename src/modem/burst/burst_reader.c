#include "modem/burst/burst_reader.h"

bool xy_burst_reader_make(xy_burst_reader *reader, const xy_layout *layout, xy_direction direction,
                          xy_error *error)
{
    *reader = (xy_burst_reader){
        .layout = layout,
        .direction = direction,
        .head_rx = xy_head_rx_create(layout, direction, error),
        .floor = {.chains = layout->bursts[direction].listeners},
    };
    return reader->head_rx != NULL;
}

void xy_burst_reader_free(xy_burst_reader *reader)
{
    xy_head_rx_destroy(reader->head_rx);
}

void xy_burst_reader_listen(xy_burst_reader *reader, const xy_view *samples, int64_t at,
                            size_t count)
{
    xy_head_rx_idle(reader->head_rx, samples, at, count, &reader->floor);
}

bool xy_burst_reader_find(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                          size_t starts)
{
    return xy_head_rx_find(reader->head_rx, samples, reader->floor.dc, first, starts,
                           &reader->arrival);
}

bool xy_burst_reader_read_head(xy_burst_reader *reader, const xy_view *samples)
{
    reader->sounding = xy_head_rx_sound(reader->head_rx, samples, &reader->floor, &reader->arrival);
    xy_noise_floor_judge_guard(&reader->floor, reader->sounding.power);
    return xy_head_rx_control(reader->head_rx, samples, &reader->arrival, reader->control);
}

void xy_burst_reader_fill_job(const xy_burst_reader *reader, const xy_motion_estimator *motion,
                              xy_job *job)
{
    const xy_layout *layout = reader->layout;
    job->arrival = reader->arrival;
    xy_noise_floor_copy(&reader->floor, &layout->grid, &job->floor);
    job->info.channel_error = xy_motion_extrapolate(motion, job->channel);
    xy_noise_floor_whiten(&job->floor, &layout->grid, job->channel, layout->air.nt);
    job->info.sounding_growth = reader->sounding.growth;
    job->info.sounding_echoes = reader->sounding.echoes / reader->sounding.power;
}
