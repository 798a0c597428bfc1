#include "modem/burst/burst_reader.h"

bool xy_burst_reader_make(xy_burst_reader *reader, const xy_layout *layout, xy_direction direction,
                          xy_error *error)
{
    *reader = (xy_burst_reader){
        .layout = layout,
        .direction = direction,
        .head_rx = xy_head_rx_create(layout, direction, error),
        .floor = {.chains = layout->bursts[direction].listeners},
        .corrected_until = INT64_MIN,
    };
    return reader->head_rx != NULL;
}

void xy_burst_reader_free(xy_burst_reader *reader)
{
    xy_head_rx_destroy(reader->head_rx);
}

/* The one place where raw samples are changed. A chain that needs nothing costs nothing. */
static void correct(xy_burst_reader *reader, const xy_view *samples, int64_t first, size_t count)
{
    const int64_t end = first + (int64_t)count;
    first = xy_later(first, reader->corrected_until);
    for (size_t chain = 0; chain < reader->floor.chains; chain++) {
        const xy_cf image = reader->images[chain];
        for (int64_t time = first; image != 0 && time < end; time++) {
            xy_cf *sample = xy_view_at(samples, chain, time);
            *sample -= xy_mul_conj(image, *sample);
        }
    }
    reader->corrected_until = xy_later(end, reader->corrected_until);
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
    correct(reader, samples, first, starts + reader->layout->bursts[reader->direction].control_at);
    memcpy(reader->dc, reader->floor.dc, sizeof reader->dc);
    return find(reader, samples, first, starts);
}

bool xy_burst_reader_search(xy_burst_reader *reader, const xy_view *samples, int64_t first,
                            size_t starts)
{
    correct(reader, samples, first, starts + reader->layout->bursts[reader->direction].control_at);
    for (size_t chain = 0; chain < reader->floor.chains; chain++)
        reader->dc[chain] = xy_mean_of(xy_view_at(samples, chain, first), starts);
    return find(reader, samples, first, starts);
}

bool xy_burst_reader_read_head(xy_burst_reader *reader, const xy_view *samples)
{
    correct(reader, samples, reader->arrival.start,
            reader->layout->bursts[reader->direction].head_end + xy_timing_slack(reader->layout));
    reader->sounding = xy_head_rx_sound(reader->head_rx, samples, &reader->floor, &reader->arrival);
    xy_noise_floor_judge_guard(&reader->floor, reader->sounding.power);
    return xy_head_rx_control(reader->head_rx, samples, &reader->arrival, reader->control);
}

void xy_burst_reader_fill_job(xy_burst_reader *reader, const xy_view *samples,
                              const xy_motion_estimator *motion, xy_job *job)
{
    const xy_layout *layout = reader->layout;
    correct(reader, samples, reader->arrival.start, layout->bursts[XY_FORWARD].end);
    job->arrival = reader->arrival;
    xy_noise_floor_copy(&reader->floor, &layout->grid, &job->floor);
    job->info.channel_error = xy_motion_extrapolate(motion, job->channel);
    xy_noise_floor_whiten(&job->floor, &layout->grid, job->channel, layout->air.nt);
    job->info.sounding_growth = reader->sounding.growth;
    job->info.sounding_echoes = reader->sounding.echoes / reader->sounding.power;
}
