/* The payload's error-correcting code, as a config or a command line names it. */
#ifndef XY_LIB_PRECODE_CODE_H
#define XY_LIB_PRECODE_CODE_H

#include <stdbool.h>
#include <stddef.h>

typedef enum xy_code {
    XY_CODE_NONE,
    XY_CODE_1_2,
    XY_CODE_2_3,
    XY_CODE_3_4,
    XY_CODE_5_6,
    XY_CODE_AUTO, /* one of those four, chosen for each block */
} xy_code;

#define XY_CODE_CHOICES "none, ldpc-1/2, ldpc-2/3, ldpc-3/4, ldpc-5/6, auto"
#define XY_CODE_LENGTHS "648, 1296 or 1944"

enum { XY_CODE_RATES = 4, XY_LONGEST_WORD = 1944 };

static inline const char *xy_code_name(xy_code code)
{
    return (const char *[]){"none", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6", "auto"}[code];
}

static inline bool xy_is_code_length(size_t length)
{
    return length == 648 || length == 1296 || length == XY_LONGEST_WORD;
}

/* The rest are for one of the four rates. */

static inline size_t xy_message_bits(xy_code code, size_t length)
{
    return length / 12 * (size_t[]){6, 8, 9, 10}[code - XY_CODE_1_2];
}

/* The mean BICM information per bit at which about 1% of the words fail, in any scheme. A shorter
 * word needs as much more as 0.15 or 0.43 dB gives. */
static inline double xy_needed_information(xy_code code, size_t length)
{
    const double more_db = length == XY_LONGEST_WORD ? 0 : length == 1296 ? 0.15 : 0.43;
    return (double[]){0.601, 0.759, 0.832, 0.901}[code - XY_CODE_1_2] +
           more_db * (double[]){0.078, 0.070, 0.061, 0.046}[code - XY_CODE_1_2];
}

#endif
