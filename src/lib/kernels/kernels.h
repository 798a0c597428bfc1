/* The inner loops. Plain C in scalar/ defines each one. The sources in vector/ are
 * compiled once per instruction set, and the best that the CPU has is chosen at run time.
 * Arrays are laid out as in xylink/precode.h, and need no special alignment. */
#ifndef XY_LIB_KERNELS_KERNELS_H
#define XY_LIB_KERNELS_KERNELS_H

#include "lib/base/error.h"
#include "xylink/precode.h"

enum {
    /* With these limits a difference fits 16 bits, and a squared distance 31. */
    XY_SAMPLE_LIMIT = 16383,
    XY_SHIFT_LIMIT = 8191,
    /* Points times step, along the strong axis. It leaves as much again for noise. */
    XY_AXIS_SPAN = 16384,
    XY_MAX_ROWS = 16,
    XY_MOST_SIGMA = 1536,
};

/* Evenly spaced points, centred on 0, for each lane. The step is a power of two. */
typedef struct xy_axis {
    int16_t *step;
    int16_t *per_step_q16; /* 65536 / step, which stands in for a division */
    int16_t *reach;        /* the outermost point */
} xy_axis;

/* An X codebook after its QR: rows of points along the strong axis, each shifted and raised.
 * A lane with fewer rows than the most repeats its first. */
typedef struct xy_x_slicer {
    xy_axis axis;
    size_t most_rows;
    int16_t *shift, *height; /* [row][lane] */
    int16_t *rows;
    int16_t *twist; /* the bits of a label that flip in odd columns */
} xy_x_slicer;

/* Two square QAM symbols after their complex QR. The strong subchannel hears the first, plus a
 * shift times the second; the weak one hears a height times the second. */
typedef struct xy_joint_slicer {
    xy_axis axis;
    size_t size;
    int16_t *shift_real, *shift_imaginary, *height; /* times each PAM level: [level][lane] */
    int16_t *swapped; /* -1 on the lanes whose two symbols change places on the way out; or 0 */
    float *llr_scale; /* from a difference of halved squared distances to an LLR's counts */
} xy_joint_slicer;

/* A Y codebook: even points lie at -height on the weak axis, and odd ones at +height. */
typedef struct xy_y_slicer {
    xy_axis axis;
    int16_t *height;
} xy_y_slicer;

/* Any codebook, point by point: [label][lane], within XY_SAMPLE_LIMIT. */
typedef struct xy_listed_slicer {
    size_t points;
    int16_t *strong, *weak;
} xy_listed_slicer;

/* `uses` rows of samples and of labels, each `lanes` wide. */
typedef struct xy_decisions {
    const int16_t *strong, *weak; /* within XY_SAMPLE_LIMIT */
    uint16_t *labels;
    size_t lanes, uses, sample_stride, label_stride;
} xy_decisions;

/* The points of 2^bits labels, as in xy_listed_slicer. Without `weak`, there is only one axis. */
typedef struct xy_soft_slicer {
    size_t bits;
    int16_t *strong, *weak;
    int16_t *sigma; /* of the noise on each axis: from 1 to XY_MOST_SIGMA counts */
} xy_soft_slicer;

/* As xy_decisions. A use gets a row of LLRs for each bit, from the lowest. */
typedef struct xy_soft_decisions {
    const int16_t *strong, *weak;
    int8_t *llrs;
    size_t lanes, uses, sample_stride, llr_stride;
} xy_soft_decisions;

enum {
    XY_LDPC_COLUMNS = 24,
    XY_MOST_LDPC_ROWS = 12,
    XY_MOST_LDPC_EDGES = 88,
    XY_MOST_LIFTING = 81
};

/* Check i of a row takes bit (i + shift) % lifting of each of its edges' columns. */
typedef struct xy_ldpc_edge {
    uint8_t column, shift;
    /* The shift less that of the column's edge before this one, and less that of its last edge. */
    uint8_t from_previous, from_last;
} xy_ldpc_edge;

typedef struct xy_ldpc_matrix {
    size_t lifting, rows, row_starts[XY_MOST_LDPC_ROWS + 1];
    xy_ldpc_edge edges[XY_MOST_LDPC_EDGES];
    uint8_t last_shifts[XY_LDPC_COLUMNS];
} xy_ldpc_matrix;

typedef struct xy_svd_batch {
    size_t nr, nt, lanes;
    const float *h;
    float *u, *values, *v;
    bool forgoes_u; /* then `u` is only room to work in */
} xy_svd_batch;

