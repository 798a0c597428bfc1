#include "run/store/schema.h"

#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "modem/link/settings.h"

static bool is_scored(const void *row)
{
    return ((const xy_block_row *)row)->block.lost == XY_SCORED;
}

static bool is_coded(const void *row)
{
    return is_scored(row) && ((const xy_block_row *)row)->block.coded.code;
}

#define FIELD(format, field, kind) XY_FIELD(xy_block_row, field, kind), .since_format = (format)
#define ALWAYS(name, kind, text) #name, FIELD(1, block.name, kind), .help = (text), .required = true
#define SCORED(format, name, kind, text)                                                           \
#name, FIELD(format, block.name, kind), .help = (text), .has_value = is_scored
#define CODED(name, field, kind, text)                                                             \
    name, FIELD(4, field, kind), .help = (text), .has_value = is_coded
#define BLOB(format, name, field, text)                                                            \
    name, FIELD(format, field, BLOB), .help = (text), .has_value = is_scored,                      \
                                      .size_offset = offsetof(xy_block_row, field##_size)

static const xy_column block_columns[] = {
    {ALWAYS(connection, U32, "The connection that carried the block")},
    {ALWAYS(slot, U32, "TX's number of its slot")},
    {ALWAYS(scheme, TEXT, "The scheme, as `link.schemes` names it")},
    {ALWAYS(time_s, REAL, "Air time since the run started"), .format = "%.6f"},
    {"lost", FIELD(1, lost, TEXT),
     .help = "Why the block was [lost](results.md#lost-and-flagged-blocks). A scored block has no "
             "value here, and a lost one has none in what was measured"},
    {SCORED(1, flags, U32, "A bit for each [flag](results.md#lost-and-flagged-blocks)")},
    {SCORED(1, bits, U64, "The payload's bits")},
    {SCORED(1, errors, U64,
            "How many of them were wrong, before any decoder. With packets, this is a lower limit "
            "if a codeword failed")},
    {SCORED(1, snr_db, REAL, "The SNR of the block's sounding")},
    {SCORED(1, age_ms, REAL, "The age of the sounding that TX precoded from")},
    {SCORED(1, clock_ppm, REAL, "TX's clock against RX's")},
    {SCORED(1, change, REAL, "How much the room changed over that age, as a share of the power")},
    {SCORED(1, distortion, REAL,
            "The precoded pilots' spread beyond the noise, as a share of the received power")},
    {SCORED(1, tx_clipped_samples, U32, "The samples that TX had to clip")},
    {BLOB(1, "chains", chains, "Each receive chain's level, noise, DC and clipped samples")},
    {BLOB(1, "tones", block.tones, "Each data tone's singular values and errors")},
    {SCORED(2, cond_native, REAL,
            "The channel's own condition number, as the geometric mean over the tones")},
    {SCORED(2, power_db, REAL, "Under a target, TX's power against its usual level")},
    {SCORED(2, shortfall_db, REAL, "Under a target, the power that TX lacked")},
    {SCORED(2, cond_measured, REAL, "Under a target, the condition number that RX found")},
    {SCORED(2, snr_measured_db, REAL, "Under a target, the SNR that RX found")},
    {BLOB(2, "channel", block.channel, "With `record.channel`, the block's H")},
    {BLOB(3, "flagged_tones", flagged_tones, "The tones whose noise is not Gaussian")},
    {BLOB(3, "budget", block.budget, "In a sampled block, the parts of its error")},
    {SCORED(3, leak, REAL, "The [precoder's leak](moving.md#what-is-reported), as a share")},
    {SCORED(3, doppler_hz, REAL, "The Doppler shift that the soundings show"), .format = "%.3f"},
    {SCORED(3, channel_error, REAL, "The variance of an entry of H, over the noise")},
    {CODED("code", code, TEXT, "A coded block's code")},
    {CODED("codewords", block.coded.words, WHOLE, "Its codewords")},
    {CODED("codeword_errors", block.coded.wrong_words, WHOLE, "How many of them were wrong")},
    {CODED("message_bits", block.coded.message_bits, WHOLE, "The message bits that they carried")},
    {CODED("message_errors", block.coded.wrong_bits, WHOLE,
           "How many of those were wrong. With packets, this is unknown if a codeword failed")},
    {CODED("information", block.coded.information, REAL,
           "The mutual information for each bit that the LLRs carried"),
     .format = "%.7g"},
    {BLOB(4, "llrs", block.llrs, "With `record.llr`, the LLRs and the sent bits")},
    {BLOB(6, "sounding", block.sounding, "In every few blocks, the sounding as it was received")},
};

#define CONNECTION(format, name, kind, text)                                                       \
#name, XY_FIELD(xy_connection_row, name, kind), .help = (text), .since_format = (format)

static const xy_column connection_columns[] = {
    {CONNECTION(1, connection, U32, "Its number, from 1")},
    {CONNECTION(1, token, U32,
                "What tells it from one of that number that an earlier RX asked for")},
    {CONNECTION(1, first_slot, U32, "The slot of its first block")},
    {CONNECTION(1, sent, U32, "TX's count of its blocks")},
    {CONNECTION(2, cond_target, REAL, "The condition number that TX shaped the channel to")},
    {CONNECTION(2, snr_target_db, REAL, "The SNR that TX held")},
    {CONNECTION(2, mark, TEXT, "The label of the last `xylink mark`")},
    {CONNECTION(3, profile, TEXT,
                "With `cond_target`, [how the singular values were spaced](sweeps.md#profiles). "
                "With no value, they were spaced evenly")},
    {CONNECTION(5, tx_gain_db, REAL, "TX's transmit gain, as the mean over its chains")},
    {CONNECTION(5, rx_gain_db, REAL, "RX's receive gain, likewise")},
    {CONNECTION(5, reverse_tx_gain_db, REAL, "RX's transmit gain, for its replies")},
    {CONNECTION(5, reverse_rx_gain_db, REAL, "TX's receive gain")},
    {CONNECTION(6, x, REAL, "The place of the last `xylink mark`")},
    {CONNECTION(6, y, REAL, "Likewise")},
    {CONNECTION(6, zero_utc_s, REAL, "A block's Unix time is this plus its `time_s`")},
};

const xy_table xy_blocks_table = {
    "blocks", "connection, slot", {block_columns, XY_COUNT(block_columns), NULL}};
const xy_table xy_connections_table = {
    "connections", "connection", {connection_columns, XY_COUNT(connection_columns), NULL}};

void xy_block_row_pack(xy_block_row *row)
{
    const xy_block_record *block = &row->block;
    row->lost = xy_loss_name(block->lost);
    row->code = xy_code_name(block->coded.code);
    xy_writer out = {.bytes = row->chain_bytes, .size = sizeof row->chain_bytes};
    xy_chains_put(&out, block);
    row->chains = out.bytes;
    row->chains_size = out.at;
    row->flagged_tones_size = XY_FLAGGED_TONES_BYTES;
    while (row->flagged_tones_size && !block->flagged_tones[row->flagged_tones_size - 1])
        row->flagged_tones_size--;
    row->flagged_tones = row->flagged_tones_size ? block->flagged_tones : NULL;
}

void xy_block_row_unpack(xy_block_row *row)
{
    xy_block_record *block = &row->block;
    block->lost = *row->lost ? XY_LOSS_KINDS - 1 : XY_SCORED;
    while (block->lost > XY_LOST_UNHEARD && strcmp(xy_loss_name(block->lost), row->lost) != 0)
        block->lost--;
    xy_coded_record *coded = &block->coded;
    coded->code = *row->code ? XY_CODE_5_6 : XY_CODE_NONE;
    while (coded->code && strcmp(xy_code_name(coded->code), row->code) != 0)
        coded->code--;
    if (!coded->code || !isfinite(coded->words + coded->wrong_words + coded->message_bits))
        *coded = (xy_coded_record){0};
    xy_chains_get(&(xy_reader){row->chains, .size = row->chains_size}, block);
    memset(block->flagged_tones, 0, sizeof block->flagged_tones);
    if (row->flagged_tones)
        memcpy(block->flagged_tones, row->flagged_tones,
               xy_min(row->flagged_tones_size, XY_FLAGGED_TONES_BYTES));
}

xy_connection_row xy_connection_row_of(const xy_connection_record *record)
{
    const xy_target *target = &record->target;
    return (xy_connection_row){record->connection,
                               record->token,
                               record->first_slot,
                               record->sent,
                               xy_target_cond(target),
                               xy_target_snr_db(target),
                               *record->mark.label ? record->mark.label : NULL,
                               target->cond > 0 ? xy_spacing_name(target->profile) : NULL,
                               record->gains[XY_TX].tx_db,
                               record->gains[XY_RX].rx_db,
                               record->gains[XY_RX].tx_db,
                               record->gains[XY_TX].rx_db,
                               record->mark.has_place ? record->mark.x : NAN,
                               record->mark.has_place ? record->mark.y : NAN,
                               record->zero_utc_s > 0 ? record->zero_utc_s : NAN};
}

xy_connection_record xy_connection_record_of(const xy_connection_row *row)
{
    const bool holds_snr = isfinite(row->snr_target_db);
    xy_connection_record record = {row->connection,
                                   row->token,
                                   row->first_slot,
                                   row->sent,
                                   .target = {row->cond_target > 0 ? row->cond_target : 0,
                                              holds_snr ? row->snr_target_db : 0, holds_snr,
                                              XY_SPACINGS - 1},
                                   .gains = {[XY_TX] = {row->tx_gain_db, row->reverse_rx_gain_db},
                                             [XY_RX] = {row->reverse_tx_gain_db, row->rx_gain_db}}};
    while (record.target.profile > XY_SPACING_EVEN &&
           strcmp(xy_spacing_name(record.target.profile), row->profile) != 0)
        record.target.profile--;
    record.zero_utc_s = row->zero_utc_s > 0 ? row->zero_utc_s : 0;
    if (isfinite(row->x) && isfinite(row->y))
        record.mark = (xy_mark){.has_place = true, row->x, row->y};
    xy_format(record.mark.label, sizeof record.mark.label, "%s", row->mark);
    return record;
}

void xy_describe_stored_columns(FILE *out)
{
    const xy_table *const tables[] = {&xy_blocks_table, &xy_connections_table};
    for (size_t i = 0; i < XY_COUNT(tables); i++) {
        const xy_columns *columns = &tables[i]->columns;
        fprintf(out, "\n### `%s`\n\n| Column | Since format | Meaning |\n|---|---|---|\n",
                tables[i]->name);
        for (const xy_column *column = columns->at; column < columns->at + columns->count; column++)
            fprintf(out, "| `%s` | %u | %s |\n", column->name, column->since_format, column->help);
    }
}
