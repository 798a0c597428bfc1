#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/kernels/levels.h"

static const xy_kernels scalar = {
    .name = "scalar",
    .svd = xy_scalar_svd,
    .equalise = xy_scalar_equalise,
    .map = xy_scalar_map,
    .multiply = xy_scalar_multiply,
    .quantise = xy_scalar_quantise,
    .x_decide = xy_scalar_x_decide,
    .y_decide = xy_scalar_y_decide,
    .listed_decide = xy_scalar_listed_decide,
    .qam_decide = xy_scalar_qam_decide,
    .joint_decide = xy_scalar_joint_decide,
    .demap = xy_scalar_demap,
    .joint_demap = xy_scalar_joint_demap,
    .ldpc_decode = xy_scalar_ldpc_decode,
    .mix = xy_scalar_mix,
    .pick_tones = xy_scalar_pick_tones,
    .place_tones = xy_scalar_place_tones,
    .modulate64 = xy_scalar_modulate64,
    .demodulate64 = xy_scalar_demodulate64,
    .derotate = xy_scalar_derotate,
    .expect = xy_scalar_expect,
    .sum_errors = xy_scalar_sum_errors,
    .leave_out = xy_scalar_leave_out,
    .uncover_pilots = xy_scalar_uncover_pilots,
    .add_pilots = xy_scalar_add_pilots,
    .combine_alamouti = xy_scalar_combine_alamouti,
    .shape_edges = xy_scalar_shape_edges,
    .mirror_tones = xy_scalar_mirror_tones,
    .cancel_image = xy_scalar_cancel_image,
    .smooth_phase = xy_scalar_smooth_phase,
    .correlate = xy_scalar_correlate,
    .add_rows = xy_scalar_add_rows,
    .count_errors = xy_scalar_count_errors,
    .add_noise = xy_scalar_add_noise,
};

const xy_kernels *xy_kernels_at(size_t level)
{
    if (level == 0)
        return &scalar;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (level == 1 && avx2)
        return &xy_avx2_kernels;
    if (level == 2 && avx2 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq"))
        return &xy_avx512_kernels;
#elif defined(__aarch64__)
    if (level == 1)
        return &xy_neon_kernels;
#endif
    return NULL;
}

const xy_kernels *xy_kernels_select(xy_error *error)
{
    const char *wanted = getenv("XYLINK_CPU");
    const xy_kernels *chosen = NULL;
    char names[64] = "";
    for (size_t level = 0; xy_kernels_at(level); level++) {
        const xy_kernels *kernels = xy_kernels_at(level);
        if (!wanted || !*wanted || strcmp(wanted, kernels->name) == 0)
            chosen = kernels;
        xy_append(names, sizeof names, "%s%s", level ? ", " : "", kernels->name);
    }
    if (!chosen)
        xy_error_set(error, XY_BAD_INPUT, "XYLINK_CPU=%s: this CPU runs %s. Name one, or unset it.",
                     wanted, names);
    return chosen;
}
