#ifndef XY_TABLES_QAM_INFORMATION_H
#define XY_TABLES_QAM_INFORMATION_H

/* Prints precode/qam_information.inc. */
void xy_print_qam_information(void);

#endif
