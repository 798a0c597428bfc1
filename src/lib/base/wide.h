/* For a plain loop that the compiler vectorises by itself: on x86-64 it is also compiled for AVX2,
 * and the loader picks one. Neither version fuses or reorders arithmetic, so both give the same
 * bits. */
#ifndef XY_LIB_BASE_WIDE_H
#define XY_LIB_BASE_WIDE_H

#include <stddef.h>
#include <stdint.h>

/* The picking runs before ThreadSanitizer has started. Clang exports what it clones. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define XY_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define XY_WIDE
#endif

/* Eight lanes, for a sum that should stay in a register. A compiler does not find that by itself.
 */
#define XY_VEC8_LANES ((size_t)8)
typedef float xy_vec8
    __attribute__((vector_size(XY_VEC8_LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t xy_vec8_bits __attribute__((vector_size(sizeof(xy_vec8))));

static inline float xy_vec8_sum(const xy_vec8 *vector)
{
    const xy_vec8 all = *vector;
    return ((all[0] + all[4]) + (all[2] + all[6])) + ((all[1] + all[5]) + (all[3] + all[7]));
}

#endif
