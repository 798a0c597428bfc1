#include "modem/csi/reporter.h"

enum { UNIT_MEMORY = 128 };

/* The measured noise jitters, which TX's predictor would take for movement. So the units follow it
 * slowly, unless it jumps, or is measured afresh after a change of gain. */
static void follow_noise(xy_reporter *reporter, const xy_noise_floor *floor)
{
    for (size_t chain = 0; chain < floor->chains; chain++)
        if (floor->guards == 1 ||
            fabsf(reporter->units[chain] - floor->noise[chain]) > 0.25F * floor->noise[chain])
            reporter->replies = 0;
    const float weight = 1 / (float)xy_min(++reporter->replies, UNIT_MEMORY);
    for (size_t chain = 0; chain < floor->chains; chain++)
        reporter->units[chain] += weight * (floor->noise[chain] - reporter->units[chain]);
}

static void write_noise(const xy_reporter *reporter, const xy_grid *grid,
                        const xy_noise_floor *floor, xy_noise_report *noise)
{
    noise->white = floor->white;
    noise->first_lane = (uint32_t)((noise->first_lane + XY_NOISE_REPORT_TONES) % grid->tones);
    for (size_t i = 0; !noise->white && i < XY_NOISE_REPORT_TONES; i++)
        for (size_t row = 0; row < floor->chains; row++)
            for (size_t column = 0; column <= row; column++)
                noise->triangles[i][xy_triangle_at(row, column)] =
                    xy_whitening_at(&floor->whitening, grid, row, column, noise->first_lane + i) *
                    sqrtf(reporter->units[column]);
}

/* To 2^bits even levels, over the range of one vector's parts. */
static void coarsen(xy_cf *values, size_t count, size_t stride, size_t bits)
{
    const float half = (float)(1U << (bits - 1));
    float step = 1e-20F;
    for (size_t i = 0; i < 2 * count; i++)
        step = fmaxf(step, fabsf(((float *)(values + i / 2 * stride))[i % 2]) / half);
    for (size_t i = 0; i < 2 * count; i++) {
        float *part = (float *)(values + i / 2 * stride) + i % 2;
        *part = copysignf(step * (fminf(floorf(fabsf(*part) / step), half - 1) + 0.5F), *part);
    }
}

void xy_reporter_write(xy_reporter *reporter, const xy_link_params *params, uint32_t slot,
                       const xy_sounding *sounding, const xy_noise_floor *floor, xy_reverse *reply)
{
    const xy_layout *layout = &params->layout;
    follow_noise(reporter, floor);
    reply->has_noise = layout->air.version > 1;
    write_noise(reporter, &layout->grid, floor, &reply->noise);
    if (!reply->has_report)
        return;
    const size_t vectors = layout->windows.vectors[sounding->window],
                 row = layout->air.nt * vectors, bits = params->link->feedback_bits;
    reply->report.slot = slot;
    reply->report.window = (uint32_t)sounding->window;
    for (size_t i = 0; i < floor->chains * row; i++)
        reply->report.coefficients[i] = sounding->coefficients[i] / sqrtf(reporter->units[i / row]);
    /* The message itself rounds to 8 bits. */
    for (size_t vector = 0; bits < 8 && vector < vectors; vector++)
        coarsen(reply->report.coefficients + vector, floor->chains * layout->air.nt, vectors, bits);
}
