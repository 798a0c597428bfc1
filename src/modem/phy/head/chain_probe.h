/* Reading a burst's sounding on each chain alone, with a sync of its own and no header. It shows
 * chains that lag or whose spectrum is mirrored, which can keep a burst from being read at all. */
#ifndef XY_MODEM_PHY_HEAD_CHAIN_PROBE_H
#define XY_MODEM_PHY_HEAD_CHAIN_PROBE_H

#include "lib/base/error.h"
#include "modem/phy/layout.h"

typedef struct xy_probed_path {
    bool heard, mirrored;
    double delay, spread; /* mean and rms, in samples */
} xy_probed_path;

typedef struct xy_probed_paths {
    xy_probed_path at[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS]; /* [listener][sender] */
} xy_probed_paths;

typedef struct xy_chain_probe xy_chain_probe;

/* `layout` must outlive it. */
xy_chain_probe *xy_chain_probe_create(const xy_layout *layout, xy_direction direction,
                                      xy_error *error);
void xy_chain_probe_destroy(xy_chain_probe *probe);

/* For a burst that starts at one of `starts` times from `first` on. It reads to the end of the
 * sounding. False if no path is heard. */
bool xy_chain_probe_execute(xy_chain_probe *probe, const xy_view *in, const xy_cf *dc,
                            int64_t first, size_t starts, xy_probed_paths *paths);

#endif
