/* What a run's store holds. docs/results.md describes the tables. */
#ifndef XY_RUN_STORE_RECORDS_H
#define XY_RUN_STORE_RECORDS_H

#include "lib/base/bytes.h"
#include "lib/precode/code.h"
#include "modem/link/block_status.h"
#include "modem/link/gains/gains.h"
#include "modem/phy/target.h"
#include "run/store/blobs/tones.h"

enum { XY_MARK_SIZE = 128, XY_FLAGGED_TONES_BYTES = 32 };

const char *xy_loss_name(xy_drop_reason loss);

/* What `xylink mark` gave. Zeroed, it is none. */
typedef struct xy_mark {
    char label[XY_MARK_SIZE];
    bool has_place;
    double x, y;
} xy_mark;

/* All 0 without a code. */
typedef struct xy_coded_record {
    xy_code code;
    double words, wrong_words, message_bits;
    double wrong_bits;  /* of the messages; NaN with packets */
    double information; /* per bit of the words, that their LLRs carried */
} xy_coded_record;

/* Only the fields up to `lost` mean anything in a lost block. */
typedef struct xy_block_record {
    uint32_t connection, slot;
    const char *scheme;
    double time_s;
    xy_target target;    /* its connection's, */
    const xy_mark *mark; /* and so are these three, once it is read back */
    xy_gains gains[2];
    double utc_s; /* as Unix time; NaN before format 6 */
    xy_drop_reason lost;

    unsigned flags;
    uint64_t bits, errors;
    double snr_db, age_ms, clock_ppm;
    double change;     /* of the channel over the sounding's age, against its power; may be NaN */
    double distortion; /* beyond the noise, against the received power */
    /* NaN where unknown. The last is the variance of an entry of H, over the noise. */
    double leak, doppler_hz, channel_error;
    uint32_t tx_clipped_samples;
    size_t chain_count;
    xy_chain_record chains[XY_MAX_ANTENNAS];
    const uint8_t *tones; /* as in run/store/blobs/tones.h */
    size_t tones_size;

    double cond_native; /* the geometric mean over the tones */
    /* Under a target; otherwise NaN. */
    double power_db, shortfall_db, cond_measured, snr_measured_db;
    const uint8_t *channel; /* may be NULL */
    size_t channel_size;
    const uint8_t *sounding; /* likewise, but as it was received; in every few blocks */
    size_t sounding_size;
    const uint8_t *budget; /* as in run/store/blobs/parts.h; NULL unless the block was sampled */
    size_t budget_size;
    xy_coded_record coded;
    const uint8_t *llrs; /* as in run/store/blobs/llrs.h; may be NULL */
    size_t llrs_size;
    /* A bit for each data tone whose noise is not Gaussian, from the lowest bit of the first byte.
     */
    uint8_t flagged_tones[XY_FLAGGED_TONES_BYTES];
} xy_block_record;

/* Another signal or a clipped chain is no part of the channel. */
static inline bool xy_shows_the_channel(const xy_block_record *block)
{
    return block->lost == XY_SCORED &&
           !(block->flags & (XY_SPOILING_FLAGS | 1U << XY_FLAG_RX_CLIPPED));
}

/* Of the blobs so far, which lie one after the other while a block is being recorded. */
static inline size_t xy_blob_bytes_of(const xy_block_record *block)
{
    return block->tones_size + block->channel_size + block->sounding_size + block->llrs_size;
}

static inline bool xy_is_tone_flagged(const xy_block_record *block, size_t tone)
{
    return block->flagged_tones[tone / 8] >> tone % 8 & 1;
}

enum { XY_MOST_CHAINS_BYTES = 2 + 16 * XY_MAX_ANTENNAS };
void xy_chains_put(xy_writer *out, const xy_block_record *block);
void xy_chains_get(xy_reader *in, xy_block_record *block);

/* A block's `channel` or `sounding`: a header, then [tone][nr][nt] as complex floats. */
typedef struct xy_response_header {
    size_t nr, nt, tones;
} xy_response_header;

size_t xy_response_size(const xy_response_header *header);
void xy_response_put_header(xy_writer *out, const xy_response_header *header);
bool xy_response_get_header(xy_reader *in, xy_response_header *header);

typedef struct xy_connection_record {
    uint32_t connection, token, first_slot, sent;
    xy_target target;
    xy_mark mark;
    xy_gains gains[2]; /* of each end */
    double zero_utc_s; /* the Unix time at a time_s of 0; 0 if it is unknown */
} xy_connection_record;

#endif
