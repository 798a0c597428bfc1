/* Timing our code beside a peer's. */
#ifndef XY_BENCH_BENCH_H
#define XY_BENCH_BENCH_H

#include <stdio.h>
#include <stdlib.h>

#include "lib/base/error.h"

/* Does some work, and returns how much, in millions of the row's unit. */
typedef double bench_job(void *context);

typedef struct bench_side {
    const char *name;
    bench_job *job;
    void *context;
} bench_side;

bool bench_wants(const char *row);

/* A job calls this once it is set up, to leave that time out. */
void bench_leave_out(double cpu_s);

/* The sides take turns in rounds of equal length, and each keeps its best. Of two peers, the faster
 * counts. */
void bench_row(const char *row, const char *unit, bench_side ours, bench_side peer,
               bench_side other_peer);

/* The row just before, in another unit. */
void bench_restate(const char *row, const char *unit, double our_factor, double peer_factor);

/* Ends the program unless `ok`. */
static inline void bench_require(bool ok, const char *row, const char *what)
{
    if (!ok) {
        fprintf(stderr, "%s: %s\n", row, what);
        exit(1);
    }
}

void bench_svds(void);
void bench_decoders(void);
void bench_simulators(void);
void bench_ofdm(void);
void bench_links(void);
void bench_daemons(void);
void bench_loads(void);
void bench_viterbi(void);
void bench_ldpc(void);

#endif
