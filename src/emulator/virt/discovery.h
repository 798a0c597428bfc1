/* What happens while UHD looks for a virtual radio. */
#ifndef XY_EMULATOR_VIRT_DISCOVERY_H
#define XY_EMULATOR_VIRT_DISCOVERY_H

typedef enum xy_discovery { XY_FOUND, XY_CLAIMED_BY_ANOTHER, XY_NO_FIRMWARE } xy_discovery;

/* The arguments are those of xy_node_open, which is left to say what is wrong with them. */
xy_discovery xy_discover(const char *role, const char *scene_path, const char *medium);

#endif