/* A column of V whose value is below this part of the largest holds no direction. */
#define XY_SVD_NULL_RATIO 1e-7F

typedef struct xy_product {
    size_t rows, columns, lanes, uses;
    const float *matrix, *in;
    float *out;
} xy_product;

typedef struct xy_equaliser_batch {
    size_t nr, streams, lanes;
    const float *effective; /* nr x streams */
    const float *power;     /* of the symbols: [stream][lane] */
    float noise;
    float *combiner; /* streams x nr */
    float *gain;     /* [stream][lane]: each stream's amplitude over its noise; or NULL */
} xy_equaliser_batch;

/* A real codebook for each lane. A label's low bits are its row and the rest its column, each Gray.
 * A point is origin + (column + stagger, if its row is odd) * per_column + row * per_row. */
typedef struct xy_mapper {
    int32_t *mask, *row_bits;
    int32_t *twist; /* the bits of a label that flip in odd columns */
    float *stagger, *origin[2], *per_column[2], *per_row[2];
} xy_mapper;

/* `uses` rows of labels, and of each of the two coordinates, each `lanes` wide. */
typedef struct xy_mapping {
    const uint16_t *labels;
    float *out[2];
    size_t lanes, uses, label_stride, out_stride;
} xy_mapping;

/* Symbols `first` to `first + count` of a payload. Lanes from `tones` on are 0 in `heard`, in
 * `expected` and in the channel. */
typedef struct xy_payload_part {
    size_t chains, streams, lanes, tones, first, count;
    const float *sent;       /* [symbol][stream], as decided */
    float *heard, *expected; /* [symbol][chain] */
    /* The channel, chains x streams, is `middle` at symbol `middle_at` and changes by `rate` with
     * each. Time counts from there. `rate` is NULL for a still one. */
    const float *middle, *rate;
    float middle_at;
} xy_payload_part;

/* A symbol's tones are multiplied by its own factor and by the ramp, which then takes a step. */
typedef struct xy_derotation {
    const float *factors; /* [symbol][real, imaginary] */
    float *ramp;
    const float *step;
} xy_derotation;

/* What a fit of the channel needs of the errors, `heard` less `expected`. A still channel leaves
 * the timed sums alone. */
typedef struct xy_error_sums {
    float *powers;  /* [symbol]: the errors' energy, written over */
    float *steps;   /* NULL; or errors times conjugate symbols, then the same times the time */
    float *weights; /* [stream][2][lane]: the symbols' power, and that times the squared time */
} xy_error_sums;

/* Rows of an FFT's bins, as interleaved complex numbers, and of the tones in use among them. */
typedef struct xy_bin_rows {
    size_t rows, fft, tones, lanes;
    float *bins, *values;
} xy_bin_rows;

enum { XY_FFT64_SAMPLES = 64, XY_FFT64_TONES = 56 };

/* OFDM symbols in a row, of the size that the header and the default link have. */
typedef struct xy_fft64_symbols {
    size_t count, chains;
    size_t prefix;                   /* samples between two windows: 0, or 4 to 64 */
    float *windows[XY_MAX_ANTENNAS]; /* each chain's first, as interleaved complex samples */
    float *tones;                    /* [symbol][chain], in 64 lanes */
} xy_fft64_symbols;

/* All but the gains are interleaved complex numbers. */
typedef struct xy_fft64_tuning {
    const float *dc;           /* [chain]: taken off the samples */
    const float *derotation;   /* a factor for each sample of a window */
    const float *phase, *turn; /* a factor for the first symbol, and its step to the next */
    const float *gains;        /* [chain][lane], or NULL */
} xy_fft64_tuning;

/* One block of pilots: a symbol for each source, under an orthogonal cover. */
typedef struct xy_pilot_block {
    size_t chains, sources, lanes;
    const float *covers; /* [symbol][source][real, imaginary]; the first symbol's are 1 */
    const float *signs;  /* [source][lane], and 0 past the tones */
    const float *heard;  /* [symbol][chain] */
    float *estimate, *previous, *sum; /* [chain][source]: of this block, the last, and all */
} xy_pilot_block;

/* Two symbols in Alamouti's code, from a pair of antennas. */
typedef struct xy_alamouti_pair {
    size_t chains, lanes;
    const float *heard; /* [symbol][chain] */
    const float *paths; /* [chain][antenna], and 0 past the tones */
    float *combined;    /* [symbol] */
} xy_alamouti_pair;

