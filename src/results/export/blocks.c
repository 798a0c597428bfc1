#include "results/export/blocks.h"

#include "files/formats/csv.h"
#include "files/formats/file.h"
#include "results/write/columns.h"
#include "run/store/schema.h"

/* The stored row comes first, so that its own columns fit this too. */
typedef struct block_row {
    xy_block_row stored;
    const char *origin;
    double cond_target, snr_target_db;
    double flags[XY_FLAG_KINDS], level_dbfs[XY_MAX_ANTENNAS], noise_dbfs[XY_MAX_ANTENNAS];
} block_row;

static const char *chain_item(size_t index)
{
    static const char *const numbers[XY_MAX_ANTENNAS + 1] = {"1", "2", "3", "4",
                                                             "5", "6", "7", "8"};
    return numbers[index];
}

#define AS(name, field, kind) name, XY_FIELD(block_row, field, kind)

static const xy_column own_columns[] = {
    {AS("origin", origin, TEXT), "As in the report's tables"},
    {AS("mark", stored.block.mark, TEXT), "The label of its connection"},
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
};

static const xy_columns columns = {own_columns, XY_COUNT(own_columns), &xy_blocks_table.columns};

/* A stored column that is not named here comes by itself, after those that are. */
static xy_csv_layout layout_for(size_t chains)
{
    xy_csv_layout layout = {0};
    xy_csv_add(&layout, &columns,
               "connection,slot,time_s,scheme,origin,mark,lost,bits,errors,snr_db,cond_native,"
               "cond_target,cond_measured,snr_target_db,snr_measured_db,power_db,shortfall_db,"
               "age_ms,clock_ppm,change,distortion,tx_clipped_samples,FLAG");
    for (size_t chain = 0; chain < chains; chain++) {
        xy_csv_add_item(&layout, &columns, "level_CHAIN_dbfs", chain);
        xy_csv_add_item(&layout, &columns, "noise_CHAIN_dbfs", chain);
    }
    xy_csv_add(&layout, &columns,
               "leak,doppler_hz,code,codewords,codeword_errors,message_bits,message_errors,"
               "information");
    const xy_columns *stored = columns.more;
    for (const xy_column *column = stored->at; column < stored->at + stored->count; column++)
        if (column->type != XY_FIELD_BLOB && !xy_csv_has(&layout, column))
            xy_csv_add(&layout, stored, column->name);
    xy_csv_add(&layout, &columns, "disturbed,tx_gain_db,rx_gain_db");
    return layout;
}

typedef struct sheet {
    const xy_pool *run;
    xy_csv_layout layout;
    FILE *out;
} sheet;

static bool put_block(void *context, const xy_block_record *block)
{
    const sheet *to = context;
    block_row row = {{.block = *block},
                     xy_origin_name(to->run, block->target.cond > 0),
                     xy_target_cond(&block->target),
                     .snr_target_db = xy_target_snr_db(&block->target)};
    xy_block_row_pack(&row.stored);
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        row.flags[flag] = block->lost == XY_SCORED ? (double)(block->flags >> flag & 1) : NAN;
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++) {
        row.level_dbfs[chain] = chain < block->chain_count ? block->chains[chain].level_dbfs : NAN;
        row.noise_dbfs[chain] = chain < block->chain_count ? block->chains[chain].noise_dbfs : NAN;
    }
    xy_csv_put_row(&to->layout, &row, to->out);
    fputc('\n', to->out);
    return true;
}

bool xy_export_blocks(const xy_pool *run, xy_export_part *part, xy_error *error)
{
    xy_store *store = run->runs[0]->store;
    xy_output output;
    if (!xy_output_open(&output, part->draft, "blocks.csv", error))
        return false;
    sheet to = {run, layout_for(run->shape.nr), output.file};
    xy_csv_put_heading(&to.layout, to.out);
    fputc('\n', to.out);
    xy_store_each_block(store, put_block, &to);
    xy_export_say(part, "Blocks: %s\n", xy_path_in(part->folder, "blocks.csv").text);
    return xy_output_close(&output, error) && xy_store_check(store, error);
}

void xy_describe_block_columns(FILE *out)
{
    const xy_csv_layout layout = xy_csv_layout_of(&columns);
    fputs("\n### `blocks.csv`\n\nIt has the columns of the store's [`blocks`](#blocks) that are no "
          "blobs, and these.\n\n",
          out);
    xy_csv_describe(&layout, out);
}
