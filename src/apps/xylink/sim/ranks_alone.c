#include <stdlib.h>
#include <string.h>

#include "apps/xylink/sim/ranks.h"
#include "lib/base/maths.h"

bool xy_ranks_join(xy_team *team, xy_error *error)
{
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"};
    *team = (xy_team){.size = 1};
    for (size_t i = 0; i < XY_COUNT(sizes); i++) {
        const char *size = getenv(sizes[i]);
        if (size && strcmp(size, "1") != 0)
            return xy_refuse(error, "this xylink has no MPI, so each rank would do the whole job. "
                                    "Build it with `make MPI=1`.");
    }
    return true;
}

bool xy_ranks_agree(const xy_team *team, bool ok)
{
    (void)team;
    return ok;
}
