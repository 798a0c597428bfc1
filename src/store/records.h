/* What a run's store holds. docs/results.md describes the tables. */
#ifndef XY_STORE_RECORDS_H
#define XY_STORE_RECORDS_H

#include "base/bytes.h"
#include "base/target.h"
#include "xylink/precode.h"

enum { XY_MARK_SIZE = 128, XY_MOST_TONE_VALUES = 3 * XY_MAX_ANTENNAS };

typedef enum xy_loss {
    XY_SCORED,
    XY_LOST_UNHEARD,   /* no sync or header where one was due */
    XY_LOST_CONTROL,   /* the control part failed its CRC */
    XY_LOST_OVERFLOW,  /* RX's radio dropped the samples */
    XY_LOST_LATE,      /* TX's radio got the burst too late */
    XY_LOST_UNDERFLOW, /* the burst broke off */
    XY_LOST_BUSY,      /* RX's host had no room for it */
    XY_LOSS_KINDS,
} xy_loss;

/* Why a scored block's errors may not be the channel's. Each is a bit number in `flags`. */
typedef enum xy_flag {
    XY_FLAG_INTERFERENCE,
    XY_FLAG_RX_CLIPPED,
    XY_FLAG_TX_CLIPPED,
    XY_FLAG_DEAD_CHAIN,
    XY_FLAG_UNLOCKED,
    XY_FLAG_CALIBRATION,
    XY_FLAG_MOVING,
    XY_FLAG_OFF_TARGET,
    XY_FLAG_KINDS,
} xy_flag;

/* A change of this part of the channel's power over a sounding's age costs about 0.3 dB. Under
 * Clarke's model it is 2 (pi f t)^2, so it is 0.0125 cycles of Doppler. */
#define XY_FAST_CHANGE 3.1e-3

const char *xy_loss_name(xy_loss loss);
const char *xy_flag_name(xy_flag flag);

typedef struct xy_chain_record {
    float level_dbfs, noise_dbfs, dc;
    uint32_t clipped_samples;
} xy_chain_record;

/* Only the fields up to `lost` mean anything in a lost block. */
typedef struct xy_block_record {
    uint32_t connection, slot;
    const char *scheme;
    double time_s;
    xy_target target; /* its connection's, */
    const char *mark; /* and so is this */
    xy_loss lost;

    unsigned flags;
    uint64_t bits, errors;
    double snr_db, age_ms, clock_ppm;
    double change;     /* of the channel over the sounding's age, against its power; may be NaN */
    double distortion; /* beyond the noise, against the received power */
    uint32_t tx_clipped_samples;
    size_t chain_count;
    xy_chain_record chains[XY_MAX_ANTENNAS];
    const uint8_t *tones; /* a header, then each tone */
    size_t tones_size;

    double cond_native; /* the geometric mean over the tones */
    /* Under a target; otherwise NaN. */
    double power_db, shortfall_db, cond_measured, snr_measured_db;
    const uint8_t *channel; /* may be NULL */
    size_t channel_size;
} xy_block_record;

enum { XY_MOST_CHAINS_BYTES = 2 + 16 * XY_MAX_ANTENNAS };
void xy_chains_put(xy_writer *out, const xy_block_record *block);
void xy_chains_get(xy_reader *in, xy_block_record *block);

typedef struct xy_tones_header {
    size_t values, pairs, tones, symbols;
} xy_tones_header;

typedef struct xy_tone_record {
    /* Each squared singular value over the noise, largest first. Under a target, the shaped ones
     * follow; and then, for thp, its streams' gains. */
    float snr[XY_MOST_TONE_VALUES];
    struct {
        size_t errors, bits_per_use, plan;
    } pairs[XY_MAX_PAIRS];
} xy_tone_record;

size_t xy_tones_size(const xy_tones_header *header);
void xy_tones_put_header(xy_writer *out, const xy_tones_header *header);
void xy_tones_put(xy_writer *out, const xy_tones_header *header, const xy_tone_record *tone);

/* False if the version is unknown or the size is wrong. */
bool xy_tones_get_header(xy_reader *in, xy_tones_header *header);
void xy_tones_get(xy_reader *in, const xy_tones_header *header, xy_tone_record *tone);

/* A block's sounding in units of the noise: a header, then [tone][nr][nt] as complex floats. */
typedef struct xy_response_header {
    size_t nr, nt, tones;
} xy_response_header;

size_t xy_response_size(const xy_response_header *header);
void xy_response_put_header(xy_writer *out, const xy_response_header *header);
bool xy_response_get_header(xy_reader *in, xy_response_header *header);

typedef struct xy_connection_record {
    uint32_t connection, token, first_slot, sent;
    xy_target target;
    char mark[XY_MARK_SIZE];
} xy_connection_record;

/* A cause that came to light after its blocks were filed. It sets flags on those scored, and a
 * cause on those unheard. */
typedef struct xy_amendment {
    uint32_t connection, first_slot, slots;
    unsigned flags;
    xy_loss lost;
    bool even_if_heard; /* the cause takes every block, scored ones too */
} xy_amendment;

#endif