enum { XY_EDGE_SAMPLES = 6, XY_EDGE_MOMENTS = 2 };

/* OFDM symbols in a row on one chain. All the arrays run over the parts of interleaved samples. */
typedef struct xy_edge_shaping {
    size_t symbols, fft, prefix;
    float *samples;
    const float *weights;     /* [moment][at the symbol's start, at its end][2 * fft] */
    const float *corrections; /* [moment][2 * XY_EDGE_SAMPLES] */
} xy_edge_shaping;

/* On each of some symbols: one complex row, and `rows` others. The strides are in floats. */
typedef struct xy_symbol_rows {
    size_t symbols, lanes, rows;
    float *one;
    const float *others;
    size_t one_stride, others_stride;
    const float *envelope; /* a factor for each symbol, or NULL */
} xy_symbol_rows;

/* Each tone becomes a multiple of itself, plus a multiple of its mirror tone's conjugate. */
typedef struct xy_tone_mirroring {
    size_t symbols, chains, lanes, tones;
    const float *factors; /* [chain][own, mirror] */
    const float *in;      /* [symbol][chain] */
    float *out;           /* another array */
} xy_tone_mirroring;

/* A sample's slope is taken from so many on either side. */
enum { XY_SLOPE_REACH = 12 };

/* An IQ image: the conjugate of a sample less the DC, and that of its slope, each times a factor.
 */
typedef struct xy_image_filter {
    float flat[2], skew[2], dc[2];
} xy_image_filter;

enum { XY_SMOOTHED_SYMBOLS = 16, XY_LONGEST_SMOOTHED = 256 };

/* One oscillator's phase, on each sample of XY_SMOOTHED_SYMBOLS symbols. The signals are what it
 * turns, and the errors have noise of power 1. Both are [chain][symbol][sample], interleaved. */
typedef struct xy_phase_smoothing {
    size_t chains, length; /* of a symbol: a multiple of 16 */
    const float *signals;
    float *errors;
    float *phases; /* [symbol][sample], as far as they have been taken out of the errors */
    /* A sample's phase is `keep` times the one before, plus a step of this variance. */
    float keep, step_variance;
} xy_phase_smoothing;

/* All are [use][stream][lane], but the masks and the counts, which have one use. */
typedef struct xy_label_errors {
    size_t uses, streams, lanes;
    const uint16_t *sent, *decided, *masks; /* a mask has up to 8 bits */
    uint16_t *wrong_bits;
} xy_label_errors;

