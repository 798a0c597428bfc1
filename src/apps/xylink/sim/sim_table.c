#include "apps/xylink/sim/sim_table.h"

#include <string.h>

#include "files/formats/csv.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"

typedef struct sim_row {
    uint64_t nt, nr, bits_per_use, streams;
    const char *scheme, *profile, *code;
    double snr_db, cond, wer, csi_error_db;
    xy_interval measured, bler;
    double coded_ber, goodput_bits_per_use, information, word_bits, loss_db;
    bool coded;
} sim_row;

static bool is_coded(const void *row)
{
    return ((const sim_row *)row)->coded;
}

#define AS(name, field, kind) name, XY_FIELD(sim_row, field, kind)
#define OWN(field, kind) AS(#field, field, kind)

static const xy_column own_columns[] = {
    {OWN(nt, U64), "The transmit antennas"},
    {OWN(nr, U64), "The receive antennas"},
    {OWN(bits_per_use, U64), "The bits for each channel use, over all streams"},
    {OWN(scheme, TEXT), "The scheme"},
    {OWN(streams, U64), "The streams that it sends"},
    {OWN(snr_db, REAL), "The SNR", "%.10g"},
    {OWN(cond, REAL), "That of `--cond`, or λ₁/λ_streams of `--singular-values`", "%.10g"},
    {AS("bits", measured.bits, WHOLE), "The bits that were sent"},
    {AS("errors", measured.errors, WHOLE), "How many were wrong, before any decoder"},
    {AS("ber", measured.ber, REAL), "Their ratio"},
    {AS("ber_lo", measured.low, REAL),
     "The lower end of a 95% [interval](results.md#intervals), which allows for the errors that "
     "one bad channel brings together"},
    {AS("ber_hi", measured.high, REAL), "The upper end"},
    {OWN(wer, REAL), "The share of the channel uses with any bit wrong"},
    {OWN(profile, TEXT), "That of `--profile`, if there is a `--cond`"},
    {OWN(csi_error_db, REAL), "That of `--csi-error-db`", "%.15g"},
    {OWN(code, TEXT), "That of `--code`. Without a code, the next eight columns are empty"},
    {AS("codewords", bler.bits, WHOLE), "The codewords that were sent", .has_value = is_coded},
    {AS("codeword_errors", bler.errors, WHOLE), "How many had a wrong message bit",
     .has_value = is_coded},
    {AS("bler", bler.ber, REAL), "Their ratio", .has_value = is_coded},
    {AS("bler_lo", bler.low, REAL), "The lower end of its 95% interval", .has_value = is_coded},
    {AS("bler_hi", bler.high, REAL), "The upper end", .has_value = is_coded},
    {OWN(coded_ber, REAL), "The BER of the message bits, after the decoder", .has_value = is_coded},
    {OWN(goodput_bits_per_use, REAL), "The message bits in right codewords, for each channel use",
     .has_value = is_coded},
    {OWN(information, REAL), "The mutual information for each bit that the LLRs carried",
     .has_value = is_coded},
    {OWN(word_bits, WHOLE), "That of `--word-bits`"},
    {OWN(loss_db, REAL), "With it, the [loss](decoders.md#word-length) against whole words",
     "%.3f"},
};

static xy_csv_layout layout(void)
{
    return xy_csv_layout_of(&(xy_columns){own_columns, .count = XY_COUNT(own_columns)});
}

void xy_put_sim_heading(FILE *out)
{
    const xy_csv_layout columns = layout();
    xy_csv_put_heading(&columns, out);
    fputc('\n', out);
}

void xy_put_sim_row(const xy_sim_request *request, const xy_sim_row *point, FILE *out)
{
    const char *name = request->schemes.at[point->scheme];
    const xy_sim_result *result = &point->result;
    const xy_shape shape = xy_scheme_shape(name, &request->shape);
    const xy_trial_counts *total = &result->total;
    /* The bits and the streams have columns of their own. */
    char bare[XY_NAME_SIZE];
    const xy_scheme_spec spec = xy_scheme_spec_of(name);
    xy_format(bare, sizeof bare, "%s%s", spec.base, spec.values);
    const sim_row row = {.nt = shape.nt,
                         .nr = shape.nr,
                         .bits_per_use = shape.bits,
                         .streams = shape.streams,
                         .scheme = bare,
                         .profile = request->conds.count ? xy_spacing_name(request->spacing) : "",
                         .code = xy_code_name(request->plan.coding.code),
                         .snr_db = point->snr_db,
                         .cond = point->cond,
                         .word_bits = point->word_bits,
                         .loss_db = xy_rounded(point->loss_db, 1e-3),
                         .wer = result->wer,
                         .csi_error_db = request->csi_error_db,
                         .measured = result->measured,
                         .bler = result->bler,
                         .coded_ber = total->message_errors / total->message_bits,
                         .goodput_bits_per_use = total->good_bits / total->words,
                         .information = total->information / total->codewords,
                         .coded = request->plan.coding.code != XY_CODE_NONE};
    const xy_csv_layout columns = layout();
    xy_csv_put_row(&columns, &row, out);
    fputc('\n', out);
}

void xy_describe_sim_columns(FILE *out)
{
    const xy_csv_layout columns = layout();
    xy_csv_describe(&columns, out);
}
