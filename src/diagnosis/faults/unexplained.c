/* The error that no fault has proved its own: how large it is, and where it lies. */
#include "diagnosis/faults/rows.h"

void xy_add_residue(xy_residue *own, const xy_trial *sample, const double *sizes)
{
    const xy_error_parts *parts = sample->parts;
    const double weight = parts->readings[XY_READ_WEIGHT];
    double size = 0;
    for (size_t part = 0; part <= XY_PARTS; part++) {
        size += sizes[part];
        own->by_part[part] += weight * sizes[part];
        for (size_t i = 0; sizes[part] > 0 && part < XY_PARTS && i < parts->streams * parts->tones;
             i++)
            own->by_tone[i % parts->tones] +=
                weight * parts->parts[part][i / parts->tones][i % parts->tones];
    }
    for (size_t chain = 0; chain < parts->chains; chain++)
        own->by_chain[chain] += weight * size * parts->by_chain[chain];
    own->tones = parts->tones;
    own->total += weight * size;
    own->squares += weight * size * size;
    own->loud_symbols += weight * size * parts->readings[XY_READ_LOUD_SYMBOLS];
    own->periodic += parts->readings[XY_READ_LOUD_PERIOD] > 0 ? weight * size : 0;
    own->loud_period += weight * size * parts->readings[XY_READ_LOUD_PERIOD];
    own->level += weight * size * xy_excess_level(sample);
    own->worst_at_s = size > own->worst ? sample->time_s : own->worst_at_s;
    own->worst = fmax(own->worst, size);
}

/* The places whose error is more than twice the mean of all, if they are few. */
static void write_places(xy_sentence *what, const char *name, const double *errors, size_t count)
{
    double total = 0;
    size_t over = 0;
    for (size_t i = 0; i < count; i++)
        total += errors[i];
    const double limit = total * fmin(2.5 / (double)count, 0.8);
    for (size_t i = 0; total > 0 && count > 1 && i < count && over < 8; i++)
        if (errors[i] > limit)
            XY_WRITE(what, over++ ? "%.0s, %zu" : "; mostly on %s %zu", name, i);
    if (!over && count > 1)
        XY_WRITE(what, "; on every %s alike", name);
}

static double share_in(const xy_residue *own, unsigned parts)
{
    double sum = 0;
    for (size_t part = 0; part <= XY_PARTS; part++)
        sum += parts >> part & 1 ? own->by_part[part] : 0;
    return sum / own->total;
}

/* So many blocks with equal errors would have the same sum, and the same sum of squares. */
static void write_blocks(const xy_evidence *evidence, xy_sentence *what)
{
    const xy_residue *own = &evidence->residue;
    const double share = own->total * own->total / own->squares / evidence->sampled_blocks;
    if (share > 0.5)
        XY_WRITE(what, "It is in nearly every block");
    else
        XY_WRITE(what, "About %.2g%% of the blocks hold it, and the worst was at %.3f s",
                 100 * share, own->worst_at_s);
}

static void describe(const xy_evidence *evidence, xy_diagnosis *to)
{
    const xy_residue *own = &evidence->residue;
    const bool periodic = own->periodic > own->total / 4;
    XY_WRITE(&to->what, "Some error fits no known signature. ");
    write_blocks(evidence, &to->what);
    if (share_in(own, XY_PART(POWER) | XY_PART(GAIN)) > 0.5) {
        XY_WRITE(&to->what, ". The level of all chains changes within a burst");
    } else if (share_in(own, XY_PART(MISMATCH)) > 0.5) {
        XY_WRITE(&to->what, ". The precoder does not fit the channel that the sounding shows");
    } else if (share_in(own, XY_PART(CHANGE) | XY_PART(CHAIN_PHASE) | XY_PART(CHAIN_GAIN)) > 0.5) {
        XY_WRITE(&to->what, ". The payload's channel is not the one that its pilots show");
    } else {
        XY_WRITE(&to->what, ". There it is at %.0f dBc, ", xy_to_db(own->level / own->total));
        if (share_in(own, XY_PART(LOUD)) > 0.25)
            XY_WRITE(&to->what, "mostly in %.2g%% of the symbols",
                     100 * own->loud_symbols / own->total);
        else
            XY_WRITE(&to->what, "in most symbols");
        if (periodic)
            XY_WRITE(&to->what, ", every %.0f µs",
                     own->loud_period / own->periodic * xy_symbol_us(evidence));
        write_places(&to->what, "receive chain", own->by_chain, evidence->config->link.nr);
        write_places(&to->what, "data tone", own->by_tone, own->tones);
    }
    if (periodic)
        XY_WRITE(&to->mend, "Look for what has that period, such as the transport's packets or a "
                            "switching supply. ");
    if (xy_to_db(evidence->least_snr) < XY_LOW_SNR_DB)
        XY_WRITE(&to->mend,
                 "At so low an SNR, RX's own tracking can slip, so try more gain first.");
    else
        XY_WRITE(&to->mend, "`xylink doctor --loopback` tests each radio alone.");
}

static bool always(const xy_evidence *evidence, xy_fault self)
{
    (void)evidence, (void)self;
    return true;
}

const xy_fault_row xy_unexplained = {
    "disturbed",
    XY_FLAG(DISTURBED),
    "Their error came in bursts, and the guards between blocks do not prove another signal.",
    .is_present = always,
    .cause = XY_CAUSE_UNEXPLAINED,
    .if_unclaimed = XY_ANY_PART,
    .describe = describe};
