#include "engine/radio/radio.h"

#include <string.h>

#include "engine/radio/reopener.h"

/* The first row whose text is in `args` opens the radio. UHD comes last and takes any, since it
 * finds a radio by many keys. A recording is a port too, but only `xylink replay` opens one. */
static const struct driver {
    const char *in_args;
    xy_driver_opener *open;
} drivers[] = {
    {"", xy_usrp_open},
};

const xy_port *xy_radio_open(const xy_config *config, xy_end end, xy_error *error)
{
    const struct driver *driver = drivers;
    while (driver + 1 < drivers + XY_COUNT(drivers) &&
           !strstr(config->ends[end].args, driver->in_args))
        driver++;
    return xy_reopener_open(driver->open, config, end, error);
}
