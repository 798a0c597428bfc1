/* For a plain loop that the compiler vectorises by itself: on x86-64 it is also compiled for AVX2
 * and AVX-512, and the loader picks one. No version fuses or reorders arithmetic, so all give the
 * same bits. A loop that needs vectors by hand is a kernel, in lib/kernels/. */
#ifndef XY_LIB_BASE_WIDE_H
#define XY_LIB_BASE_WIDE_H

#include <string.h>

#include "xylink/precode.h"

/* The picking runs before ThreadSanitizer has started. Clang exports what it clones. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define XY_WIDE __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
/* For products of interleaved complex numbers, which gcc 12 fuses wherever AVX-512 lets it. */
#define XY_WIDE_UNFUSED __attribute__((target_clones("avx2", "default")))
#else
#define XY_WIDE
#define XY_WIDE_UNFUSED
#endif

/* A part of such a function. It must be inlined to be compiled for each version. */
#define XY_WIDE_PART static inline __attribute__((always_inline))

/* `yes ? a : b`. Several of those on one condition become a branch, which stays scalar. */
XY_WIDE_PART float xy_either(bool yes, float a, float b)
{
    int32_t first, second;
    memcpy(&first, &a, sizeof a);
    memcpy(&second, &b, sizeof b);
    first = (first & -(int32_t)yes) | (second & ((int32_t)yes - 1));
    memcpy(&a, &first, sizeof a);
    return a;
}

#if defined(__clang__)
#define XY_INDEPENDENT
#else
#define XY_INDEPENDENT _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#endif

/* A loop over one group of lanes, none of which reads what another writes. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared here. */
#define XY_EACH_LANE(lane) XY_INDEPENDENT for (size_t lane = 0; lane < XY_LANE_GROUP; lane++)

/* The same over a whole number of groups. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define XY_ALL_LANES(lane, lanes)                                                                  \
    for (size_t first_ = 0; first_ < (lanes); first_ += XY_LANE_GROUP)                             \
    XY_INDEPENDENT for (size_t i_ = 0, lane = first_; i_ < XY_LANE_GROUP; i_++, lane++)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
