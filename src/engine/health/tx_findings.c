#include "engine/health/tx_findings.h"

#include "diagnosis/faults/faults.h"

/* Their order is part of the air format. */
static const struct {
    xy_fault fault;
    const char *text;
} findings[XY_TX_FINDINGS] = {
    {XY_FAULT_RX_CLIPPING,
     "TX's own receiver clips on RX's replies. Lower tx.rx_gain or rx.tx_gain."},
    {XY_FAULT_RX_ROUNDING,
     "The noise at TX's own receiver is under one step of its wire format. Raise tx.rx_gain."},
    {XY_FAULT_LARGE_DC, "TX's own receiver has a large DC. Lower tx.rx_gain."},
    {XY_FAULT_DEAD_CHAIN, "TX finds one chain far weaker than the rest in RX's replies. Check the "
                          "antennas and the cables at both ends."},
    {XY_FAULT_LAGGING_CHAIN, "TX finds that one chain lags the others in RX's replies. Give each "
                             "end's motherboards one PPS."},
    {XY_FAULT_NARROWBAND,
     "TX hears a spur or a narrowband signal. If replies are lost, try another link.frequency."},
    {XY_FAULT_UNLOCKED,
     "TX's reference has lost its lock at some time. Check its 10 MHz source and its cable."},
    {XY_FAULT_TIMESTAMPS,
     "TX's radio has given wrong timestamps. Check its cable and its time source."},
};

uint32_t xy_tx_findings_of(uint64_t warned)
{
    uint32_t bits = 0;
    for (size_t bit = 0; bit < XY_TX_FINDINGS; bit++)
        bits |= (uint32_t)(warned >> findings[bit].fault & 1) << bit;
    return bits;
}

const char *xy_text_of_tx_finding(size_t bit)
{
    return findings[bit].text;
}
