/* What `xylink sim` is asked to do. */
#ifndef XY_APPS_XYLINK_SIM_SIM_OPTIONS_H
#define XY_APPS_XYLINK_SIM_SIM_OPTIONS_H

#include "apps/cli/options.h"
#include "simulator/sim/sim.h"

enum { XY_MOST_STEPS = 256 };

typedef struct xy_steps {
    size_t count;
    double at[XY_MOST_STEPS];
} xy_steps;

typedef struct xy_sim_request {
    xy_shape shape; /* with the streams of a scheme that names none */
    xy_names schemes;

    xy_steps snr_db, conds, word_bits; /* an SNR of NaN is for each scheme to find */
    xy_spacing spacing;
    size_t cond_streams;        /* how many values a condition number spans */
    xy_numbers singular_values; /* largest first */
    xy_set_source channel;      /* its path is NULL if there is none */
    double csi_error_db;
    const char *plot;
    xy_sim_plan plan;
} xy_sim_request;

/* One row of the output. */
typedef struct xy_sim_row {
    size_t scheme;
    double cond; /* NaN for a channel that has no one condition number */
    double snr_db;
    double word_bits, loss_db; /* NaN without --word-bits */
    xy_sim_result result;
} xy_sim_row;

/* The sizes, bits, schemes and code: a config's, and then those of --nt and the like. Not yet
 * checked against each other. */
bool xy_options_shape(const xy_options *options, xy_shape *shape, xy_names *schemes,
                      xy_coding *coding, xy_error *error);

/* Name each -s that has no effect: its key has no option here, or the option overrides it. */
void xy_options_warn_of_unused_keys(const xy_options *options);

/* clang-format off */
/* For an owner with an xy_set_source as its `channel`. */
#define XY_SET_OPTIONS(what, owner) \
    {"--channel", "FILE", what, XY_INTO(owner, channel.path)}, \
    {"--axes", "LIST", "name that set's axes: time, subcarrier, rx, tx or part", \
     XY_INTO(owner, channel.axes)}, \
    {"--scale", "WHAT", "bring its whole set, each snapshot or each matrix to unit power", \
     XY_INTO(owner, channel.scale), XY_AS(CHOICE, "set", .choices = "set, snapshot, matrix")}

#define XY_SEED_OPTION(what, owner, field) \
    {"--seed", "N", what, XY_INTO(owner, field), XY_AS(COUNT, "1", "The seed", 0, 9e15)}

#define XY_THREADS_OPTION(owner, field) \
    {"--threads", "N", "[all cores]", XY_INTO(owner, field), \
     XY_AS(COUNT, "0", "Threads; 0 takes all cores", 0, XY_MOST_THREADS)}
/* clang-format on */

/* After XY_SET_OPTIONS have been read. */
bool xy_finish_set_source(xy_set_source *channel, bool names_scale, xy_error *error);

extern const xy_usage xy_sim_usage;

/* --nt, --nr, --bits and --code may be lists, and each combination of their values is a case. */
enum { XY_MOST_CASES = 32 };
size_t xy_sim_case_count(const xy_options *options);
bool xy_sim_request_read(const xy_options *options, size_t index, xy_sim_request *request,
                         xy_error *error);

#endif
