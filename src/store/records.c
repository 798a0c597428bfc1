#include "store/records.h"

enum { TONES_VERSION = 1, HEADER_BYTES = 7 };

const char *xy_loss_name(xy_loss loss)
{
    static const char *const names[XY_LOSS_KINDS] = {NULL,   "unheard",   "control", "overflow",
                                                     "late", "underflow", "busy"};
    return names[loss];
}

const char *xy_flag_name(xy_flag flag)
{
    static const char *const names[XY_FLAG_KINDS] = {"interference", "rx_clipped", "tx_clipped",
                                                     "dead_chain",   "unlocked",   "calibration"};
    return names[flag];
}

size_t xy_tones_size(const xy_tones_header *header)
{
    return HEADER_BYTES + header->tones * (4 * header->values + 5 * header->pairs);
}

void xy_tones_put_header(xy_writer *out, const xy_tones_header *header)
{
    xy_put(out, TONES_VERSION, 1);
    xy_put(out, header->values, 1);
    xy_put(out, header->pairs, 1);
    xy_put(out, header->tones, 2);
    xy_put(out, header->symbols, 2);
}

bool xy_tones_get_header(xy_reader *in, xy_tones_header *header)
{
    const size_t version = xy_get(in, 1);
    header->values = xy_get(in, 1);
    header->pairs = xy_get(in, 1);
    header->tones = xy_get(in, 2);
    header->symbols = xy_get(in, 2);
    return version == TONES_VERSION && header->values <= (size_t)2 * XY_MAX_ANTENNAS &&
           header->pairs <= XY_MAX_PAIRS && in->size == xy_tones_size(header);
}

void xy_tones_put(xy_writer *out, const xy_tones_header *header, const xy_tone_record *tone)
{
    for (size_t i = 0; i < header->values; i++)
        xy_put_float(out, (float)tone->snr[i]);
    for (size_t i = 0; i < header->pairs; i++) {
        xy_put(out, tone->pairs[i].errors, 2);
        xy_put(out, tone->pairs[i].bits_per_use, 1);
        xy_put(out, tone->pairs[i].plan, 2);
    }
}

void xy_tones_get(xy_reader *in, const xy_tones_header *header, xy_tone_record *tone)
{
    for (size_t i = 0; i < header->values; i++)
        tone->snr[i] = xy_get_float(in);
    for (size_t i = 0; i < header->pairs; i++) {
        tone->pairs[i].errors = xy_get(in, 2);
        tone->pairs[i].bits_per_use = xy_get(in, 1);
        tone->pairs[i].plan = xy_get(in, 2);
    }
}
