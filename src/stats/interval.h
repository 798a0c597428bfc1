/* A 95% interval for a BER whose errors come in clusters. Blocks are pooled into a few batches
 * that are contiguous in time, and the batches' spread gives a t interval on log BER. */
#ifndef XY_STATS_INTERVAL_H
#define XY_STATS_INTERVAL_H

#include <stddef.h>

enum { XY_MOST_BATCHES = 16 };

/* Starts zeroed. Neighbours merge when it is full, so 8 to 16 batches are in use. */
typedef struct xy_batches {
    double bits[XY_MOST_BATCHES], errors[XY_MOST_BATCHES];
    size_t blocks, doublings;
    size_t fades; /* how many independent ones the blocks met; 0 on a channel that does not fade */
} xy_batches;

/* In order of time. */
void xy_batches_add(xy_batches *batches, double bits, double errors);

size_t xy_batches_count(const xy_batches *batches);

/* At 97.5%, for fewer than XY_MOST_BATCHES degrees of freedom. */
double xy_student_t(size_t freedom);

typedef struct xy_interval {
    double bits, errors, ber, low, high;
} xy_interval;

/* With no errors, the upper limit is 3 / bits, which takes errors to be independent. In fades they
 * are not, so the limit is then NaN. */
xy_interval xy_batches_interval(const xy_batches *batches);

#endif
