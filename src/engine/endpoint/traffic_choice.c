#include "engine/endpoint/traffic_choice.h"

#include "engine/packets/packets.h"
#include "modem/traffic/prbs.h"

xy_traffic *xy_traffic_for(const xy_link_params *params, xy_end end, bool with_device,
                           xy_error *error)
{
    const xy_config *config = params->config;
    if (!xy_carries_packets(config))
        return xy_prbs_create(&params->layout, config->run.seed, error);
    xy_traffic *traffic =
        xy_packets_create(&params->layout, end == XY_TX ? XY_FORWARD : XY_REVERSE, config->run.seed,
                          with_device ? config->ends[end].tun : NULL, error);
    if (!traffic)
        xy_settings_blame(&config->settings, xy_end_key(end, "tun").text, error);
    return traffic;
}
