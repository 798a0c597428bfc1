#include "run/store/records.h"

enum { CHAINS_VERSION = 1, CHANNEL_VERSION = 1, CHANNEL_HEADER_BYTES = 5 };

const char *xy_loss_name(xy_drop_reason loss)
{
    static const char *const names[XY_LOSS_KINDS] = {NULL,   "unheard",   "control", "overflow",
                                                     "late", "underflow", "busy",    "unreported"};
    return names[loss];
}

void xy_chains_put(xy_writer *out, const xy_block_record *block)
{
    xy_put(out, CHAINS_VERSION, 1);
    xy_put(out, block->chain_count, 1);
    for (const xy_chain_record *chain = block->chains; chain < block->chains + block->chain_count;
         chain++) {
        xy_put_float(out, chain->level_dbfs);
        xy_put_float(out, chain->noise_dbfs);
        xy_put_float(out, chain->dc);
        xy_put(out, chain->clipped_samples, 4);
    }
}

void xy_chains_get(xy_reader *in, xy_block_record *block)
{
    const size_t count = xy_get(in, 1) == CHAINS_VERSION ? xy_get(in, 1) : 0;
    block->chain_count = count <= XY_MAX_ANTENNAS ? count : 0;
    for (xy_chain_record *chain = block->chains; chain < block->chains + block->chain_count;
         chain++) {
        chain->level_dbfs = xy_get_float(in);
        chain->noise_dbfs = xy_get_float(in);
        chain->dc = xy_get_float(in);
        chain->clipped_samples = (uint32_t)xy_get(in, 4);
    }
}

size_t xy_response_size(const xy_response_header *header)
{
    return CHANNEL_HEADER_BYTES + 8 * header->tones * header->nr * header->nt;
}

void xy_response_put_header(xy_writer *out, const xy_response_header *header)
{
    xy_put(out, CHANNEL_VERSION, 1);
    xy_put(out, header->nr, 1);
    xy_put(out, header->nt, 1);
    xy_put(out, header->tones, 2);
}

bool xy_response_get_header(xy_reader *in, xy_response_header *header)
{
    const size_t version = xy_get(in, 1);
    header->nr = xy_get(in, 1);
    header->nt = xy_get(in, 1);
    header->tones = xy_get(in, 2);
    return version == CHANNEL_VERSION && in->size == xy_response_size(header);
}
