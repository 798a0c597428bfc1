/* Which fault each part of a block's error is billed to. The table of faults decides that. */
#include "diagnosis/faults/rows.h"

static void claim(xy_attribution *faults, xy_fault fault, unsigned parts)
{
    for (size_t part = 0; part <= XY_PARTS; part++)
        if (parts >> part & 1 && faults->of_part[part] == XY_NO_FAULT)
            faults->of_part[part] = fault;
}

static bool is_its_block(const xy_evidence *evidence, xy_fault fault, const xy_trial *sample)
{
    const xy_fault_row *row = xy_row_of(fault);
    /* Another signal need not have reached a guard yet when it first hit a block. */
    const unsigned flags = fault == XY_FAULT_INTERFERENCE ? XY_SPOILING_FLAGS : row->flag;
    return evidence->present[fault] &&
           (sample->flags & flags || (xy_can_try(row, sample) && row->shows(sample)));
}

/* The noise in TX's sounding and in RX's turns each singular vector a little. A stream then loses
 * that noise from every antenna, over its own SNR. With reciprocity, TX's sounding may have three
 * times as much as RX's. */
static double mismatch_by_noise(const xy_trial *sample, size_t part)
{
    const xy_link_config *link = &sample->config->link;
    return 4 * (double)(link->nt + link->nr) * sample->sounding_error *
           (part == XY_PART_POWER ? 1 / (1 + sample->native_snr) : sample->weakness);
}

static double share_up_to(const xy_trial *sample, size_t part, double most)
{
    return most / fmax(fabs(xy_size_of_part(sample->parts, part)), most + 1e-12);
}

/* The fit of the channel scatters from tone to tone by as much as its mean, and the noise's power
 * by its root over the symbols. A steep theory would take either for a loss. */
static bool is_faint(const xy_trial *sample, const xy_attribution *faults)
{
    const xy_error_parts *parts = sample->parts;
    const double scatter = 4 / sqrt(sample->symbols * (double)parts->tones);
    for (size_t k = 0; k < parts->streams; k++) {
        double sum = 0;
        for (size_t part = 0; part < XY_PARTS; part++)
            sum +=
                xy_share_of(faults, part, XY_CAUSE(UNEXPLAINED)) * xy_mean_of_part(parts, part, k);
        if (sum > scatter + xy_mean_of_part(parts, XY_PART_ESTIMATION, k))
            return false;
    }
    return true;
}

static void bill(xy_evidence *evidence, const xy_trial *sample, const xy_attribution *faults)
{
    double unexplained[XY_PARTS + 1] = {0};
    for (size_t part = 0; part <= XY_PARTS; part++) {
        const double size =
            (1 - faults->estimated[part]) * fmax(xy_size_of_part(sample->parts, part), 0);
        evidence->billed[faults->of_part[part]] += sample->parts->readings[XY_READ_WEIGHT] * size;
        unexplained[part] = faults->of_part[part] == XY_FAULT_UNEXPLAINED ? size : 0;
    }
    xy_add_residue(&evidence->residue, sample, unexplained);
}

xy_attribution xy_attribute(xy_evidence *evidence, const xy_trial *sample)
{
    xy_attribution faults = {0};
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        if (evidence->present[fault] && !(sample->flags & xy_row_of(fault)->spoilt_by))
            claim(&faults, fault, xy_row_of(fault)->signature);
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        if (xy_row_of(fault)->in_its_blocks && is_its_block(evidence, fault, sample))
            claim(&faults, fault, xy_row_of(fault)->in_its_blocks);
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        if (evidence->present[fault])
            claim(&faults, fault, xy_row_of(fault)->if_unclaimed);
    const size_t of_precoder[] = {XY_PART_MISMATCH, XY_PART_POWER};
    for (size_t i = 0; i < XY_COUNT(of_precoder); i++)
        if (faults.of_part[of_precoder[i]] == XY_FAULT_UNEXPLAINED)
            faults.estimated[of_precoder[i]] =
                share_up_to(sample, of_precoder[i], mismatch_by_noise(sample, of_precoder[i]));
    /* What has hit a block also throws its phase tracking off. */
    faults.estimated[XY_PART_ESTIMATION] =
        sample->flags & (XY_SPOILING_FLAGS | XY_CLIPPED)
            ? share_up_to(sample, XY_PART_ESTIMATION, 1 / (double)sample->config->link.pilot_blocks)
            : 1;
    faults.is_faint = is_faint(sample, &faults);
    bill(evidence, sample, &faults);
    return faults;
}

double xy_share_of(const xy_attribution *faults, size_t part, unsigned causes)
{
    const double estimated = faults->estimated[part];
    return (causes & XY_CAUSE(ESTIMATION) ? estimated : 0) +
           (causes >> xy_row_of(faults->of_part[part])->cause & 1 ? 1 - estimated : 0);
}

xy_sentence xy_describe_cause(const xy_evidence *evidence, xy_cause cause, bool is_costly)
{
    xy_sentence said = {""};
    double most = 0;
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        most = fmax(most, xy_row_of(fault)->cause == cause ? evidence->billed[fault] : 0);
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++) {
        const xy_fault_row *row = xy_row_of(fault);
        if (!evidence->present[fault] || row->cause != cause || !row->describe ||
            !(row->is_named_at_any_cost || (is_costly && evidence->billed[fault] >= most / 2)))
            continue;
        xy_diagnosis own = {{""}, {""}};
        row->describe(evidence, &own);
        if (!strstr(said.text, own.what.text))
            XY_WRITE(&said, "%s%s. %s", *said.text ? " " : "", own.what.text, own.mend.text);
    }
    return said;
}
