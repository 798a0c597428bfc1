#include "store/records.h"

enum { CHAINS_VERSION = 1, CHANNEL_VERSION = 1, CHANNEL_HEADER_BYTES = 5 };

const char *xy_loss_name(xy_loss loss)
{
    static const char *const names[XY_LOSS_KINDS] = {NULL,   "unheard",   "control", "overflow",
                                                     "late", "underflow", "busy"};
    return names[loss];
}

const char *xy_flag_name(xy_flag flag)
{
    static const char *const names[XY_FLAG_KINDS] = {"interference", "rx_clipped", "tx_clipped",
                                                     "dead_chain",   "unlocked",   "calibration",
                                                     "moving",       "off_target"};
    return names[flag];
}

const char *xy_flag_advice(xy_flag flag)
{
    static const char *const causes[XY_FLAG_KINDS] = {
        [XY_FLAG_INTERFERENCE] = "Another signal was on the air. Try another link.frequency.",
        [XY_FLAG_RX_CLIPPED] = "RX's converter clipped. Lower rx.rx_gain.",
        [XY_FLAG_TX_CLIPPED] = "TX's samples passed full scale and were clipped. Lower "
                               "link.level_dbfs, and raise tx.tx_gain instead.",
        [XY_FLAG_DEAD_CHAIN] = "One chain was far weaker than the rest, so their condition numbers "
                               "are not the channel's.",
        [XY_FLAG_UNLOCKED] =
            "A radio's reference was not locked. Check the 10 MHz source and its cables.",
        [XY_FLAG_CALIBRATION] = "TX's reciprocity calibration did not fit. Keep link.calibrate on, "
                                "raise rx.tx_gain, or use feedback.",
        [XY_FLAG_MOVING] = "The channel moved too fast for the sounding's age, so the precoder "
                           "leaked. Move more slowly, or lower link.lead_ms.",
        [XY_FLAG_OFF_TARGET] =
            "TX could not reach the target. Raise tx.tx_gain, or lower sweep.snr_db.",
    };
    return causes[flag];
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
