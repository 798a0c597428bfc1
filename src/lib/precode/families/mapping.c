#include "lib/precode/families/mapping.h"

xy_map_entry xy_map_of_codebook(const xy_codebook *codebook, double amplitude)
{
    xy_lattice grid = xy_codebook_lattice(codebook);
    size_t row_bits = codebook->row_bits;
    bool snaked = codebook->snaked;
    /* Y is two rows, half a column apart, with one Gray code through them. */
    if (codebook->kind == XY_CODEBOOK_Y) {
        const double step = grid.per_column.strong;
        grid = (xy_lattice){grid.columns / 2, 2, {2 * step, 0}, {step, 2 * grid.per_row.weak}, 0};
        row_bits = 1;
        snaked = true;
    }
    xy_map_entry entry = {(1 << codebook->bits) - 1, (int32_t)row_bits,
                          snaked ? (int32_t)grid.rows / 2 : 0,
                          .stagger = (float)(2 * grid.stagger)};
    const double across = xy_centred(0, grid.columns) - grid.stagger, up = xy_centred(0, grid.rows);
    for (size_t i = 0; i < 2; i++) {
        const double column = amplitude * (i ? grid.per_column.weak : grid.per_column.strong);
        const double row = amplitude * (i ? grid.per_row.weak : grid.per_row.strong);
        entry.origin[i] = (float)(across * column + up * row);
        entry.per_column[i] = (float)column;
        entry.per_row[i] = (float)row;
    }
    return entry;
}

xy_map_entry xy_map_of_qam(size_t bits, double amplitude)
{
    const xy_codebook square = xy_rotation(bits, 0);
    return xy_map_of_codebook(&square, amplitude);
}

xy_mapper xy_mapper_take(xy_arena *arena, size_t lanes)
{
    xy_mapper mapper;
    int32_t **counts[] = {&mapper.mask, &mapper.row_bits, &mapper.twist};
    float **reals[] = {&mapper.stagger,       mapper.origin,  mapper.origin + 1, mapper.per_column,
                       mapper.per_column + 1, mapper.per_row, mapper.per_row + 1};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        *counts[i] = xy_arena_take(arena, lanes, sizeof(int32_t));
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
        *reals[i] = xy_arena_take(arena, lanes, sizeof(float));
    return mapper;
}

void xy_map_stream(const xy_codec *codec, const xy_mapper *mapper, const uint16_t *labels,
                   size_t stream, float *symbols, size_t first_row, size_t second_row, size_t uses)
{
    const size_t lanes = codec->lanes, streams = codec->shape.streams;
    codec->kernels->map(mapper,
                        &(xy_mapping){labels + stream * lanes,
                                      {symbols + first_row * lanes, symbols + second_row * lanes},
                                      lanes,
                                      uses,
                                      streams * lanes,
                                      2 * streams * lanes});
}
