#include "results/export/blocks.h"

#include "results/export/part.h"
#include "results/write/columns.h"

static const char *chain_item(size_t index)
{
    static const char *const numbers[XY_MAX_ANTENNAS + 1] = {"1", "2", "3", "4",
                                                             "5", "6", "7", "8"};
    return numbers[index];
}

#define AS(name, field, kind) name, XY_FIELD(xy_exported_block, field, kind)

static const xy_column own_columns[] = {
    {AS("origin", origin, TEXT), "As in the report's tables"},
    {AS("mark", mark, TEXT), "The label of its connection"},
    {AS("cond_target", cond_target, REAL), "In a sweep, the condition number of its connection"},
    {AS("snr_target_db", snr_target_db, REAL), "And the SNR"},
    {AS("tx_gain_db", stored.block.gains[XY_TX].tx_db, REAL),
     "TX's transmit gain, as the mean over its chains; empty before store format 5"},
    {AS("rx_gain_db", stored.block.gains[XY_RX].rx_db, REAL), "RX's receive gain, likewise"},
    {AS("FLAG", flags, WHOLE), "1 if the block has this [flag](results.md#lost-and-flagged-blocks)",
     .item = xy_flag_item},
    {AS("disturbed", flags[XY_FLAG_DISTURBED], WHOLE), "The same for the flag `disturbed`"},
    {AS("level_CHAIN_dbfs", level_dbfs, REAL), "The level on each receive chain, counted from 1",
     "%.2f", .item = chain_item},
    {AS("noise_CHAIN_dbfs", noise_dbfs, REAL), "Its noise", "%.2f", .item = chain_item},
    {AS("utc", stored.block.utc_s, REAL),
     "[When](channel.md#when-and-where) it was received, by the clock of RX's host; empty before "
     "store format 6",
     .is_utc = true},
    {AS("x", x, REAL), "The place of its mark", "%.10g"},
    {AS("y", y, REAL), "Likewise", "%.10g"},
    {AS("path_gain_db", levels.path_gain_db, REAL),
     "The [path gain](channel.md#path-gain-and-power), which allows for both ends' gains", "%.2f"},
    {AS("tx_power_dbm", levels.tx_power_dbm, REAL),
     "With `tx.calibration_dbm`, the power of the sounding, over all antennas", "%.2f"},
    {AS("rx_power_dbm", levels.rx_power_dbm, REAL),
     "With `rx.calibration_dbm`, its mean power at one antenna", "%.2f"},
    {AS("noise_dbm", levels.noise_dbm, REAL), "And the noise there, over the sample rate", "%.2f"},
};

const xy_columns xy_block_columns = {own_columns, XY_COUNT(own_columns), &xy_blocks_table.columns};

/* A stored column that is not named here comes by itself, after those that are. */
xy_csv_layout xy_block_layout(size_t chains)
{
    xy_csv_layout layout = {0};
    xy_csv_add(&layout, &xy_block_columns,
               "connection,slot,time_s,scheme,origin,mark,lost,bits,errors,snr_db,cond_native,"
               "cond_target,cond_measured,snr_target_db,snr_measured_db,power_db,shortfall_db,"
               "age_ms,clock_ppm,change,distortion,tx_clipped_samples,FLAG");
    for (size_t chain = 0; chain < chains; chain++) {
        xy_csv_add_item(&layout, &xy_block_columns, "level_CHAIN_dbfs", chain);
        xy_csv_add_item(&layout, &xy_block_columns, "noise_CHAIN_dbfs", chain);
    }
    xy_csv_add(&layout, &xy_block_columns,
               "leak,doppler_hz,code,codewords,codeword_errors,message_bits,message_errors,"
               "information");
    const xy_columns *stored = xy_block_columns.more;
    for (const xy_column *column = stored->at; column < stored->at + stored->count; column++)
        if (column->type != XY_FIELD_BLOB && !xy_csv_has(&layout, column))
            xy_csv_add(&layout, stored, column->name);
    xy_csv_add(
        &layout, &xy_block_columns,
        "disturbed,tx_gain_db,rx_gain_db,utc,x,y,path_gain_db,tx_power_dbm,rx_power_dbm,noise_dbm");
    return layout;
}

bool xy_exported_block_make(const xy_pool *run, const xy_block_record *block,
                            xy_exported_block *row)
{
    const xy_named_mark *mark = xy_exported_mark(run, block);
    if (!mark)
        return false;
    *row = (xy_exported_block){{.block = *block},
                               xy_origin_name(run, block->target.cond > 0),
                               mark->given.label,
                               xy_target_cond(&block->target),
                               xy_target_snr_db(&block->target),
                               mark->given.has_place ? mark->given.x : NAN,
                               mark->given.has_place ? mark->given.y : NAN,
                               .levels = xy_levels_of(run, 0, block)};
    xy_block_row_pack(&row->stored);
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        row->flags[flag] = block->lost == XY_SCORED ? (double)(block->flags >> flag & 1) : NAN;
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++) {
        row->level_dbfs[chain] = chain < block->chain_count ? block->chains[chain].level_dbfs : NAN;
        row->noise_dbfs[chain] = chain < block->chain_count ? block->chains[chain].noise_dbfs : NAN;
    }
    return true;
}

typedef struct block_writer {
    const xy_pool *run;
    xy_sheet *sheet;
    size_t done;
} block_writer;

static bool put_block(void *context, const xy_block_record *block)
{
    block_writer *job = context;
    xy_exported_block row;
    xy_show_export_progress(job->run, "blocks", &job->done);
    return !xy_exported_block_make(job->run, block, &row) || xy_sheet_put(job->sheet, &row);
}

bool xy_export_blocks(const xy_pool *run, xy_sheet *sheet, xy_error *error)
{
    xy_store_each_block(run->runs[0]->store, put_block, &(block_writer){run, sheet, 0});
    return xy_store_check(run->runs[0]->store, error);
}

void xy_describe_block_columns(FILE *out)
{
    const xy_csv_layout layout = xy_csv_layout_of(&xy_block_columns);
    fputs("\n### `blocks.csv`\n\nIt has the columns of the store's [`blocks`](#blocks) that are no "
          "blobs, and these.\n\n",
          out);
    xy_csv_describe(&layout, out);
}
