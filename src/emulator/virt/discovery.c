#include "emulator/virt/discovery.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "emulator/channel/scene.h"
#include "emulator/virt/model.h"
#include "lib/base/clock.h"

#define CLAIM_S 0.1

/* The B200 driver claims every free radio on the host for a while, and skips one that is claimed.
 * A lock on the medium stands for that claim. */
static bool claim_radios(const char *medium)
{
    const int file = open(medium, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return true;
    const bool claimed = flock(file, LOCK_EX | LOCK_NB) == 0;
    xy_sleep(claimed ? CLAIM_S : 0);
    close(file);
    return claimed;
}

xy_discovery xy_discover(const char *role, const char *scene_path, const char *medium)
{
    xy_scene scene;
    xy_error unused;
    if (!xy_scene_load(&scene, scene_path, &unused))
        return XY_FOUND;
    if (scene.radios[!strcmp(role, "rx")].missing_images)
        return XY_NO_FIRMWARE;
    return xy_radio_model_at(scene.radio)->driver != XY_DRIVER_B200 || claim_radios(medium)
               ? XY_FOUND
               : XY_CLAIMED_BY_ANOTHER;
}
