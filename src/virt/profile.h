/* What a virtual radio takes from a real model: its ranges, ports and habits. */
#ifndef XY_VIRT_PROFILE_H
#define XY_VIRT_PROFILE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct xy_profile {
    const char *name;
    const char *subdev;   /* of one motherboard, with every channel */
    double clocks[4];     /* the master clocks, default first; one alone is a mere default */
    double fastest_clock; /* if the clock follows the rate by itself, or else 0 */
    double lowest_hz, highest_hz;
    double most_gain[2];       /* transmit, receive */
    double nominal_gain[2];    /* at which the scene's SNR holds */
    const char *ports[2];      /* the shared one, and the receive-only one */
    const char *references[5]; /* clock and time sources */
    size_t latency_samples;    /* on top of the channel filter's */
    double resume_ms;          /* after an overflow */
} xy_profile;

/* In the order of scene.radio's choices. */
const xy_profile *xy_profile_at(int index);

/* The nearest master clock that the radio has. */
double xy_profile_clock(const xy_profile *profile, double wanted);

#endif
