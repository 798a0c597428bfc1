/* tones.csv: a row for each scored block, data tone and pair. */
#ifndef XY_RESULTS_EXPORT_TONES_H
#define XY_RESULTS_EXPORT_TONES_H

#include "results/export/part.h"

xy_csv_layout xy_tone_layout(void);

/* The run needs its schemes too. */
bool xy_export_tones(const xy_pool *run, xy_sheet *sheet, xy_error *error);
void xy_describe_tone_columns(FILE *out);

#endif
