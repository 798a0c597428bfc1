/* The control messages of both directions: type-length-value records, padded with zeros.
 * A reader skips records that it does not know, and the tail of one that has grown. */
#ifndef XY_MODEM_LINK_MESSAGES_H
#define XY_MODEM_LINK_MESSAGES_H

#include "modem/link/air.h"
#include "modem/link/gains/gains.h"
#include "modem/phy/correct/image_fit.h"
#include "modem/phy/noise/whitening.h"
#include "modem/phy/target.h"

enum {
    XY_FAULT_SPANS = 3,
    XY_CHUNK_BYTES = 56,
    XY_PLAN_BITS_ON_AIR = 8,
    XY_USUAL_UNSETTLED_SLOTS = 128, /* for a TX from before 0.4, which does not say */
};

/* Hearing is having the peer's bursts, but no connection yet. */
typedef enum xy_link_state { XY_SEARCHING, XY_HEARING, XY_LINKED, XY_STOPPING } xy_link_state;

/* A connection is a run of slots that each carry a block. The token tells it from one of the same
 * number that an earlier RX asked for. */
typedef struct xy_tally {
    uint32_t connection, token, first_slot, sent;
    bool open, stopping;
} xy_tally;

typedef struct xy_fault_counts {
    uint32_t late_bursts, underflows, overflows, clipped_samples;
} xy_fault_counts;

/* A fault that TX learnt of only after the blocks had left. */
typedef enum xy_span_kind {
    XY_SPAN_NONE,
    XY_SPAN_MAYBE_LATE, /* only in recordings of 0.2.0, whose TX could not tell which burst */
    XY_SPAN_UNDERFLOW,
    XY_SPAN_CALIBRATION,
    XY_SPAN_UNLOCKED,
    XY_SPAN_LATE,
    XY_SPAN_UNREPORTED,
    XY_SPAN_KINDS,
} xy_span_kind;

typedef struct xy_fault_span {
    xy_span_kind kind;
    uint32_t first_slot, slots;
} xy_fault_span;

typedef struct xy_block_header {
    uint32_t scheme, sounding_slot, clipped_samples;
    bool unlocked, badly_calibrated;
    bool random_v;                 /* as the request asked, if this block is one to turn */
    xy_code rate;                  /* one of the four, where the link has a code */
    double power_db, shortfall_db; /* of power control: against the usual level, and the target */
    uint16_t plan[XY_MAX_PAIRS * XY_MAX_LANES]; /* as the codec has it */
} xy_block_header;

/* A piece of TX's description of itself, which takes the block's place while there is none. */
typedef struct xy_chunk {
    uint32_t total, offset;
    uint8_t bytes[XY_CHUNK_BYTES];
} xy_chunk;

/* What TX has found of one chain's image in the reverse bursts. Each burst takes the next chain. */
typedef struct xy_image_news {
    xy_image_side side;
    uint32_t chain;
    bool is_corrected;
    xy_image_level level;
} xy_image_news;

typedef struct xy_forward {
    xy_tally tally;
    uint32_t peer_info_crc, calibrations;
    bool wants_report;
    xy_fault_counts faults;
    float calibration_residual;
    xy_fault_span fault_spans[XY_FAULT_SPANS];
    uint32_t unsettled_slots; /* a fault that TX has yet to find may reach this far back */
    bool has_block, has_chunk, has_image_news;
    xy_image_news image_news;
    xy_gain_news gain_news;
    uint32_t findings; /* a bit for each kind of warning that TX has given */
    xy_block_header block;
    xy_chunk chunk;
    uint8_t sideband[XY_FORWARD_SIDEBAND_BYTES]; /* the traffic's */
} xy_forward;

/* Connection 0 asks for none, and 0 blocks for no end. */
typedef struct xy_request {
    uint32_t connection, token, blocks;
    bool stop, paused, random_v;
    xy_target target;
} xy_request;

/* The sounding of one forward burst, in units of each chain's noise. */
typedef struct xy_channel_report {
    uint32_t slot, window;
    xy_cf coefficients[XY_MOST_COEFFICIENTS];
} xy_channel_report;

/* The whitening of a few tones in a row, for a channel in the units of such a report. Each reply
 * takes the next few. */
typedef struct xy_noise_report {
    bool white; /* on every tone; then nothing else holds */
    uint32_t first_lane;
    xy_cf triangles[XY_NOISE_REPORT_TONES][XY_MOST_TRIANGLE];
} xy_noise_report;

/* The image that one of TX's chains is to undo. Each reply takes the next, and with none, no chain
 * has any. */
typedef struct xy_image_report {
    uint32_t chain;
    xy_image image;
} xy_image_report;

typedef struct xy_reverse {
    xy_request request;
    bool has_report, has_noise, has_image;
    xy_image_report image;
    xy_gain_news gain_news;
    xy_channel_report report;
    xy_noise_report noise;
    uint8_t sideband[XY_MOST_SIDEBAND_BYTES]; /* the traffic's */
} xy_reverse;

/* The buffers have the layout's length for that direction. A read fails on a malformed message. */
void xy_forward_write(const xy_layout *layout, const xy_forward *message, uint8_t *bytes);
bool xy_forward_read(const xy_layout *layout, const uint8_t *bytes, xy_forward *message);
void xy_reverse_write(const xy_layout *layout, const xy_reverse *message, uint8_t *bytes);
bool xy_reverse_read(const xy_layout *layout, const uint8_t *bytes, xy_reverse *message);

#endif
