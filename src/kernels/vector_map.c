/* The encoder of scalar_map.c, a vector of lanes at a time. */
#include "kernels/vec.h"

/* A row has at most four bits. */
VEC_INLINE vint from_short_gray(vint label)
{
    label ^= label >> 2;
    return label ^ (label >> 1);
}

void VEC_KERNEL(map)(const xy_mapper *mapper, const xy_mapping *work)
{
    const xy_mapping rows = *work;
    for (size_t lane = 0; lane < rows.lanes; lane += VEC_FLOATS) {
        const vint mask = vint_load(mapper->mask + lane),
                   row_bits = vint_load(mapper->row_bits + lane);
        const vint twist = vint_load(mapper->twist + lane), row_mask = (1 << row_bits) - 1;
        const vint stagger = (vint)vfloat_load(mapper->stagger + lane);
        vfloat origin[2], per_column[2], per_row[2];
        for (size_t i = 0; i < 2; i++) {
            origin[i] = vfloat_load(mapper->origin[i] + lane);
            per_column[i] = vfloat_load(mapper->per_column[i] + lane);
            per_row[i] = vfloat_load(mapper->per_row[i] + lane);
        }
        for (size_t use = 0; use < rows.uses; use++) {
            const vint label =
                vint_load_labels(rows.labels + use * rows.label_stride + lane) & mask;
            const vint upper = label >> row_bits, column = from_short_gray(upper ^ (upper >> 4));
            const vint row = from_short_gray((label & row_mask) ^ (-(column & 1) & twist));
            const vfloat across =
                __builtin_convertvector(column, vfloat) + (vfloat)(-(row & 1) & stagger);
            const vfloat up = __builtin_convertvector(row, vfloat);
            for (size_t i = 0; i < 2; i++)
                vfloat_store(rows.out[i] + use * rows.out_stride + lane,
                             origin[i] + across * per_column[i] + up * per_row[i]);
        }
    }
}
