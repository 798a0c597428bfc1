/* What the live page shows of a running RX. Those that feed it wait for a reader no longer than a
 * copy takes. */
#ifndef XY_MEASURE_LIVE_LIVE_VIEW_H
#define XY_MEASURE_LIVE_LIVE_VIEW_H

#include <pthread.h>

#include "measure/run_status.h"
#include "modem/burst/decoder.h"
#include "run/store/store.h"

enum { XY_SCATTER_POINTS = 416, XY_CURVE_BINS = 48, XY_MOST_FINDINGS = 16 };

/* The decoders' input: strong against weak axis, where a codebook spans -8192 to 8192. */
typedef struct xy_scatter {
    size_t count;
    int16_t points[XY_MAX_PAIRS][XY_SCATTER_POINTS][2];
} xy_scatter;

typedef struct xy_curve_bin {
    uint64_t bits, errors;
    double words, wrong_words; /* of the blocks, which a codeword spans */
} xy_curve_bin;

/* Over the whole run. */
typedef struct xy_scheme_tally {
    double sent, bits, errors, words, wrong_words, good_bits;
} xy_scheme_tally;

typedef struct xy_live_snapshot {
    xy_run_status status;
    const char *outcome; /* NULL while it goes on */
    xy_error failure;
    double advanced_s; /* when RX last got samples, by the wall clock; 0 before that */
    double flagged_s[XY_FLAG_KINDS];       /* when each was last seen, likewise */
    uint64_t flagged[XY_FLAG_KINDS];       /* blocks of the whole run */
    uint64_t earlier_scored, earlier_lost; /* before a resume */
    uint64_t lost[XY_LOSS_KINDS];
    double lost_share; /* lately */
    xy_drop_reason last_loss;
    double shown_s; /* when the received points last changed */
    xy_scheme_tally tallies[XY_LIST_SIZE];
    size_t finding_count; /* of which the latest are kept */
    char findings[XY_MOST_FINDINGS][sizeof(xy_notice)];
    xy_scatter scatters[XY_LIST_SIZE];
    float values[XY_MAX_ANTENNAS][XY_MAX_LANES]; /* of the latest sounding, over the noise */
    /* [SNR target][scheme][bin]. A bin is a target, or else 1 dB of condition number. */
    xy_curve_bin curve[XY_LIST_SIZE][XY_LIST_SIZE][XY_CURVE_BINS];
} xy_live_snapshot;

typedef struct xy_live_view {
    const xy_link_params *params;
    const char *name; /* of the run */

    pthread_mutex_t lock;
    double scattered_s[XY_LIST_SIZE];
    xy_live_snapshot view;
} xy_live_view;

/* For free(). It starts from what the store holds. */
xy_live_view *xy_live_view_create(const xy_link_params *params, const char *name, xy_store *store,
                                  xy_error *error);

void xy_live_view_set_status(xy_live_view *live_view, const xy_run_status *status);

/* RX has left the link to look for TX's beacon. Its counts start anew once it is back. */
void xy_live_view_show_search(xy_live_view *live_view);

/* A scored block as it is decoded, with its flags; and a row of the ledger once it is final. */
void xy_live_view_show(xy_live_view *live_view, const xy_decoded_block *decoded, unsigned flags);
void xy_live_view_count(xy_live_view *live_view, const xy_block_record *block);

/* As the receiver's hook `sounded` has it. */
void xy_live_view_add_sounding(xy_live_view *live_view, const float *values, unsigned flags);
void xy_live_view_add_finding(xy_live_view *live_view, const char *text);

/* `failure` is NULL if there was none. */
void xy_live_view_end(xy_live_view *live_view, const xy_error *failure);

void xy_live_view_copy(xy_live_view *live_view, xy_live_snapshot *view);

#endif
