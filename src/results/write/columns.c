#include "results/write/columns.h"

static const char *loss_item(size_t index)
{
    return index + 1 < XY_LOSS_KINDS ? xy_loss_name((xy_drop_reason)(index + 1)) : NULL;
}

/* Columns are added at the end of a file, so a later flag has one of its own. */
const char *xy_flag_item(size_t index)
{
    return index < XY_FLAG_DISTURBED ? xy_flag_name((xy_flag)index) : NULL;
}

static bool was_measured(const void *row)
{
    return !((const xy_point *)row)->scheme->is_computed;
}

#define AS(name, field, kind) name, XY_FIELD(xy_point, field, kind)
#define OF_BUDGET(name, field, kind) name, XY_FIELD(xy_result_row, field, kind)
#define OWN(field, kind) AS(#field, field, kind)
#define FIGURE(field) AS(#field, figures.field, REAL)
#define CODED(field) AS(#field, coded.field, REAL)

static const xy_column point_columns[] = {
    {AS("scheme", name, TEXT), "The scheme, as `link.schemes` names it"},
    {OWN(computed, WHOLE), "1 for a scheme that [`--also`](channel.md#adding-a-scheme-afterwards) "
                           "computed. It has a `theory_ber`, and nothing that is counted"},
    {OWN(mark, TEXT), "The label that `xylink mark` gave"},
    {OWN(origin, TEXT), "`shaped` by a [sweep](sweeps.md). Otherwise it is `emulated` on the "
                        "virtual USRP, and `natural` on a real one"},
    {OWN(pair, WHOLE),
     "0 is the whole matrix, binned by λ₁/λ_streams. Pair k is binned by its own β"},
    {OWN(cond_lo, REAL), "The bin's lower edge. For a shaped point, it is the target"},
    {OWN(cond_hi, REAL), "Its upper edge, likewise"},
    {AS("cond_mean", figures.cond, REAL), "The geometric mean of the condition numbers inside it"},
    {OWN(cond_target, REAL), "The condition number that TX shaped the channel to", "%.10g"},
    {OWN(snr_target_db, REAL), "The SNR that TX held", "%.10g"},
    {OWN(snr_slice_db, REAL),
     "The middle of a [slice of the SNR](results.md#one-snr-at-a-time), which is 2 dB wide"},
    {OWN(reached, WHOLE), "1 if TX had the power for the target"},
    {OWN(profile, TEXT), "Of a shaped point with three or more streams, [how its singular values "
                         "are spaced](sweeps.md#profiles)"},
    {OWN(one_matrix, WHOLE), "1 if a shaped point holds for [this room's matrix "
                             "only](sweeps.md#schemes-that-depend-on-u-or-v)"},
    {FIGURE(cond_measured), "The condition number that a shaped point came to", "%.4g"},
    {FIGURE(cond_native), "The channel's own, before it was shaped", "%.4g"},
    {OWN(doppler_lo_hz, REAL), "The lower edge of a half octave of Doppler", "%.3g"},
    {OWN(doppler_hi_hz, REAL), "Its upper edge", "%.3g"},

    {AS("bits", figures.measured.bits, WHOLE), "The bits of the scored blocks, flagged ones too"},
    {AS("errors", figures.measured.errors, WHOLE),
     "How many were wrong, before any decoder. With packets, this and all that follows from it is "
     "empty where over 1% of the codewords failed, since RX then lacks the sent bits"},
    {AS("ber", figures.measured.ber, REAL), "Their ratio"},
    {AS("ber_lo", figures.measured.low, REAL),
     "The lower end of its 95% [interval](results.md#intervals)"},
    {AS("ber_hi", figures.measured.high, REAL), "The upper end"},
    {FIGURE(snr_db), "The mean [SNR](results.md#definitions)", "%.3f"},
    {FIGURE(theory_ber), "The [theory](results.md#definitions); empty for a scheme that has none"},
    {FIGURE(loss_db),
     "The [loss](results.md#definitions) against it. It is empty with no errors, outside −12 to "
     "30 dB, or where 2 dB move the theory by under 2%",
     "%.3f"},
    {AS("theory_with_radio_ber", theory_with_radio, REAL),
     "The theory for a radio with as much error as the [loss budget](loss-budget.md) found left. "
     "It is empty where no sampled block had a tone"},
    {OWN(blocks, WHOLE), "The scored blocks that took part"},
    {OWN(blocks_flagged, WHOLE), "How many of them are flagged"},
    {AS("flagged_FLAG", flagged, U32), "The same for each flag", .item = xy_flag_item,
     .has_value = was_measured},
    {AS("flagged_disturbed", flagged[XY_FLAG_DISTURBED], U32), "And for the flag `disturbed`",
     .has_value = was_measured},
    {AS("tones_flagged", figures.flagged_tone_share, REAL),
     "The share of the tones whose noise is not Gaussian", "%.4f"},
    {AS("ber_unflagged", figures.unflagged_ber, REAL), "The BER without those blocks and tones"},
    {AS("loss_unflagged_db", figures.unflagged_loss_db, REAL), "The loss without them", "%.3f"},
    {OWN(blocks_lost, WHOLE), "The blocks that were sent and not scored. A lost block counts at "
                              "its target, or in each bin that the last sounding touched"},
    {AS("lost_CAUSE", lost[1], U32), "The same for each cause", .item = loss_item,
     .has_value = was_measured},
    {FIGURE(ber_with_lost),
     "An upper bound that counts each block lost as `unheard` or `control` at a BER of 1/2, since "
     "those may be the fades. A finding says when it lies over `ber_hi`"},
    {AS("unresolved", figures.unresolved_share, REAL),
     "The share of the tones whose weak singular value is under five times the sounding's error. "
     "Their condition number is a lower limit",
     "%.3f"},
    {OWN(age_ms, REAL), "The mean age of the sounding when it was used", "%.3f"},
    {OWN(mbit_s, REAL),
     "The payload bits scored in each second of the scheme's own slots, whatever `--snr` and "
     "`--unflagged` leave out. Runs of two air formats take their mean slot",
     "%.3f"},
    {OWN(leak_db, REAL), "The mean of the [precoder's leak](moving.md#what-is-reported)", "%.2f"},
    {OWN(doppler_hz, REAL), "The mean Doppler shift", "%.2f"},

    {AS("codewords", coded.bler.bits, WHOLE), "The codewords of a [coded](coding.md) run"},
    {AS("codeword_errors", coded.bler.errors, WHOLE), "How many had a wrong message bit"},
    {AS("bler", coded.bler.ber, REAL), "Their ratio", "%.5g"},
    {AS("bler_lo", coded.bler.low, REAL), "The lower end of its 95% interval", "%.5g"},
    {AS("bler_hi", coded.bler.high, REAL), "The upper end", "%.5g"},
    {CODED(coded_ber), "The BER of the message bits, after the decoder", "%.5g"},
    {CODED(goodput_mbit_s),
     "The message bits in right codewords, for each second of the scheme's slots, lost ones too",
     "%.5g"},
    {CODED(capacity_mbit_s), "Shannon's, with waterfilling, over the same payload symbols", "%.5g"},
    {CODED(information), "The mutual information for each bit that the LLRs carried", "%.5g"},
    {AS("information_needed", coded.needed_information, REAL),
     "What this code needs for a BLER of 1%", "%.5g"},
};

