/* Ranges are from UHD's manual, for UBX boards where there is a choice. Latencies are made up:
 * they only keep a daemon from relying on one. */
#include "virt/profile.h"

#include "base/maths.h"

/* clang-format off */
static const xy_profile profiles[] = {
    {"generic", "A:0 A:1 A:2 A:3 A:4 A:5 A:6 A:7", {200e6}, 0, 10e6, 8e9, {90, 76}, {20, 20},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo", "mimo"}, 5, 10},
    {"b210", "A:A A:B", {16e6}, 30.72e6, 70e6, 6e9, {89.75, 76}, {50, 30},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo"}, 52, 10},
    {"x310", "A:0 B:0", {200e6, 184.32e6}, 0, 10e6, 6e9, {31.5, 37.5}, {10, 15},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo"}, 9, 50},
    {"n310", "A:0 A:1 B:0 B:1", {125e6, 122.88e6, 153.6e6}, 0, 10e6, 6e9, {65, 75}, {30, 40},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo"}, 31, 50},
    {"n320", "A:0 B:0", {245.76e6, 200e6, 250e6}, 0, 3e6, 6e9, {60, 60}, {30, 30},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo"}, 17, 50},
    {"x410", "A:0 A:1 B:0 B:1", {245.76e6, 250e6}, 0, 1e6, 7.2e9, {60, 60}, {30, 30},
     {"TX/RX0", "RX1"}, {"internal", "external", "gpsdo"}, 24, 50},
    {"n210", "A:0", {100e6, 100e6}, 0, 10e6, 6e9, {31.5, 31.5}, {10, 15},
     {"TX/RX", "RX2"}, {"internal", "external", "gpsdo", "mimo", "none"}, 12, 0},
};
/* clang-format on */

const xy_profile *xy_profile_at(int index)
{
    return &profiles[index];
}

double xy_profile_clock(const xy_profile *profile, double wanted)
{
    if (profile->clocks[1] == 0)
        return profile->fastest_clock > 0 ? xy_clamp(wanted, 5e6, profile->fastest_clock) : wanted;
    double nearest = profile->clocks[0];
    for (size_t i = 1; i < XY_COUNT(profile->clocks) && profile->clocks[i] > 0; i++)
        if (fabs(profile->clocks[i] - wanted) < fabs(nearest - wanted))
            nearest = profile->clocks[i];
    return nearest;
}
