/* Two radios whose air is an array of int16 samples at each end. On the first pass both run at
 * once, and write into each other's array. After that, either can run alone on what it heard. */
#ifndef XY_MEMORY_AIR_RADIO_H
#define XY_MEMORY_AIR_RADIO_H

#include <stdatomic.h>

#include "engine/radio/port.h"
#include "link_config.h"

typedef struct memory_radio {
    xy_port port;
    struct memory_radio *peer; /* NULL once it runs alone */
    const xy_link_params *params;
    xy_end end;
    memory_channel channel;
    float image;       /* of what it sends */
    double doppler_hz; /* of the channel */
    int64_t length;
    int16_t *heard[XY_MAX_ANTENNAS];
    _Atomic int64_t now, sent_until; /* it has sent all that starts before the second */
    double began_s, began_cpu_s;     /* of its latest start */
    uint64_t checksum;               /* of a sample of each burst that it has sent since */
} memory_radio;

bool memory_radio_make(memory_radio *radio, const xy_link_params *params, xy_end end, size_t slots,
                       memory_radio *peer, xy_error *error);
void memory_radio_free(memory_radio *radio);

/* From now on its samples come by the wall clock, as a real radio's do. It waits for nobody:
 * samples that are not fetched in time are lost, and a burst that comes after its time is late. */
void memory_radio_pace(memory_radio *radio);

/* Of all the threads. */
double memory_cpu_s(void);

#endif
