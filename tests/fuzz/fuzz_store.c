/* A store's terms and blobs, through the report's tables and the export. */
#include <unistd.h>

#include "fuzz.h"
#include "results/export/export.h"
#include "results/write/outputs.h"
#include "run/store/store.h"

static void make_store(const uint8_t *bytes, size_t size)
{
    xy_error error;
    unlink("run.sqlite");
    xy_store *store = xy_store_open(".", XY_STORE_NEW, &error);
    require(store, error.message);
    const uint8_t *part;
    const size_t length = take_part(&bytes, &size, &part);
    char *params = strndup((const char *)part, length), scheme[48] = "";
    require(params, "out of memory");
    xy_lines_find(params, "link.schemes", scheme, sizeof scheme);
    xy_store_put_meta(store, "terms", params);
    xy_store_put_meta(store, "origin", "natural");
    free(params);
    xy_block_record block = {.connection = 1, .scheme = scheme};
    block.tones_size = take_part(&bytes, &size, &block.tones);
    block.channel_size = take_part(&bytes, &size, &block.channel);
    double *const numbers[] = {&block.time_s, &block.snr_db,      &block.age_ms,
                               &block.change, &block.target.cond, &block.target.snr_db};
    for (size_t i = 0; i < XY_COUNT(numbers) && size >= (i + 1) * sizeof(double); i++)
        memcpy(numbers[i], bytes + i * sizeof(double), sizeof(double));
    block.target.holds_snr = block.target.snr_db != 0;
    xy_store_put_connection(store, &(xy_connection_record){1, .sent = 3, .target = block.target});
    for (; block.slot < 3; block.slot++, block.lost = block.slot == 2 ? XY_LOST_LATE : XY_SCORED)
        xy_store_put_block(store, &block);
    xy_store_commit(store, &error);
    xy_store_close(store);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const folder = ".";
    make_store(bytes, size);
    const xy_report_request request = xy_report_request_for(&folder);
    xy_error error = {0};
    FILE *summary = fopen("summary", "w");
    require(summary, "summary");
    xy_comparison comparison = {0};
    if (told(xy_compare(&comparison, &request, &error) &&
                 xy_write_tables(&comparison, folder, &error),
             &error)) {
        char method[XY_METHOD_SIZE];
        xy_describe_method(&comparison, method, sizeof method);
        xy_put_latex(&comparison, summary);
        xy_put_verdict(comparison.settings[0], summary);
    }
    xy_comparison_free(&comparison);
    xy_export_request export = {request, 1, .with_tones = true};
    export.source.folder = "export";
    told(xy_export(&export, summary, &error), &error);
    fclose(summary);
    return 0;
}