typedef struct xy_kernels {
    const char *name;
    bool fuses_fft64; /* its vectors are wide enough for that to beat FFTW between two passes */

    /* One-sided Jacobi, with the values sorted. */
    void (*svd)(const xy_svd_batch *batch);

    /* The equaliser: unbiased MMSE. With perfect knowledge it is the paper's U^H. With a
     * stale or noisy precoder it also keeps the strong streams out of the weak ones, which U^H
     * cannot. */
    void (*equalise)(const xy_equaliser_batch *batch);

    void (*map)(const xy_mapper *mapper, const xy_mapping *work);

    /* Only the scalar one takes over XY_MAX_ANTENNAS columns. */
    void (*multiply)(const xy_product *product);

    /* Round to the nearest and clip to XY_SAMPLE_LIMIT. `count` is a multiple of the lane group. */
    void (*quantise)(const float *in, int16_t *out, size_t count);

    /* The decoders give the Gray label of the nearest point. A tie goes to the lower row, then to
     * the point further along the strong axis. An X label is column * rows + row, each Gray. */
    void (*x_decide)(const xy_x_slicer *slicer, const xy_decisions *work);
    void (*y_decide)(const xy_y_slicer *slicer, const xy_decisions *work);
    /* A search of all points. A tie goes to the lower label. */
    void (*listed_decide)(const xy_listed_slicer *slicer, const xy_decisions *work);
    /* Square QAM, with the in-phase part as `strong`. A label is in-phase * size + quadrature. */
    void (*qam_decide)(const xy_axis *axis, const xy_decisions *work);
    /* Each sample's imaginary part lies one row of lanes after it. Both labels are as for QAM. The
     * squared distance on each subchannel is halved, so that their sum fits. */
    void (*joint_decide)(const xy_joint_slicer *slicer, const xy_decisions *work,
                         uint16_t *second_labels);

    /* Max-log LLRs, as in xylink/soft.h, by a search of all points. */
    void (*demap)(const xy_soft_slicer *slicer, const xy_soft_decisions *work);
    /* The same for the samples of joint_decide. Each axis's squared distance is halved. */
    void (*joint_demap)(const xy_joint_slicer *slicer, const xy_soft_decisions *work,
                        int8_t *second_llrs);

    /* Layered min-sum in saturating bytes, on words of LLRs like those. It writes each bit as 0 or
     * 1, and returns how many words pass every check. It stops each as soon as it does. */
    size_t (*ldpc_decode)(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                          size_t most_iterations, uint8_t *bits);

    /* out = (in - offset) * factors, on interleaved complex samples: a multiple of 8. */
    void (*mix)(const float *in, const float *offset, const float *factors, float *out,
                size_t count);
    /* Tones out of bins, times a complex factor and `gains`, which is [row][lane] or NULL; and into
     * bins, times a real factor. There are 32 tones or more. Other bins are left alone. */
    void (*pick_tones)(const xy_bin_rows *rows, const float *factor, const float *gains);
    void (*place_tones)(const xy_bin_rows *rows, float factor);
    /* Those three with the FFT between them. The first also writes each prefix. `empties`, unless
     * NULL, gets each symbol's mean power on the bins at the band's edges, before the gains. */
    void (*modulate64)(const xy_fft64_symbols *symbols, float factor);
    void (*demodulate64)(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning,
                         float *empties);

    void (*derotate)(const xy_payload_part *part, const xy_derotation *by);
    /* Write `expected`. `overlaps` is [symbol][2][real, imaginary], and gets `heard` times its
     * conjugate, summed over the lower half of the tones and over the upper. */
    void (*expect)(const xy_payload_part *part, float *overlaps);
    /* Derotate, and then add to the sums. */
    void (*sum_errors)(const xy_payload_part *part, const xy_derotation *by,
                       const xy_error_sums *sums);
    /* Move each symbol's tones as if the fit of the channel had left it out. `weights` are the
     * inverses of that fit's, and each lane of `leverages` gets the sum of the factors. */
    void (*leave_out)(const xy_payload_part *part, const float *weights, float *leverages);

    /* Write the block's estimate. `overlap` gets that times the conjugate of the sum. */
    void (*uncover_pilots)(const xy_pilot_block *block, float *overlap);
    /* Turn the estimate by a complex factor, add it to the sum, and keep it as the last. `energies`
     * gets its own, and that of its step from the one before. */
    void (*add_pilots)(const xy_pilot_block *block, const float *turn, float *energies);
    /* Combine, and turn by a complex factor. `phase` gets the result times the conjugate of the
     * nearest QPSK points, as the paths would show it. */
    void (*combine_alamouti)(const xy_alamouti_pair *pair, const float *turn, float *phase);
    /* At each step between two symbols, add each correction times the jump of its moment. A
     * symbol's moments are its window, which opens halfway through the prefix, times the weights.
     */
    void (*shape_edges)(const xy_edge_shaping *shaping);

    /* Lanes past the tones are left alone. */
    void (*mirror_tones)(const xy_tone_mirroring *work);
    /* out = in less its image, on interleaved samples. `in` is read XY_SLOPE_REACH past each end.
     */
    void (*cancel_image)(const xy_image_filter *image, const float *in, float *out, size_t count);
    /* Find the likeliest phases, and take what they have changed by out of the errors. */
    void (*smooth_phase)(const xy_phase_smoothing *work);

    /* On each lane: the sum over the symbols of the one row times the conjugate of each other. */
    void (*correlate)(const xy_symbol_rows *work, float *sums);
    /* Add the others to the one row, each times its own row of `factors`, and all times `scale`. */
    void (*add_rows)(const xy_symbol_rows *work, const float *factors, float scale);

    /* Count each lane's wrong bits, over at most 8000 uses. Returns the uses of a lane with any. */
    size_t (*count_errors)(const xy_label_errors *work);

    /* Add circular Gaussian noise to `count` interleaved complex samples. A sample's noise depends
     * only on the key and on its index, which starts at `first`. The tails reach 6.7 sigma. */
    void (*add_noise)(uint64_t key, uint32_t first, float rms, float *samples, size_t count);
} xy_kernels;

/* The levels that this CPU can run, from scalar upwards; NULL past the last. */
const xy_kernels *xy_kernels_at(size_t level);

/* The best level, or the one that XYLINK_CPU names. NULL if it names none that can run. */
const xy_kernels *xy_kernels_select(xy_error *error);

#endif
