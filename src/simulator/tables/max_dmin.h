/* The search for the two-stream precoders of largest minimum distance. */
#ifndef XY_SIMULATOR_TABLES_MAX_DMIN_H
#define XY_SIMULATOR_TABLES_MAX_DMIN_H

void xy_print_max_dmin(void);

#endif
