/* data.mat: what an export has written into one folder, for MATLAB and Octave. */
#ifndef XY_RESULTS_EXPORT_MATLAB_H
#define XY_RESULTS_EXPORT_MATLAB_H

#include "lib/base/error.h"

/* From its arrays and its binary tables. Those tables are removed, unless they are to be kept. If
 * the folder has none of them, nothing is written. */
bool xy_export_mat(const char *folder, bool keeps_binary_tables, xy_error *error);

#endif
