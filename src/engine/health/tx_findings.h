/* The warnings of TX that RX passes on, since nobody may be there to read TX's log. */
#ifndef XY_ENGINE_HEALTH_TX_FINDINGS_H
#define XY_ENGINE_HEALTH_TX_FINDINGS_H

#include <stddef.h>
#include <stdint.h>

enum { XY_TX_FINDINGS = 8 };

/* From a bit for each xy_fault, to a bit for each of these. */
uint32_t xy_tx_findings_of(uint64_t warned);

const char *xy_text_of_tx_finding(size_t bit);

#endif
