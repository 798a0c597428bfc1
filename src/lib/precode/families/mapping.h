/* Setting up the encoder for one lane's codebook. */
#ifndef XY_LIB_PRECODE_FAMILIES_MAPPING_H
#define XY_LIB_PRECODE_FAMILIES_MAPPING_H

#include "lib/precode/scheme.h"

/* One lane of an xy_mapper. */
typedef struct xy_map_entry {
    int32_t mask, row_bits, twist;
    float stagger, origin[2], per_column[2], per_row[2];
} xy_map_entry;

xy_map_entry xy_map_of_codebook(const xy_codebook *codebook, double amplitude);

/* Its two coordinates are the real and the imaginary part. */
xy_map_entry xy_map_of_qam(size_t bits, double amplitude);

xy_mapper xy_mapper_take(xy_arena *arena, size_t lanes);

static inline void xy_mapper_set(const xy_mapper *mapper, size_t lane, const xy_map_entry *entry)
{
    mapper->mask[lane] = entry->mask;
    mapper->row_bits[lane] = entry->row_bits;
    mapper->twist[lane] = entry->twist;
    mapper->stagger[lane] = entry->stagger;
    for (size_t i = 0; i < 2; i++) {
        mapper->origin[i][lane] = entry->origin[i];
        mapper->per_column[i][lane] = entry->per_column[i];
        mapper->per_row[i][lane] = entry->per_row[i];
    }
}

/* One stream's labels onto two rows of the symbols, where a stream has two. */
void xy_map_stream(const xy_codec *codec, const xy_mapper *mapper, const uint16_t *labels,
                   size_t stream, float *symbols, size_t first_row, size_t second_row, size_t uses);

#endif
