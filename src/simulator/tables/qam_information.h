#ifndef XY_SIMULATOR_TABLES_QAM_INFORMATION_H
#define XY_SIMULATOR_TABLES_QAM_INFORMATION_H

/* Prints lib/precode/tables/qam_information.inc. */
void xy_print_qam_information(void);

#endif