static const xy_column gain_columns[] = {
    {AS("ber", gain_ber, REAL), "A BER that both curves cross. It is empty for a coded run"},
    {AS("bler", gain_bler, REAL), "For a coded run, a BLER that they cross"},
    {AS("gain_db", gain.db, REAL), "How much less SNR the scheme needs for it", "%.3f"},
    {AS("gain_lo_db", gain.low, REAL), "The lower end of its 95% interval", "%.3f"},
    {AS("gain_hi_db", gain.high, REAL), "The upper end", "%.3f"},
    {OWN(baseline, TEXT), "The scheme that the gain is [over](studies.md#gains)"},
    {OWN(best_baseline, TEXT),
     "Whichever other [baseline scheme](schemes.md#baselines) of the run needs the least SNR"},
    {AS("over_best_db", over_best.db, REAL), "The gain over that scheme", "%.3f"},
    {AS("over_best_lo_db", over_best.low, REAL), "The lower end of its 95% interval", "%.3f"},
    {AS("over_best_hi_db", over_best.high, REAL), "The upper end", "%.3f"},
};

static const xy_column budget_columns[] = {
    {OF_BUDGET("blocks_sampled", blocks_sampled, WHOLE), "How many blocks the budget rests on"},
    {OF_BUDGET("cause", cause, TEXT),
     "A [cause of loss](loss-budget.md); `total` for all of them together; or "
     "`measured`, for the loss from all the blocks' bit errors"},
    {OF_BUDGET("loss_db", cost_db, REAL),
     "Its share of the total. The causes share it as their error powers do", "%.3f"},
    {OF_BUDGET("alone_db", alone_db, REAL), "The loss with only that cause's error", "%.3f"},
};

const xy_columns xy_point_columns = {point_columns, XY_COUNT(point_columns), NULL},
                 xy_gain_columns = {gain_columns, XY_COUNT(gain_columns), &xy_point_columns},
                 xy_budget_columns = {budget_columns, XY_COUNT(budget_columns), &xy_point_columns};
