/* The link on the air in memory: the defaults, with y-precoder at 4 bits for each stream. */
#ifndef XY_MEMORY_AIR_LINK_CONFIG_H
#define XY_MEMORY_AIR_LINK_CONFIG_H

#include "lib/base/algebra/matrix.h"
#include "run/config/link_params.h"

#define MEMORY_CFO_CYCLES 1e-4

static inline bool memory_configure(size_t size, xy_config *config, xy_link_params *params,
                                    xy_error *error)
{
    config->link.nt = config->link.nr = size;
    config->link.bits = 4 * size;
    return xy_settings_assign(&config->settings, "link.schemes=y-precoder", error) &&
           xy_config_finish(config, error) && xy_link_params_make(config, params, error);
}

/* A flat channel of condition number 4, whose entries have unit mean power. At this SNR the BER is
 * near 1e-3. */
typedef struct memory_channel {
    xy_matrix h;
    float noise;
} memory_channel;

static inline memory_channel memory_channel_for(const xy_layout *layout)
{
    static const double two[] = {1.94, 0.485}, four[] = {3.145, 1.981, 1.248, 0.786};
    const size_t size = layout->air.nt;
    memory_channel channel = {.noise = layout->air.amplitude *
                                       (float)xy_amplitude_from_db(size == 2 ? -18.9 : -19.6)};
    xy_matrix_with_values(&(xy_rng){size}, size == 2 ? two : four, size, size, &channel.h);
    return channel;
}

#endif
