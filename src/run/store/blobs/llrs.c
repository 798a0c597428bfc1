#include "run/store/blobs/llrs.h"

#include "lib/precode/code.h"

enum { VERSION = 1, HEADER_BYTES = 7 };

size_t xy_llrs_size(size_t words, size_t length)
{
    return HEADER_BYTES + words * length / 8 * 9;
}

void xy_llrs_put(xy_writer *out, const xy_stored_llrs *own, const uint8_t *sent)
{
    const size_t count = own->words * own->length;
    xy_put(out, VERSION, 1);
    xy_put(out, own->words, 4);
    xy_put(out, own->length, 2);
    xy_put_bytes(out, own->llrs, count);
    for (size_t first = 0; first < count; first += 8) {
        unsigned byte = 0;
        for (size_t i = 0; i < 8; i++)
            byte |= (unsigned)sent[first + i] << i;
        xy_put(out, byte, 1);
    }
}

bool xy_llrs_get(xy_reader *in, xy_stored_llrs *own)
{
    const size_t version = xy_get(in, 1);
    own->words = xy_get(in, 4);
    own->length = xy_get(in, 2);
    own->llrs = (const int8_t *)in->bytes + in->at;
    return version == VERSION && xy_is_code_length(own->length) &&
           in->size == xy_llrs_size(own->words, own->length);
}

uint8_t xy_sent_bit(const xy_stored_llrs *own, size_t index)
{
    return (uint8_t)own->llrs[own->words * own->length + index / 8] >> index % 8 & 1;
}
