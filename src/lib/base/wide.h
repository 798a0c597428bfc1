/* For a plain loop that the compiler vectorises by itself: on x86-64 it is also compiled for AVX2,
 * and the loader picks one. Neither version fuses or reorders arithmetic, so both give the same
 * bits. A loop that needs vectors by hand is a kernel, in lib/kernels/. */
#ifndef XY_LIB_BASE_WIDE_H
#define XY_LIB_BASE_WIDE_H

/* The picking runs before ThreadSanitizer has started. Clang exports what it clones. */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define XY_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define XY_WIDE
#endif

#endif
