/* Eigen and IT++, as their users would call them. Complex numbers are interleaved. */
#ifndef XY_BENCH_PEERS_H
#define XY_BENCH_PEERS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* With U and V, of `count` square matrices of size 2, 4 or 8. */
void peer_eigen_svd(size_t size, const float *matrices, size_t count, float *values);

/* y = h x + noise, for two 4-PAM symbols of unit power and a real 2x2 h. Gives each one's level, if
 * `levels` is not NULL. */
void peer_sphere_decode(const double *h, const double *received, size_t count, uint8_t *levels);

/* The nearest of `size` points by trying each, in floats, on many subcarriers at once. Each has its
 * own points, as [point][axis][lane]; the samples are [use][axis][lane]. */
enum { PEER_LANES = 64 };
void peer_plain_search(const float *points, size_t size, const float *samples, size_t uses,
                       int32_t *labels);

/* 16-QAM of unit power. Gives the points decided, if `points` is not NULL. */
void peer_qam_decode(const double *received, size_t count, double *points);

/* SVD precoding with 16-QAM, and a new Rayleigh channel for each use. Returns the bit errors. */
size_t peer_simulate(int size, double snr_db, size_t uses);

/* A code of 24 block columns, and the LLRs of some words; then one of those, to a byte for each
 * bit. */
void peer_ldpc_open(const int *shifts, size_t rows, size_t lifting, int iterations,
                    const double *llrs, size_t words);
void peer_ldpc_decode(size_t word, uint8_t *bits);

#ifdef __cplusplus
}
#endif

#endif
