/* Another signal on the air. What a radio does to its own signal does not show in the guards. */
#include "diagnosis/faults/rows.h"

/* A burst that lasts a tenth of a slot hits a guard for every ten blocks. Fast movement spoils
 * blocks as well, so a share of over 5% asks for no more. One loud guard proves nothing. */
static bool is_present(const xy_evidence *evidence, xy_fault self)
{
    const double spoilt =
        evidence->flagged[XY_FLAG_INTERFERENCE] + evidence->flagged[XY_FLAG_DISTURBED];
    return evidence->loud_guards.weight > 0
               ? xy_moments_mean(&evidence->loud_guards) >
                     fmax(0.1 * fmin(spoilt / evidence->blocks, 0.05), 1.5 / evidence->blocks)
               : xy_was_flagged(evidence, self);
}

static void describe(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what,
             "Another signal comes in bursts, which hit %.2g%% of the guards between blocks",
             100 * xy_moments_mean(&evidence->loud_guards));
    XY_WRITE(&to->mend, "Try another link.frequency.");
}

/* A signal that hits the pilots passes for any change of the channel. */
const xy_fault_row xy_other_signal = {"interference",
                                      XY_FLAG(INTERFERENCE),
                                      "Another signal was on the air. Try another link.frequency.",
                                      .is_present = is_present,
                                      .cause = XY_CAUSE_INTERFERENCE,
                                      .in_its_blocks = XY_ANY_PART,
                                      .if_unclaimed = XY_PART(LOUD),
                                      .describe = describe};
