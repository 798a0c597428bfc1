/* Prints a CSV row for each benchmark, or for those whose names start with an argument. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../memory_air/radio.h"
#include "bench.h"

/* Many short rounds, so that some find the core free of other tenants. */
enum { ROUNDS = 400, LEAST_ROUNDS = 4 };
#define ROUND_S 0.002
#define MOST_ROW_S 3.0

static char **wanted;
static double left_out_s;
static struct result {
    double ours, peer;
    const char *peer_name;
} latest;

bool bench_wants(const char *row)
{
    for (char **name = wanted; *name; name++)
        if (!strncmp(row, *name, strlen(*name)))
            return true;
    return !*wanted;
}

void bench_leave_out(double cpu_s)
{
    left_out_s += cpu_s;
}

/* `round_s` grows to the time of one call, if that is longer. */
static double rate_of(const bench_side *side, double *round_s)
{
    const double started_s = memory_cpu_s() - left_out_s;
    double done = 0, spent_s = 0;
    for (size_t calls = 1; side->job && spent_s < *round_s; calls *= 2) {
        for (size_t i = 0; i < calls; i++)
            done += side->job(side->context);
        spent_s = memory_cpu_s() - left_out_s - started_s;
        *round_s = calls == 1 ? fmax(*round_s, spent_s) : *round_s;
    }
    return side->job ? done / spent_s : 0;
}

void bench_row(const char *row, const char *unit, bench_side ours, bench_side peer,
               bench_side other_peer)
{
    const bench_side sides[] = {ours, peer, other_peer};
    double best[3] = {0};
    if (!bench_wants(row))
        return;
    const double end_s = memory_cpu_s() + MOST_ROW_S;
    for (size_t round = 0; round < ROUNDS && (round < LEAST_ROUNDS || memory_cpu_s() < end_s);
         round++) {
        double round_s = ROUND_S;
        for (size_t i = 0; i < 3; i++)
            best[i] = fmax(best[i], rate_of(&sides[i], &round_s));
    }
    const size_t faster = best[2] > best[1] ? 2 : 1;
    latest = (struct result){best[0], best[faster], sides[faster].name};
    bench_restate(row, unit, 1, 1);
}

void bench_restate(const char *row, const char *unit, double our_factor, double peer_factor)
{
    const double ours = our_factor * latest.ours, peer = peer_factor * latest.peer;
    printf("%s,%.5g,%.5g,%s,%.1f,%s\n", row, ours, peer, unit, ours / peer, latest.peer_name);
    fflush(stdout);
}

int main(int count, char **arguments)
{
    (void)count;
    wanted = arguments + 1;
    puts("name,ours,peer,unit,ratio,peer_name");
    bench_svds();
    bench_decoders();
    bench_simulators();
    bench_links();
    bench_daemons();
    bench_ofdm();
    bench_viterbi();
    bench_ldpc();
    bench_loads();
}
