/* A stored run's description, read once at the store's edge. Older formats are upgraded here. */
#ifndef XY_RUN_STORE_RUN_H
#define XY_RUN_STORE_RUN_H

#include "lib/base/arena.h"
#include "run/config/description.h"
#include "run/store/store.h"

typedef struct xy_run {
    xy_store *store;
    const char *folder;
    char id[32];
    /* One for each start of RX or of TX after which blocks came, in order. A run with no block has
     * its last start alone, and a store that has never been begun has none. */
    size_t count;
    xy_description *stretches;
    xy_arena arena;
} xy_run;

/* Scenes are read only with `scene_schema`, which the daemons lack. The store and the folder must
 * outlive the run. Free it afterwards, whether or not this succeeds. */
bool xy_run_read(xy_run *run, xy_store *store, const char *folder, const xy_schema *scene_schema,
                 xy_error *error);
void xy_run_free(xy_run *run);

/* The same, with a store of its own that is opened for reading. It must have a description. */
bool xy_run_open(xy_run *run, const char *folder, const xy_schema *scene_schema, xy_error *error);
void xy_run_close(xy_run *run);

/* The one that holds this connection. The run must have one. */
const xy_description *xy_stretch_of(const xy_run *run, uint32_t connection);

/* Whether one of its first `stretches` has this in link.schemes. */
bool xy_run_has_scheme(const xy_run *run, size_t stretches, const char *name);

/* Register the codebook files that the run has kept. */
bool xy_run_load_codebooks(const xy_run *run, xy_error *error);

/* What RX adds at each start. TX's part is its lines, put as that end's radio info. */
typedef struct xy_run_start {
    const xy_description *description;
    const char *radio_info;     /* of RX's radio */
    const char *sweep;          /* its targets, for a person */
    const char *scene, *credit; /* texts of a virtual run; or NULL */
} xy_run_start;
bool xy_run_put_start(xy_store *store, const xy_run_start *start, xy_error *error);

#endif
