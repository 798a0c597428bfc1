#include <mpi.h>
#include <stdlib.h>

#include "apps/xylink/sim/ranks.h"

/* Each value is zero on all ranks but one, or a small count, so the order of the sum cannot matter.
 */
static void sum(double *values, size_t count)
{
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

/* At exit, since mpirun kills all ranks once one has failed, and one of them has yet to say why. */
static void leave(void)
{
    MPI_Finalize();
}

bool xy_ranks_join(xy_team *team, xy_error *error)
{
    int threading, rank, size;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading) != MPI_SUCCESS)
        return xy_fail(error, "MPI did not start.");
    atexit(leave);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    *team = (xy_team){(size_t)rank, (size_t)size, sum};
    return true;
}

bool xy_ranks_agree(const xy_team *team, bool ok)
{
    double failures = !ok;
    team->sum(&failures, 1);
    return failures == 0;
}
