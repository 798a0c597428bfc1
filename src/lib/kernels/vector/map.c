/* The encoder of scalar/map.c, a vector of lanes at a time. */
#include "lib/kernels/vector/vec.h"

/* Of up to eight bits. */
VEC_INLINE vint from_gray(vint label)
{
    label ^= label >> 4;
    label ^= label >> 2;
    return label ^ (label >> 1);
}

/* Decoding the whole label as one Gray code gives the column in its upper bits. It gives the row
 * too, but counted backwards in odd columns, which a twist may undo. */
void VEC_KERNEL(map)(const xy_mapper *mapper, const xy_mapping *work)
{
    const xy_mapping rows = *work;
    for (size_t lane = 0; lane < rows.lanes; lane += VEC_FLOATS) {
        const vint mask = vint_load(mapper->mask + lane),
                   row_bits = vint_load(mapper->row_bits + lane), odd_column = 1 << row_bits,
                   row_mask = odd_column - 1,
                   flip = row_mask ^ from_gray(vint_load(mapper->twist + lane));
        const vint stagger = (vint)vfloat_load(mapper->stagger + lane);
        const bool flips = vint_any(flip != 0), staggers = vint_any(stagger != 0);
        vfloat origin[2], per_column[2], per_row[2];
        for (size_t i = 0; i < 2; i++) {
            origin[i] = vfloat_load(mapper->origin[i] + lane);
            per_column[i] = vfloat_load(mapper->per_column[i] + lane);
            per_row[i] = vfloat_load(mapper->per_row[i] + lane);
        }
#pragma GCC unroll 1
        for (size_t use = 0; use < rows.uses; use++) {
            const vint both =
                from_gray(vint_load_labels(rows.labels + use * rows.label_stride + lane) & mask);
            vint row = both & row_mask;
            vfloat across = __builtin_convertvector(both >> row_bits, vfloat);
            if (flips)
                row ^= ((both & odd_column) == odd_column) & flip;
            if (staggers)
                across += (vfloat)(-(row & 1) & stagger);
            const vfloat up = __builtin_convertvector(row, vfloat);
            for (size_t i = 0; i < 2; i++)
                vfloat_store(rows.out[i] + use * rows.out_stride + lane,
                             origin[i] + across * per_column[i] + up * per_row[i]);
        }
    }
}
