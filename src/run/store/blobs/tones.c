#include "run/store/blobs/tones.h"

enum { VERSION = 1, HEADER_BYTES = 7, PAIR_BYTES = 5 };

static size_t values_of(const xy_tones_header *header)
{
    return (header->shaped ? 2 : 1) * header->rank + header->own_gains;
}

size_t xy_tones_size(const xy_tones_header *header)
{
    return HEADER_BYTES +
           header->tones * (sizeof(float) * values_of(header) + PAIR_BYTES * header->pairs);
}

void xy_tones_put_header(xy_writer *out, const xy_tones_header *header)
{
    xy_put(out, VERSION, 1);
    xy_put(out, values_of(header), 1);
    xy_put(out, header->pairs, 1);
    xy_put(out, header->tones, 2);
    xy_put(out, header->symbols, 2);
}

bool xy_tones_get_header(xy_reader *in, xy_tones_header *header)
{
    const size_t version = xy_get(in, 1);
    header->own_gains = 0;
    header->own_gains = xy_get(in, 1) - values_of(header);
    header->pairs = xy_get(in, 1);
    header->tones = xy_get(in, 2);
    header->symbols = xy_get(in, 2);
    return version == VERSION && header->own_gains <= (size_t)XY_MAX_ANTENNAS * XY_MAX_ANTENNAS &&
           header->pairs <= XY_MAX_PAIRS && in->size == xy_tones_size(header);
}

void xy_tones_put(xy_writer *out, const xy_tones_header *header, const xy_tone_record *tone)
{
    for (size_t k = 0; k < header->rank; k++)
        xy_put_float(out, tone->native_snr[k]);
    for (size_t k = 0; header->shaped && k < header->rank; k++)
        xy_put_float(out, tone->used_snr[k]);
    for (size_t k = 0; k < header->own_gains; k++)
        xy_put_float(out, tone->gains[k]);
    for (size_t i = 0; i < header->pairs; i++) {
        xy_put(out, tone->pairs[i].errors, 2);
        xy_put(out, tone->pairs[i].bits_per_use, 1);
        xy_put(out, tone->pairs[i].plan, 2);
    }
}

void xy_tones_get(xy_reader *in, const xy_tones_header *header, xy_tone_record *tone)
{
    for (size_t k = 0; k < header->rank; k++)
        tone->native_snr[k] = xy_get_float(in);
    for (size_t k = 0; k < header->rank; k++)
        tone->gains[k] = tone->used_snr[k] =
            header->shaped ? xy_get_float(in) : tone->native_snr[k];
    for (size_t k = 0; k < header->own_gains; k++)
        tone->gains[k] = xy_get_float(in);
    for (size_t i = 0; i < header->pairs; i++) {
        tone->pairs[i].errors = xy_get(in, 2);
        tone->pairs[i].bits_per_use = xy_get(in, 1);
        tone->pairs[i].plan = xy_get(in, 2);
    }
}
