/* The encoder of every scheme: labels to the points of a codebook. */
#include "lib/kernels/levels.h"

static int32_t from_gray(int32_t label)
{
    label ^= label >> 4;
    label ^= label >> 2;
    return label ^ (label >> 1);
}

void xy_scalar_map(const xy_mapper *mapper, const xy_mapping *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const int32_t label =
                work->labels[use * work->label_stride + lane] & mapper->mask[lane];
            const int32_t column = from_gray(label >> mapper->row_bits[lane]);
            const int32_t row = from_gray((label & ((1 << mapper->row_bits[lane]) - 1)) ^
                                          (column & 1 ? mapper->twist[lane] : 0));
            const float across = (float)column + (row & 1 ? mapper->stagger[lane] : 0);
            for (size_t i = 0; i < 2; i++)
                work->out[i][use * work->out_stride + lane] = mapper->origin[i][lane] +
                                                              across * mapper->per_column[i][lane] +
                                                              (float)row * mapper->per_row[i][lane];
        }
}
