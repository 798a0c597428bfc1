/* true-channel ANTENNAS RATE STEP_S STEPS scene.KEY=VALUE...
 * Writes a scene's own channel: the count of paths and their delays as doubles, and then the gains
 * of each step as [path][nr][nt] complex floats. */
#include <stdio.h>
#include <stdlib.h>

#include "channel/channel.h"

int main(int count, char **arguments)
{
    static xy_scene scene;
    xy_error error = {.message = "too few arguments"};
    bool ok = count > 4;
    xy_scene_start(&scene);
    for (int i = 5; ok && i < count; i++)
        ok = xy_settings_assign(&scene.settings, arguments[i], &error);
    const size_t antennas = ok ? strtoul(arguments[1], NULL, 10) : 0;
    xy_channel *channel =
        ok && xy_scene_finish(&scene, &error)
            ? xy_channel_create(&scene, antennas, antennas, strtod(arguments[2], NULL), &error)
            : NULL;
    if (!channel)
        return fprintf(stderr, "%s\n", error.message) > 0;
    const xy_paths *paths = xy_channel_paths(channel);
    fwrite(&(double){(double)paths->count}, sizeof(double), 1, stdout);
    fwrite(paths->delay_s, sizeof(double), paths->count, stdout);
    for (size_t step = 0; step < strtoul(arguments[4], NULL, 10); step++)
        fwrite(xy_channel_at(channel, (double)step * strtod(arguments[3], NULL)), sizeof(xy_cf),
               paths->count * antennas * antennas, stdout);
    xy_channel_destroy(channel);
    return 0;
}
