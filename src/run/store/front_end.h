/* What the corrections found of one end's radio. A run keeps it among that end's facts. */
#ifndef XY_RUN_STORE_FRONT_END_H
#define XY_RUN_STORE_FRONT_END_H

#include "run/config/config.h"
#include "run/store/store.h"

typedef struct xy_stored_images {
    size_t chains; /* 0 if nothing is known */
    bool is_corrected;
    double own_dbc[XY_MAX_ANTENNAS], left_dbc[XY_MAX_ANTENNAS]; /* the second is an upper limit */
} xy_stored_images;

/* Of both radios together, so only RX has it. */
typedef struct xy_stored_phase_noise {
    double untracked_deg; /* 0 if there was none to tell */
    bool differs_by_chain, is_corrected;
} xy_stored_phase_noise;

typedef struct xy_front_end_record {
    xy_stored_images images[2]; /* when receiving, and when sending */
    xy_stored_phase_noise phase_noise;
} xy_front_end_record;

/* The keys of its facts start with this. */
#define XY_FRONT_END_FACT "corrections"

/* Add its lines of key=value. */
void xy_front_end_record_write(const xy_front_end_record *record, xy_end end, char *lines,
                               size_t size);

/* As it last stood. */
xy_front_end_record xy_front_end_record_read(xy_store *store, xy_end end);

#endif
