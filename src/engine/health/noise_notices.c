#include "engine/health/noise_notices.h"

#include "lib/base/text.h"
#include "modem/phy/noise/noise_model.h"

enum { SETTLED_READINGS = 48 };
/* Less changes no condition number by over 10%. */
#define COMMON_SHARE 0.1
/* Each chain has thermal noise of its own, so nothing from outside gives more. */
#define SAME_SAMPLES 0.998
/* Against the noise on one tone. Less passes for a filter's ripple. */
#define LEAST_NARROWBAND 1.0

static bool is_new(xy_noise_notices *named, const xy_narrowband *found)
{
    bool any = false;
    for (size_t lane = found->first_lane; lane < found->end_lane; lane++) {
        any |= named->tones[lane];
        named->tones[lane] = true;
    }
    return !any;
}

xy_fault xy_next_noise_notice(xy_noise_notices *named, const xy_link_params *params, xy_end end,
                              const xy_noise_floor *floor, char *text, size_t size)
{
    const xy_grid *grid = &params->layout.grid;
    if (floor->readings < SETTLED_READINGS || floor->white)
        return XY_NO_FAULT;
    double noise = 0;
    for (size_t chain = 0; chain < floor->chains; chain++)
        noise += floor->noise[chain] / (double)floor->chains;
    for (xy_narrowband found = {0}; xy_next_narrowband(floor, grid, &found);) {
        if (found.power * (double)grid->fft < LEAST_NARROWBAND * noise || !is_new(named, &found))
            continue;
        xy_format(
            text, size,
            "%s radio: there is %s at %+.3f MHz from the carrier, at %.0f dBFS. It raises "
            "the noise on tones %d to %d. Move link.frequency or %s.lo_offset, or find its source.",
            xy_end_title(end), found.gaussian ? "a narrowband signal" : "a spur",
            1e-6 * found.offset_cycles * params->config->link.rate, xy_to_db(found.power),
            xy_tone_of_lane(grid, found.first_lane), xy_tone_of_lane(grid, found.end_lane - 1),
            xy_end_name(end));
        return XY_FAULT_NARROWBAND;
    }
    size_t pair[2] = {0};
    const double share = named->common ? 0 : xy_common_noise(floor, grid, pair);
    if (share < COMMON_SHARE)
        return XY_NO_FAULT;
    named->common = true;
    if (share > SAME_SAMPLES) {
        xy_format(
            text, size,
            "%s radio: receive chains %zu and %zu deliver the same samples, noise and all. Check "
            "%s.subdev and %s.channels.",
            xy_end_title(end), pair[0], pair[1], xy_end_name(end), xy_end_name(end));
        return XY_FAULT_COMMON_NOISE;
    }
    xy_format(text, size,
              "%s radio: receive chains %zu and %zu have %.0f%% of their noise in common. The link "
              "whitens it, so the SNR and the condition number are those of the whitened channel. "
              "Move USB 3 cables, supplies and screens away from the antennas.",
              xy_end_title(end), pair[0], pair[1], 100 * share);
    return XY_FAULT_COMMON_NOISE;
}
