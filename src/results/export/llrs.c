#include "results/export/llrs.h"

#include "files/formats/npy.h"
#include "run/store/blobs/llrs.h"
#include "run/store/schema.h"

enum { LLRS, SENT, FILES };

#define INDEX_COLUMNS "connection,slot,scheme,code"

typedef struct word_writer {
    const xy_pool *run;
    size_t shape[2];
    xy_output outputs[FILES];
    xy_sheet index;
    xy_error *error;
} word_writer;

static bool put_block(void *context, const xy_block_record *block)
{
    word_writer *job = context;
    xy_stored_llrs own;
    if (!xy_exported_mark(job->run, block))
        return true;
    if (!xy_llrs_get(&(xy_reader){block->llrs, .size = block->llrs_size}, &own) ||
        own.length != job->shape[1])
        return xy_refuse(
            job->error,
            "the LLRs of connection %u, slot %u are damaged. Restore the run from a copy.",
            block->connection, block->slot);
    job->shape[0] += own.words;
    fwrite(own.llrs, own.length, own.words, job->outputs[LLRS].file);
    for (size_t i = 0; i < own.words * own.length; i++)
        putc_unlocked(xy_sent_bit(&own, i), job->outputs[SENT].file);
    xy_block_row row = {.block = *block};
    xy_block_row_pack(&row);
    for (size_t word = 0; word < own.words; word++)
        xy_sheet_put(&job->index, &row);
    return true;
}

static void put_headers(const word_writer *job)
{
    for (size_t i = LLRS; i <= SENT; i++) {
        fseek(job->outputs[i].file, 0, SEEK_SET);
        xy_npy_write_header(i == LLRS ? "|i1" : "|u1", job->shape, 2, job->outputs[i].file);
    }
}

bool xy_export_llrs(const xy_pool *run, const xy_export_part *part, xy_error *error)
{
    static const char *const names[FILES] = {"llr.npy", "sent.npy"};
    xy_store *store = run->runs[0]->store;
    if (!run->code || xy_store_llr_bytes(store) <= 0)
        return true;
    word_writer job = {run,
                       {0, run->link->code_length},
                       .index = xy_sheet_in(part, "codewords", (xy_csv_layout){0}),
                       .error = error};
    xy_csv_add(&job.index.layout, &xy_blocks_table.columns, INDEX_COLUMNS);
    size_t opened = 0;
    while (opened < FILES &&
           xy_output_open(&job.outputs[opened], part->draft, names[opened], error))
        opened++;
    bool ok = opened == FILES && xy_sheet_open(&job.index, error);
    if (ok) {
        put_headers(&job);
        ok = xy_store_each_block_with_llrs(store, put_block, &job) && xy_store_check(store, error);
        put_headers(&job);
    }
    for (size_t i = 0; i < opened; i++)
        if (ok)
            ok = xy_output_close(&job.outputs[i], error);
        else
            xy_output_discard(&job.outputs[i]);
    fprintf(part->summary, "LLRs: %s, %zu codewords\n", xy_path_in(part->folder, names[LLRS]).text,
            job.shape[0]);
    return xy_sheet_close(&job.index, ok, error);
}

void xy_describe_codeword_columns(FILE *out)
{
    fputs("\n### `codewords.csv`\n\nEach row of `llr.npy` and `sent.npy` has a row here, with "
          "these columns of its "
          "block:\n`" INDEX_COLUMNS "`.\n",
          out);
}
