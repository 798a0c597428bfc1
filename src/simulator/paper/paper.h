/* The paper's eleven figures and its claims, computed again, on one page. */
#ifndef XY_SIMULATOR_PAPER_PAPER_H
#define XY_SIMULATOR_PAPER_PAPER_H

#include <stdio.h>

#include "simulator/sim/sim.h"

typedef struct xy_paper_request {
    const char *folder;
    xy_sim_plan
        plan; /* its errors stand behind each claim; the curves' points take a part of them */
    void (*progress)(const char *text); /* NULL when the work is done */
} xy_paper_request;

/* Also prints the claims. */
bool xy_paper(const xy_paper_request *request, FILE *summary, xy_error *error);

#endif
