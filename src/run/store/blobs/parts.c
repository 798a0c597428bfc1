#include "run/store/blobs/parts.h"

#include "lib/base/maths.h"

enum { VERSION = 1, HEADER_BYTES = 6 };

/* A part takes one signed byte: linear up to about UNIT, and in steps of 13% beyond. */
#define UNIT 0.01
#define STEPS_PER_NEPER 8

size_t xy_parts_size(size_t streams, size_t chains, size_t tones)
{
    return HEADER_BYTES + sizeof(float) * (XY_READINGS + chains) + XY_PARTS * streams * tones;
}

/* Up to 0.3, nothing was held out, so each block's own fit stands in. */
enum { EARLIER_READINGS = XY_READ_HELD_OUT_IMAGE };
static void upgrade(float *readings)
{
    readings[XY_READ_HELD_OUT_IMAGE] = readings[XY_READ_TX_IMAGE] + readings[XY_READ_RX_IMAGE];
    readings[XY_READ_HELD_OUT_COMPRESSION] =
        readings[XY_READ_TX_COMPRESSION] + readings[XY_READ_RX_COMPRESSION];
    readings[XY_READ_HELD_OUT_ECHO] = readings[XY_READ_ECHO_ERROR];
    readings[XY_READ_DC_SHARE] = readings[XY_READ_LOUD_GUARDS] == 0 ? 1 : 0;
    readings[XY_READ_CHAIN_DRIFT] = readings[XY_READ_CHAIN_PHASE] + readings[XY_READ_CHAIN_GAIN];
}

void xy_parts_put(xy_writer *out, const xy_error_parts *parts)
{
    const size_t header[HEADER_BYTES] = {VERSION,        XY_READINGS,   XY_PARTS,
                                         parts->streams, parts->chains, parts->tones};
    for (size_t i = 0; i < HEADER_BYTES; i++)
        xy_put(out, header[i], 1);
    for (size_t i = 0; i < XY_READINGS; i++)
        xy_put_float(out, parts->readings[i]);
    for (size_t chain = 0; chain < parts->chains; chain++)
        xy_put_float(out, parts->by_chain[chain]);
    for (size_t part = 0; part < XY_PARTS; part++)
        for (size_t k = 0; k < parts->streams; k++)
            for (size_t tone = 0; tone < parts->tones; tone++) {
                const double steps =
                    STEPS_PER_NEPER * asinhf(parts->parts[part][k][tone] / (float)UNIT);
                xy_put(out, isnan(steps) ? 0 : (uint8_t)lrint(xy_clamp(steps, -127, 127)), 1);
            }
}

bool xy_parts_get(xy_reader *in, xy_error_parts *parts)
{
    const size_t version = xy_get(in, 1), readings = xy_get(in, 1), kinds = xy_get(in, 1);
    if (version != VERSION || readings > XY_READINGS || readings < EARLIER_READINGS ||
        kinds != XY_PARTS)
        return false;
    parts->streams = xy_get(in, 1);
    parts->chains = xy_get(in, 1);
    parts->tones = xy_get(in, 1);
    if (parts->streams > XY_MAX_ANTENNAS || parts->chains > XY_MAX_ANTENNAS ||
        parts->tones > XY_MOST_DATA_TONES ||
        in->size + sizeof(float) * (XY_READINGS - readings) !=
            xy_parts_size(parts->streams, parts->chains, parts->tones))
        return false;
    for (size_t i = 0; i < XY_READINGS; i++)
        parts->readings[i] = i < readings ? xy_get_float(in) : 0;
    if (readings == EARLIER_READINGS)
        upgrade(parts->readings);
    for (size_t chain = 0; chain < parts->chains; chain++)
        parts->by_chain[chain] = xy_get_float(in);
    for (size_t part = 0; part < XY_PARTS; part++)
        for (size_t k = 0; k < parts->streams; k++)
            for (size_t tone = 0; tone < parts->tones; tone++)
                parts->parts[part][k][tone] =
                    (float)UNIT * sinhf((float)(int8_t)xy_get(in, 1) / STEPS_PER_NEPER);
    return true;
}
