/* One batch of channel uses, through the same scheme code and kernels as the daemons. A trial
 * serves one thread. */
#ifndef XY_SIMULATOR_SIM_TRIAL_H
#define XY_SIMULATOR_SIM_TRIAL_H

#include "lib/precode/code.h"
#include "simulator/sim/draws.h"

typedef struct xy_trial_counts {
    double bits, errors, words, word_errors; /* before any decoder; a word is a channel use */
    double codewords, codeword_errors, message_bits, message_errors, good_bits;
    double information; /* per bit, summed over the codewords */
} xy_trial_counts;

static inline void xy_trial_counts_add(xy_trial_counts *sum, const xy_trial_counts *more)
{
    *sum = (xy_trial_counts){sum->bits + more->bits,
                             sum->errors + more->errors,
                             sum->words + more->words,
                             sum->word_errors + more->word_errors,
                             sum->codewords + more->codewords,
                             sum->codeword_errors + more->codeword_errors,
                             sum->message_bits + more->message_bits,
                             sum->message_errors + more->message_errors,
                             sum->good_bits + more->good_bits,
                             sum->information + more->information};
}

typedef struct xy_trial xy_trial;

typedef struct xy_coding {
    xy_code code;
    size_t length;
    double margin_db; /* for XY_CODE_AUTO */
} xy_coding;

xy_trial *xy_trial_create(const char *scheme, const xy_shape *shape, const xy_coding *coding,
                          xy_error *error);
void xy_trial_destroy(xy_trial *trial);

/* As xy_codec_set_word_bits. */
void xy_trial_set_word_bits(xy_trial *trial, size_t bits);

/* The channels, the bits and the noise follow from the seed alone. */
xy_trial_counts xy_trial_execute(xy_trial *trial, const xy_draws *draws, double snr_db,
                                 uint64_t seed);

/* False if the scheme's search would take so long that no point could be finished. */
bool xy_trial_is_feasible(xy_trial *trial, const xy_draws *draws, double snr_db);

#endif
