/* A .npy file and its description, as a scene plays them. */
#include <unistd.h>

#include "emulator/channel/channel.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static xy_scene scene = {.model = XY_MODEL_FILE, .file = "set.npy"};
    const uint8_t *array;
    const size_t length = take_part(&bytes, &size, &array);
    save("set.npy", array, length);
    save("set.json", bytes, size);
    if (!size)
        unlink("set.json");
    xy_error error = {0};
    xy_channel *channel = xy_channel_create(&scene, 1, 2, 10e6, &error);
    for (size_t i = 0; told(channel, &error) && i < 5; i++)
        require(isfinite(xy_power(*xy_channel_at(channel, 0.7 * (double)i))),
                "a gain is not finite");
    xy_channel_destroy(channel);
    return 0;
}
