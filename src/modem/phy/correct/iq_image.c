#include "modem/phy/correct/iq_image.h"

/* Half of the shortest prefix. */
enum { WAITING_SAMPLES = 8, PIECE = 512 };

static bool is_image(xy_image image)
{
    return image.flat != 0 || image.skew != 0;
}

bool xy_has_images(const xy_images *images)
{
    bool any = false;
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++)
        any |= is_image(images->chains[chain]);
    return any;
}

double xy_image_power(xy_image image)
{
    const double edge = XY_PI * 7 / 8;
    return xy_power(image.flat) + xy_power(image.skew) * edge * edge / 3;
}

void xy_factors_to_add_images(const xy_images *images, const xy_grid *grid, size_t chains,
                              float *factors)
{
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t lane = 0; lane < grid->tones; lane++) {
            xy_lane_set(factors, grid->lanes, 2 * chain, lane, 1);
            xy_lane_set(factors, grid->lanes, 2 * chain + 1, lane,
                        xy_image_on_lane(images->chains[chain], grid, lane));
        }
}

/* A tone and its mirror tone's conjugate pass through a 2 x 2 matrix. This is its inverse. */
void xy_factors_to_undo_images(const xy_images *images, const xy_grid *grid, size_t chains,
                               float *factors)
{
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t lane = 0; lane < grid->tones; lane++) {
            const xy_cf own = xy_image_on_lane(images->chains[chain], grid, lane),
                        opposite =
                            xy_image_on_lane(images->chains[chain], grid, grid->tones - 1 - lane),
                        determinant = 1 - xy_mul_conj(own, opposite),
                        inverse = conjf(determinant) * (1 / xy_power(determinant));
            xy_lane_set(factors, grid->lanes, 2 * chain, lane, inverse);
            xy_lane_set(factors, grid->lanes, 2 * chain + 1, lane, -xy_mul(own, inverse));
        }
}

/* `known` samples can be read, and the DC stands in for those after them. */
static void cancel_on_chain(const xy_kernels *kernels, xy_image image, xy_cf dc, xy_cf *raw,
                            xy_cf *samples, size_t count, size_t known)
{
    const xy_image_filter filter = {{crealf(image.flat), cimagf(image.flat)},
                                    {crealf(image.skew), cimagf(image.skew)},
                                    {crealf(dc), cimagf(dc)}};
    xy_cf line[PIECE + 2 * XY_SLOPE_REACH], *middle = line + XY_SLOPE_REACH;
    for (size_t at = 0; at < count; at += PIECE) {
        const size_t own = xy_min(PIECE, count - at),
                     read = xy_min(own + XY_SLOPE_REACH, known - at);
        memcpy(line, raw, XY_SLOPE_REACH * sizeof *line);
        memcpy(middle, samples + at, read * sizeof *line);
        for (size_t i = read; i < own + XY_SLOPE_REACH; i++)
            middle[i] = dc;
        memcpy(raw, line + own, XY_SLOPE_REACH * sizeof *line);
        kernels->cancel_image(&filter, (const float *)middle, (float *)(samples + at), own);
    }
}

void xy_cancel_images(xy_image_canceller *canceller, const xy_grid *grid, const xy_view *samples,
                      size_t chains, const xy_cf *dc, int64_t first, int64_t end)
{
    const int64_t from = xy_later(first, canceller->done_until);
    if (end - WAITING_SAMPLES <= from)
        return;
    for (size_t chain = 0; chain < chains; chain++) {
        const bool cancels = is_image(canceller->images.chains[chain]);
        for (size_t i = 0; (from > canceller->done_until || !cancels) && i < XY_SLOPE_REACH; i++)
            canceller->raw[chain][i] = dc[chain];
        if (cancels)
            cancel_on_chain(grid->kernels, canceller->images.chains[chain], dc[chain],
                            canceller->raw[chain], xy_view_at(samples, chain, from),
                            (size_t)(end - WAITING_SAMPLES - from), (size_t)(end - from));
    }
    canceller->done_until = end - WAITING_SAMPLES;
}
