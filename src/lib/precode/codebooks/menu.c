#include "lib/precode/codebooks/menu.h"

size_t xy_menu_step(double strong_snr, double weak_snr)
{
    const float beta_db = 10 / logf(10) * logf((float)(strong_snr / weak_snr));
    return (size_t)xy_clamp(beta_db * XY_MENU_ROWS_PER_DB + 0.5F, 0, 1000);
}

size_t xy_menu_entry(const xy_menu_row *row, float snr)
{
    size_t level = 0;
    while (level + 1 < XY_MENU_LEVELS && snr * snr > row->snr[level] * row->snr[level + 1])
        level++;
    return row->entry[level];
}
