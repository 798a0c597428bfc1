/* true-channel STEP_S STEPS KEY=VALUE...
 * Writes a scene's own channel. First come doubles: the seconds from a burst's start to the middle
 * of its payload, the count of paths, and their delays. Then come the gains of each step, as
 * [path][nr][nt] complex floats. */
#include <stdio.h>
#include <stdlib.h>

#include "emulator/channel/channel.h"
#include "lib/base/text.h"
#include "run/config/link_params.h"

int main(int count, char **arguments)
{
    static xy_scene scene;
    static xy_config config;
    static xy_link_params params;
    xy_error error = {.message = "too few arguments"};
    bool ok = count > 2;
    xy_scene_start(&scene);
    xy_config_start(&config);
    for (int i = 3; ok && i < count; i++)
        ok = xy_settings_assign(xy_starts_with(arguments[i], "scene.") ? &scene.settings
                                                                       : &config.settings,
                                arguments[i], &error);
    const xy_link_config *link = &config.link;
    xy_channel *channel = ok && xy_scene_finish(&scene, &error) &&
                                  xy_config_finish(&config, &error) &&
                                  xy_link_params_make(&config, &params, &error)
                              ? xy_channel_create(&scene, link->nr, link->nt, link->rate, &error)
                              : NULL;
    if (!channel)
        return fprintf(stderr, "%s\n", error.message) > 0;
    const xy_paths *paths = xy_channel_paths(channel);
    const xy_burst_layout *burst = &params.layout.bursts[XY_FORWARD];
    const double middle_s = (double)(burst->payload_at + burst->payload_end) / 2 / link->rate;
    fwrite((double[]){middle_s, (double)paths->count}, sizeof(double), 2, stdout);
    fwrite(paths->delay_s, sizeof(double), paths->count, stdout);
    for (size_t step = 0; step < strtoul(arguments[2], NULL, 10); step++)
        fwrite(xy_channel_at(channel, (double)step * strtod(arguments[1], NULL)), sizeof(xy_cf),
               paths->count * link->nr * link->nt, stdout);
    xy_channel_destroy(channel);
    return 0;
}
