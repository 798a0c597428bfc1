/* The exact BER of one pair over condition number and SNR, tabulated as it is asked for. */
#ifndef XY_LIB_PRECODE_THEORY_RATE_TABLE_H
#define XY_LIB_PRECODE_THEORY_RATE_TABLE_H

#include "lib/base/error.h"
#include "lib/precode/codebooks/codebook.h"

typedef struct xy_rate_table xy_rate_table;

/* The codebook in use at a condition number. */
typedef xy_codebook xy_codebook_rule(const void *context, double beta);
/* Or the BER itself, with this noise on each axis. */
typedef double xy_ber_rule(const void *context, double beta, double sigma);

/* Give one of the two rules. `context` must outlive the table. Rows lie `row_db` apart in beta.
 * At 1/8 dB the table is good to 0.5% down to a BER of 1e-6, except within a row of a jump. */
xy_rate_table *xy_rate_table_create(xy_codebook_rule *rule, xy_ber_rule *ber_rule,
                                    const void *context, double row_db, xy_error *error);
void xy_rate_table_destroy(xy_rate_table *table);

/* Each SNR is that axis's squared gain over its noise, for a codebook of unit power. */
double xy_rate_table_ber(xy_rate_table *table, double strong_snr, double weak_snr);

/* Tell it of a look-up to come. It then works out all that those lack at once, on every core. */
void xy_rate_table_expect(xy_rate_table *table, double strong_snr, double weak_snr);

#endif
