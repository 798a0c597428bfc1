#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "files/formats/file.h"
#include "lib/base/text.h"
#include "measure/doctor/checks.h"

/* What the N210's driver asks for; the others ask for less. */
#define SOCKET_BUFFER_BYTES 50000000

/* The first line of a kernel's file. False if this host has none. */
static bool read_setting(const char *path, char *value, size_t size)
{
    size_t length;
    xy_error unused;
    char *text = xy_file_read(path, 4096, &length, &unused);
    const bool found = text != NULL;
    if (found)
        xy_format(value, size, "%.*s", (int)strcspn(text, "\n"), text);
    free(text);
    return found;
}

static void check_governor(xy_checks *checks)
{
    char governor[64];
    if (!read_setting("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", governor,
                      sizeof governor))
        xy_tell(checks, XY_FINE, "host", "there is no CPU governor to set");
    else if (strcmp(governor, "performance") != 0)
        xy_tell(checks, XY_DOUBTFUL, "host",
                "the CPU governor is %s, which can make bursts late. Run `cpupower frequency-set "
                "-g performance`.",
                governor);
    else
        xy_tell(checks, XY_FINE, "host", "the CPU governor is performance");
}

static void check_buffer(xy_checks *checks, const char *name)
{
    const bool on_ethernet = strstr(checks->config->ends[checks->end].args, "addr") != NULL;
    char value[64];
    if (!read_setting(xy_path_in("/proc/sys/net/core", name).text, value, sizeof value))
        xy_tell(checks, on_ethernet ? XY_DOUBTFUL : XY_FINE, "host",
                "net.core.%s cannot be read here. An Ethernet radio needs %d.", name,
                SOCKET_BUFFER_BYTES);
    else if (strtod(value, NULL) >= SOCKET_BUFFER_BYTES)
        xy_tell(checks, XY_FINE, "host", "net.core.%s is %s", name, value);
    else
        xy_tell(checks, on_ethernet ? XY_DOUBTFUL : XY_FINE, "host",
                "net.core.%s is %s. For an Ethernet radio, run `sysctl -w net.core.%s=%d`.", name,
                value, name, SOCKET_BUFFER_BYTES);
}

static void check_priority(xy_checks *checks)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_RTPRIO, &limit);
    const size_t wanted = checks->config->ends[checks->end].priority;
    if (geteuid() != 0 && limit.rlim_cur < xy_max(wanted, 1))
        xy_tell(checks, XY_DOUBTFUL, "host",
                "the real-time limit is %zu. Allow rtprio 50 in /etc/security/limits.conf, log in "
                "again, and set %s.priority = 50.",
                (size_t)limit.rlim_cur, checks->name);
    else if (!wanted)
        xy_tell(checks, XY_FINE, "host",
                "real-time priority is not asked for. If bursts come late, set %s.priority = 50.",
                checks->name);
    else
        xy_tell(checks, XY_FINE, "host", "the limits allow real-time priority %zu", wanted);
}

void xy_check_host(xy_checks *checks)
{
    check_governor(checks);
    check_buffer(checks, "rmem_max");
    check_buffer(checks, "wmem_max");
    check_priority(checks);
}
