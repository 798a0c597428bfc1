#include "modem/csi/sounding_quality.h"

unsigned xy_judge_sounding(xy_sounding_judge *judge, const xy_sounding *sounding,
                           const xy_noise_floor *floor, bool chain_missing)
{
    const bool loud_inside = xy_unusual(&judge->usual_spread, sounding->spread, 2);
    const bool loud_outside =
        xy_unusual(&judge->usual_empty, sounding->peak_empty_power, 2) &&
        xy_noise_floor_disturbed(floor, sounding->peak_empty_power, sounding->power);
    const bool noisy = loud_inside || loud_outside;
    /* Interference also raises the noise in the guard interval; movement does not. */
    return (noisy ? XY_SOUNDING_NOISY : 0U) |
           (noisy && xy_heard_interference_lately(floor) ? XY_SOUNDING_INTERFERED : 0U) |
           (chain_missing ? XY_SOUNDING_LACKS_CHAIN : 0U);
}
