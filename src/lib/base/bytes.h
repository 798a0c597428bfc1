/* Little-endian fields in a bounded buffer. Running off the end sets `overrun` and touches nothing,
 * so a caller checks once, after the last field. */
#ifndef XY_LIB_BASE_BYTES_H
#define XY_LIB_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct xy_writer {
    uint8_t *bytes;
    size_t size, at;
    bool overrun;
} xy_writer;

typedef struct xy_reader {
    const uint8_t *bytes;
    size_t size, at;
    bool overrun;
} xy_reader;

static inline void xy_put(xy_writer *writer, uint64_t value, size_t width)
{
    if (width > writer->size - writer->at) {
        writer->overrun = true;
        return;
    }
    uint8_t *bytes = writer->bytes + writer->at;
    writer->at += width;
    for (size_t i = 0; i < width; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
}

static inline uint64_t xy_get(xy_reader *reader, size_t width)
{
    if (width > reader->size - reader->at) {
        reader->overrun = true;
        return 0;
    }
    uint64_t value = 0;
    const uint8_t *bytes = reader->bytes + reader->at;
    reader->at += width;
    for (size_t i = 0; i < width; i++)
        value |= (uint64_t)bytes[i] << (8 * i);
    return value;
}

static inline void xy_put_float(xy_writer *writer, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    xy_put(writer, bits, sizeof bits);
}

static inline float xy_get_float(xy_reader *reader)
{
    const uint32_t bits = (uint32_t)xy_get(reader, sizeof bits);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline void xy_put_bytes(xy_writer *writer, const void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        xy_put(writer, ((const uint8_t *)bytes)[i], 1);
}

/* The next `count` bytes, as a reader of their own. */
static inline xy_reader xy_get_part(xy_reader *reader, size_t count)
{
    if (count > reader->size - reader->at) {
        reader->overrun = true;
        return (xy_reader){.bytes = reader->bytes, .overrun = true};
    }
    reader->at += count;
    return (xy_reader){.bytes = reader->bytes + reader->at - count, .size = count};
}

#endif
