/* A menu of codebooks, with the best of them for every size, condition number and SNR.
 * `make tables` computes the menus from exact error rates. A plan names codebooks by their place in
 * a menu, so both ends need the same one. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_MENU_H
#define XY_LIB_PRECODE_CODEBOOKS_MENU_H

#include "lib/base/maths.h"
#include "lib/precode/codebooks/codebook.h"

enum { XY_MENU_LEVELS = 11, XY_MENU_ROWS_PER_DB = 2 };

static const float xy_menu_bers[XY_MENU_LEVELS] = {0.2F,  0.1F,  0.05F, 0.02F, 6e-3F, 1.5e-3F,
                                                   3e-4F, 3e-5F, 1e-6F, 1e-8F, 1e-11F};

/* For one size and condition number: the least SNR on the strong axis that reaches each of those
 * BERs, as a ratio, and the codebook that does it. */
typedef struct xy_menu_row {
    float snr[XY_MENU_LEVELS];
    uint8_t entry[XY_MENU_LEVELS];
} xy_menu_row;

/* The rows of each size follow those of the sizes below it. Its last serves every beta beyond,
 * where the weak subchannel is of no use. */
static inline size_t xy_menu_rows(size_t bits)
{
    return 6 * bits * XY_MENU_ROWS_PER_DB;
}

/* How many rows on from the first a pair's condition number lies. */
size_t xy_menu_step(double strong_snr, double weak_snr);

static inline const xy_menu_row *xy_menu_row_at(const xy_menu_row *rows, size_t bits, size_t step)
{
    return rows + xy_menu_rows(bits) * (bits - 1) / 2 + xy_min(step, xy_menu_rows(bits) - 1);
}

/* The codebook of the level nearest to this SNR. */
size_t xy_menu_entry(const xy_menu_row *row, float snr);

#endif
