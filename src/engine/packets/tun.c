#include "engine/packets/tun.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/base/text.h"

int xy_tun_open(const char *name, xy_error *error)
{
    struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
    xy_format(request.ifr_name, sizeof request.ifr_name, "%s", name);
    /* Root would be given a new device, which has no address and is gone after a restart. */
    if (!if_nametoindex(name)) {
        /* At boot it may be yet to come, and systemd tries again only after this status. */
        xy_error_set(error, XY_FAILED,
                     "there is no such device. Make it with `sudo ip tuntap add dev %s mode tun "
                     "group netdev`, or wait until it has been made.",
                     name);
        return -1;
    }
    const int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (device >= 0 && ioctl(device, TUNSETIFF, &request) == 0)
        return device;
    xy_error_set(
        error, XY_BAD_INPUT, "%s: %s. %s", device < 0 ? "/dev/net/tun" : name, strerror(errno),
        device < 0       ? "Load the tun module, and let this user open it."
        : errno == EBUSY ? "Another program has it open. Give each end a device of its own."
        : errno == EPERM ? "It belongs to another user or group. Make it again with `group "
                           "netdev`, and join that group."
                         : "Name a device that was made with `mode tun`.");
    if (device >= 0)
        close(device);
    return -1;
}
